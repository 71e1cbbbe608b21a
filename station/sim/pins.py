"""gpiozero's mock pins, watched and pressed from another process.

Run a station with GPIOZERO_PIN_FACTORY=station-sim and STATION_SIM_PINS set to the socket of a
`PinBoard`. Each line on the socket is a GPIO number and a level, such as `17 1`.
"""

import os
import socket
import threading
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from gpiozero.pins.mock import MockFactory, MockPin

VARIABLE = "STATION_SIM_PINS"


class ForgetfulPin(MockPin):  # type: ignore[misc]
    """A mock pin would remember every flash for ever."""

    def _change_state(self, value: bool) -> bool:
        del self.states[:-1]
        return bool(super()._change_state(value))


class RemotePin(ForgetfulPin):
    def _change_state(self, value: bool) -> bool:
        changed = super()._change_state(value)
        if changed and self.function == "output":
            self.factory.report(self.info.name.removeprefix("GPIO"), value)
        return changed


class RemoteFactory(MockFactory):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(pin_class=RemotePin)
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(os.environ[VARIABLE])
        threading.Thread(target=self._listen, name="remote pins", daemon=True).start()

    def report(self, number: str, level: bool) -> None:
        with suppress(OSError):
            self._socket.sendall(f"{number} {level:d}\n".encode())

    def _listen(self) -> None:
        with suppress(OSError):
            for line in self._socket.makefile():
                number, level = map(int, line.split())
                pin = self.pin(number)
                (pin.drive_high if level else pin.drive_low)()


class PinBoard:
    """The other end: it records each output's edges, and presses buttons."""

    def __init__(self, path: Path) -> None:
        self.environment = {"GPIOZERO_PIN_FACTORY": "station-sim", VARIABLE: str(path)}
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

    def hold(self, pin: int, down: bool) -> None:
        assert self._station is not None, "no station has opened its pins"
        self._station.sendall(f"{pin} {not down:d}\n".encode())

    def press(self, pin: int) -> None:
        self.hold(pin, True)
        time.sleep(0.05)
        self.hold(pin, False)

    def _serve(self) -> None:
        while True:
            try:
                self._station, _ = self._server.accept()
            except OSError:
                return
            with self._station, self._station.makefile() as lines, suppress(OSError):
                for line in lines:
                    number, level = map(int, line.split())
                    self.edges[number].append((time.monotonic(), bool(level)))
