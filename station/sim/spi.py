"""APA102s and 74HC165s on mock pins, bit by bit, as hardware/wiring connects them."""

from collections.abc import Callable
from typing import Any

CLOCK, MOSI, MISO, SELECT = 11, 10, 9, 8


class Strip:
    """After 32 zeros, each light takes the next 32 bits that begin with three ones."""

    def __init__(self, factory: Any, shown: Callable[[int, tuple[int, ...]], None]) -> None:
        self._mosi, self._shown = factory.pin(MOSI), shown
        self._zeros, self._index = 0, -1  # -1 until a start frame has come
        self._bits: list[int] = []
        factory.pin(CLOCK).watchers.append(self._clock)

    def _clock(self, level: bool) -> None:
        if not level:
            return
        bit = int(self._mosi.state)
        if self._bits or (bit and self._index >= 0):
            self._bits.append(bit)
        else:
            self._zeros = 0 if bit else self._zeros + 1
            self._index = 0 if self._zeros >= 32 else self._index
        if len(self._bits) == 32:
            head, blue, green, red = int("".join(map(str, self._bits)), 2).to_bytes(4)
            if head >> 5 == 0b111:
                self._shown(self._index, tuple(c * (head & 31) // 31 for c in (red, green, blue)))
            self._bits, self._zeros, self._index = [], 0, self._index + 1


class Chain:
    """Select and clock reach it through inverters: it loads while idle, and shifts on a fall."""

    def __init__(self, factory: Any, chips: int) -> None:
        self.down: set[int] = set()
        self.stuck: bool | None = None  # the level of a data wire that has come loose
        self._inputs, self._miso = 8 * chips, factory.pin(MISO)
        self._register: list[bool] = []
        self._selected = False
        factory.pin(SELECT).watchers.append(self._select)
        factory.pin(CLOCK).watchers.append(self._clock)

    def _select(self, level: bool) -> None:
        self._selected = not level
        self._register = [number not in self.down for number in range(self._inputs)]
        self._drive()

    def _clock(self, level: bool) -> None:
        if self._selected and not level:
            self._register = [*self._register[1:], False]
            self._drive()

    def _drive(self) -> None:
        high = self._register[0] if self.stuck is None else self.stuck
        if self._miso.function == "input":
            (self._miso.drive_high if high else self._miso.drive_low)()
