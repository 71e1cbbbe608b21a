"""APA102 lights and 74HC165 buttons, which share SPI0.

The lights have no select line, so they hear every transfer. The buttons are read with zeros, which
an APA102 takes as the start of a frame that never comes.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from station.panel.rhythms import DARK, Colour

REFRESH = 1.0  # the lights forget when their power is cut, and a keyed radio can garble them
FAULT_AFTER = 0.5


class Spi(Protocol):
    def transfer(self, data: Sequence[int]) -> list[int]: ...


class Pixels:
    def __init__(self, spi: Spi, count: int) -> None:
        self._spi = spi
        self._colours = [DARK] * count
        self._sent: tuple[list[int], float] = ([], 0.0)

    def set(self, index: int, colour: Colour) -> None:
        self._colours[index] = colour

    def send(self, percent: int, now: float) -> None:
        # The five-bit brightness field would flicker, so it stays at full and the colours dim.
        level = max(1, round(255 * percent / 100))
        frame = [0] * 4
        for red, green, blue in self._colours:
            frame += [0xFF, blue * level, green * level, red * level]
        # Each light delays the data by half a clock. An SK9822 latches only after 32 more zeros.
        frame += [0] * (4 + len(self._colours) // 16 + 1)
        if frame != self._sent[0] or now - self._sent[1] >= REFRESH:
            self._spi.transfer(frame)
            self._sent = (frame, now)


class ShiftRegisters:
    """The chain's last input is tied high and its serial input low, so a sound reading ends in a
    one and then zeros. Without that check, a loose wire would read as every crew giving PAR.
    """

    def __init__(self, spi: Spi, chips: int) -> None:
        self._spi, self._chips = spi, chips
        self.watchers: dict[int, Callable[[bool, bool], None]] = {}  # down, and seen to change
        self.down: frozenset[int] = frozenset()
        self.broken = False
        self._last: frozenset[int] | None = None
        self._trusted = False  # whether the reading before this one was sound
        self._bad_since: float | None = None

    def _read(self) -> frozenset[int] | None:
        *chips, after = self._spi.transfer([0] * (self._chips + 1))
        if after != 0 or not chips[-1] & 1:
            return None
        return frozenset(n for n in range(8 * self._chips) if not chips[n // 8] & 0x80 >> n % 8)

    def poll(self, now: float) -> None:
        reading, last = self._read(), self._last
        self._last = reading
        if reading is None:
            self._bad_since = self._bad_since or now
            if now - self._bad_since >= FAULT_AFTER:
                self._settle(frozenset(), broken=True)
        elif reading == last:  # the same twice running, so neither a bounce nor a glitch
            self._bad_since = None
            self._settle(reading, broken=False)

    def _settle(self, down: frozenset[int], broken: bool) -> None:
        seen, changed = self._trusted and not broken, down ^ self.down
        self.down, self.broken, self._trusted = down, broken, not broken
        for number in sorted(changed & self.watchers.keys()):
            self.watchers[number](number in down, seen)
