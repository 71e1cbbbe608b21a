"""gpiozero's mock pins, watched and pressed from another process.

Run a station with the `environment` of a `PinBoard`. Each line on their socket is a word and
numbers: `pin 17 1`, `pixel 3 255 0 0` or `input 3 1`.
"""

import os
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from gpiozero.pins.mock import MockFactory, MockPin

from station.sim import spi

VARIABLE, CHIPS = "STATION_SIM_PINS", "STATION_SIM_SHIFT_REGISTERS"


class ForgetfulPin(MockPin):  # type: ignore[misc]
    """A mock pin would remember every flash for ever. This one tells its watchers instead."""

    def __init__(self, *arguments: Any) -> None:
        self.watchers: list[Callable[[bool], None]] = []
        super().__init__(*arguments)

    def _change_state(self, value: bool) -> bool:
        del self.states[:-1]
        changed = bool(super()._change_state(value))
        for watcher in self.watchers if changed and self.function == "output" else ():
            watcher(value)
        return changed


class RemoteFactory(MockFactory):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(pin_class=ForgetfulPin)
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(os.environ[VARIABLE])
        self._down: set[int] = set()
        for number in range(28):
            self.pin(number).watchers.append(partial(self._say, "pin", number))
        threading.Thread(target=self._listen, name="remote pins", daemon=True).start()

    def spi(self, **arguments: Any) -> Any:
        for number in (spi.CLOCK, spi.MOSI, spi.SELECT):
            self.pin(number).watchers.clear()
        spi.Strip(self, lambda index, colour: self._say("pixel", index, *colour))
        spi.Chain(self, int(os.environ[CHIPS])).down = self._down
        return super().spi(**arguments)

    def _say(self, word: str, *numbers: int) -> None:
        with suppress(OSError):
            self._socket.sendall(f"{word} {' '.join(str(int(n)) for n in numbers)}\n".encode())

    def _listen(self) -> None:
        with suppress(OSError):
            for line in self._socket.makefile():
                word, number, level = line.split()
                if word == "input":
                    (self._down.discard if int(level) else self._down.add)(int(number))
                else:
                    pin = self.pin(int(number))
                    (pin.drive_high if int(level) else pin.drive_low)()


class PinBoard:
    """The other end: it records each output's edges, and presses buttons."""

    def __init__(self, path: Path, shift_registers: int = 1) -> None:
        self.environment = {"GPIOZERO_PIN_FACTORY": "station-sim", VARIABLE: str(path)}
        self.environment[CHIPS] = str(shift_registers)
        self.pixels: dict[int, tuple[int, ...]] = {}
        self.watchers: dict[int, list[Callable[[bool], None]]] = defaultdict(list)
        self.stuck: set[int] = set()  # inputs that are down when a station starts
        self.edges: dict[int, list[tuple[float, bool]]] = defaultdict(list)
        self._server = socket.create_server(str(path), family=socket.AF_UNIX)
        self._station: socket.socket | None = None

    def __enter__(self) -> Self:
        threading.Thread(target=self._serve, name="pin board", daemon=True).start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def level(self, pin: int) -> bool:
        return bool(self.edges[pin]) and self.edges[pin][-1][1]

    def hold(self, pin: int, down: bool, word: str = "pin") -> None:
        assert self._station is not None, "no station has opened its pins"
        self._station.sendall(f"{word} {pin} {not down:d}\n".encode())

    def press(self, pin: int, word: str = "pin") -> None:
        self.hold(pin, True, word)
        time.sleep(0.05 if word == "pin" else 0.4)  # mock SPI is slow
        self.hold(pin, False, word)

    def _serve(self) -> None:
        while True:
            try:
                self._station, _ = self._server.accept()
            except OSError:
                return
            with self._station, self._station.makefile() as lines, suppress(OSError):
                for number in self.stuck:
                    self.hold(number, True, "input")
                for line in lines:
                    word, *numbers = line.split()
                    self._hear(word, *map(int, numbers))

    def _hear(self, word: str, number: int, *values: int) -> None:
        if word == "pixel":
            self.pixels[number] = values
            return
        self.edges[number].append((time.monotonic(), bool(values[0])))
        for watcher in self.watchers[number]:
            watcher(bool(values[0]))
