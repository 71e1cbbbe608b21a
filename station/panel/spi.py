"""This module drives a chain of APA102 lights and reads buttons through a chain of 74HC165 shift
registers. Both chains share SPI0, a Raspberry Pi's first SPI bus.

The lights have no select line, so they receive every transfer. The buttons are read by sending
zeros, which an APA102 takes as the start of a frame that never comes.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from station.panel.rhythms import DARK, Colour

REFRESH_S = 1.0  # the lights forget when their power is cut, and a nearby radio can garble them
FAULT_AFTER_S = 0.5  # seconds of invalid readings before the button chain counts as broken


class Spi(Protocol):
    """An SPI device that sends bytes and returns the bytes received meanwhile."""

    def transfer(self, data: Sequence[int]) -> list[int]: ...


class Pixels:
    """A chain of APA102 lights. `set` stores a colour, and `send` transmits all the colours."""

    def __init__(self, spi: Spi, count: int) -> None:
        self._spi = spi
        self._colours = [DARK] * count  # a colour is red, green and blue, each 0 or 1
        self._last_frame: list[int] = []
        self._last_sent_at = 0.0

    def set(self, index: int, colour: Colour) -> None:
        self._colours[index] = colour

    def send(self, brightness_percent: int, now: float) -> None:
        """Transmit the colours if they have changed, or if a refresh is due."""
        # The five-bit brightness field would flicker, so it stays at full and the colours dim.
        level = max(1, round(255 * brightness_percent / 100))
        # The start of a frame; each light then takes a brightness byte and a colour.
        frame = [0] * 4
        for red, green, blue in self._colours:
            frame += [0xFF, blue * level, green * level, red * level]
        # Each light delays the data by half a clock. The SK9822, a clone of the APA102, shows
        # its colour only after 32 more zeros.
        frame += [0] * (4 + len(self._colours) // 16 + 1)
        if frame != self._last_frame or now - self._last_sent_at >= REFRESH_S:
            self._spi.transfer(frame)
            self._last_frame, self._last_sent_at = frame, now


class ShiftRegisters:
    """A chain of 74HC165 chips with a button on each input. `down` holds the pressed inputs.

    The chain's last input is tied high and its serial input low, so a valid reading ends in a one
    and then zeros. Without that check, a loose wire would read as every button pressed. That would
    be dangerous, because a press reports that a crew of firefighters is safe.
    """

    def __init__(self, spi: Spi, chip_count: int) -> None:
        self._spi, self._chip_count = spi, chip_count
        # Each input's watcher is told whether the button is down, and whether the change was seen
        # between two valid readings.
        self.watchers: dict[int, Callable[[bool, bool], None]] = {}
        self.down: frozenset[int] = frozenset()
        self.broken = False  # readings have been invalid for FAULT_AFTER_S
        self._last_reading: frozenset[int] | None = None
        self._was_valid = False  # whether the last accepted reading was valid
        self._invalid_since: float | None = None

    def _read(self) -> frozenset[int] | None:
        """Return the numbers of the pressed inputs, or None if the reading is invalid."""
        *chip_bytes, trailing_byte = self._spi.transfer([0] * (self._chip_count + 1))
        if trailing_byte != 0 or not chip_bytes[-1] & 1:
            return None
        # Each chip sends its first input in its highest bit, and a pressed button reads as 0.
        return frozenset(
            n for n in range(8 * self._chip_count) if not chip_bytes[n // 8] & 0x80 >> n % 8
        )

    def poll(self, now: float) -> None:
        """Take a reading, and act on it once it is stable or the chain has proved to be broken."""
        reading, previous = self._read(), self._last_reading
        self._last_reading = reading
        if reading is None:
            self._invalid_since = self._invalid_since or now
            if now - self._invalid_since >= FAULT_AFTER_S:
                self._update(frozenset(), broken=True)
        elif reading == previous:  # two equal readings in a row rule out a bounce or a glitch
            self._invalid_since = None
            self._update(reading, broken=False)

    def _update(self, down: frozenset[int], broken: bool) -> None:
        """Store the new state, and call the watcher of each input that changed."""
        edge_seen, changed = self._was_valid and not broken, down ^ self.down
        self.down, self.broken, self._was_valid = down, broken, not broken
        for number in sorted(changed & self.watchers.keys()):
            self.watchers[number](number in down, edge_seen)
