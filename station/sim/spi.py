"""This module simulates the two devices on the Pi's SPI bus, bit by bit, on mock GPIO pins.

They are a strip of APA102 LEDs and a chain of 74HC165 shift registers that read buttons, connected
as in hardware/wiring. `factory` is a gpiozero pin factory whose pins each have `watchers`, a list
of functions that are called with the pin's new level.
"""

from collections.abc import Callable
from typing import Any

CLOCK, MOSI, MISO, SELECT = 11, 10, 9, 8  # GPIO numbers; MOSI is data out, and MISO data in


class LedStrip:
    """This is a strip of APA102 LEDs. It calls `on_colour` with each LED's index and RGB colour.

    After a start frame of 32 zeros, each LED takes the next 32 bits that begin with three ones.
    """

    def __init__(self, factory: Any, on_colour: Callable[[int, tuple[int, ...]], None]) -> None:
        self._mosi, self._on_colour = factory.pin(MOSI), on_colour
        self._zero_run, self._led_index = 0, -1  # -1 until a start frame has come
        self._bits: list[int] = []
        factory.pin(CLOCK).watchers.append(self._on_clock)

    def _on_clock(self, level: bool) -> None:
        if not level:
            return
        bit = int(self._mosi.state)
        if self._bits or (bit and self._led_index >= 0):
            self._bits.append(bit)
        else:
            self._zero_run = 0 if bit else self._zero_run + 1
            self._led_index = 0 if self._zero_run >= 32 else self._led_index
        if len(self._bits) == 32:
            # The header is three ones, followed by five bits of brightness.
            header, blue, green, red = int("".join(map(str, self._bits)), 2).to_bytes(4)
            if header >> 5 == 0b111:
                self._on_colour(
                    self._led_index,
                    tuple(channel * (header & 31) // 31 for channel in (red, green, blue)),
                )
            self._bits, self._zero_run, self._led_index = [], 0, self._led_index + 1


class ShiftRegisterChain:
    """This is a chain of 74HC165 shift registers, with eight button inputs on each chip.

    Select and clock reach the chips through inverters, so the chain loads its inputs while it is
    not selected, and shifts when the clock falls.
    """

    def __init__(self, factory: Any, chips: int) -> None:
        self.down: set[int] = set()  # the inputs whose buttons are down
        self.stuck: bool | None = None  # if set, the fixed level of a loose data wire
        self._input_count, self._miso = 8 * chips, factory.pin(MISO)
        self._register: list[bool] = []
        self._selected = False
        factory.pin(SELECT).watchers.append(self._on_select)
        factory.pin(CLOCK).watchers.append(self._on_clock)

    def _on_select(self, level: bool) -> None:
        self._selected = not level
        self._register = [number not in self.down for number in range(self._input_count)]
        self._drive_miso()

    def _on_clock(self, level: bool) -> None:
        if self._selected and not level:
            self._register = [*self._register[1:], False]
            self._drive_miso()

    def _drive_miso(self) -> None:
        """Put the chain's next bit on the data wire."""
        high = self._register[0] if self.stuck is None else self.stuck
        if self._miso.function == "input":
            (self._miso.drive_high if high else self._miso.drive_low)()
