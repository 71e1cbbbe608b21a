"""This module lets another process watch a station's mock GPIO pins and press its buttons.

Run a station with the `environment` of a `PinBoard`, and gpiozero uses `RemoteFactory` in place of
real pins. The two ends exchange lines of text over a Unix socket. `pin 17 1` gives a GPIO pin's
level, `pixel 3 255 0 0` gives an LED's red, green and blue, and `input 3 1` gives the level of a
shift register's input. A button that is pressed is at level 0.

A station is the program under test. A `PinBoard` is the test's stand-in for the lights and buttons
that would be wired to it.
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

# These environment variables hold the socket's path and the number of shift registers.
SOCKET_PATH_VARIABLE, REGISTER_COUNT_VARIABLE = "STATION_SIM_PINS", "STATION_SIM_SHIFT_REGISTERS"


class WatchedPin(MockPin):  # type: ignore[misc]
    """This mock pin keeps no history, and calls its `watchers` when its output changes.

    gpiozero's own mock pin would remember every flash of an LED for ever.
    """

    def __init__(self, *arguments: Any) -> None:
        self.watchers: list[Callable[[bool], None]] = []
        super().__init__(*arguments)

    def _change_state(self, value: bool) -> bool:
        del self.states[:-1]  # gpiozero's history of the pin
        changed = bool(super()._change_state(value))
        for watcher in self.watchers if changed and self.function == "output" else ():
            watcher(value)
        return changed


class RemoteFactory(MockFactory):  # type: ignore[misc]
    """This gpiozero pin factory runs in the station, and links its mock pins to a `PinBoard`."""

    def __init__(self) -> None:
        super().__init__(pin_class=WatchedPin)
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(os.environ[SOCKET_PATH_VARIABLE])
        self._pressed_inputs: set[int] = set()  # shift register inputs whose buttons are down
        for number in range(28):  # A Raspberry Pi's header has GPIO 0 to 27.
            self.pin(number).watchers.append(partial(self._send_line, "pin", number))
        threading.Thread(target=self._apply_button_lines, name="remote pins", daemon=True).start()

    def spi(self, **arguments: Any) -> Any:
        """Open the SPI bus, with a simulated LED strip and shift registers wired to it."""
        # The bus's own pins (clock, data out and chip select) are not reported over the socket.
        for number in (spi.CLOCK, spi.MOSI, spi.SELECT):
            self.pin(number).watchers.clear()
        spi.LedStrip(self, on_colour=lambda index, colour: self._send_line("pixel", index, *colour))
        shift_registers = spi.ShiftRegisterChain(
            self, chips=int(os.environ[REGISTER_COUNT_VARIABLE])
        )
        shift_registers.down = self._pressed_inputs
        return super().spi(**arguments)

    def _send_line(self, kind: str, *numbers: int) -> None:
        with suppress(OSError):
            self._socket.sendall(f"{kind} {' '.join(str(int(n)) for n in numbers)}\n".encode())

    def _apply_button_lines(self) -> None:
        """Set inputs to the levels that the `PinBoard` sends, until the socket closes."""
        with suppress(OSError):
            for line in self._socket.makefile():
                kind, number, level = line.split()
                if kind == "input":
                    (self._pressed_inputs.discard if int(level) else self._pressed_inputs.add)(
                        int(number)
                    )
                else:
                    pin = self.pin(int(number))
                    (pin.drive_high if int(level) else pin.drive_low)()


class PinBoard:
    """This is the test's end of the socket, which records outputs and presses buttons."""

    def __init__(self, path: Path, shift_registers: int = 1) -> None:
        self.environment = {"GPIOZERO_PIN_FACTORY": "station-sim", SOCKET_PATH_VARIABLE: str(path)}
        self.environment[REGISTER_COUNT_VARIABLE] = str(shift_registers)
        self.pixels: dict[int, tuple[int, ...]] = {}  # each LED's red, green and blue
        # Each pin's watchers are called with its new level.
        self.watchers: dict[int, list[Callable[[bool], None]]] = defaultdict(list)
        self.stuck: set[int] = set()  # shift register inputs that are down from the start
        # Each pin's changes are kept as the time in monotonic seconds and the new level.
        self.edges: dict[int, list[tuple[float, bool]]] = defaultdict(list)
        self._server = socket.create_server(str(path), family=socket.AF_UNIX)
        self._connection: socket.socket | None = None

    def __enter__(self) -> Self:
        threading.Thread(target=self._serve, name="pin board", daemon=True).start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def level(self, pin: int) -> bool:
        """Return whether an output pin is high now."""
        return bool(self.edges[pin]) and self.edges[pin][-1][1]

    def hold(self, pin: int, down: bool, kind: str = "pin") -> None:
        """Push down or release a button.

        `kind` is "pin" for a GPIO pin, or "input" for a shift register's input.
        """
        assert self._connection is not None, "no station has opened its pins"
        self._connection.sendall(f"{kind} {pin} {not down:d}\n".encode())

    def press(self, pin: int, kind: str = "pin") -> None:
        """Press and release a button. `kind` is as for `hold`."""
        self.hold(pin, down=True, kind=kind)
        time.sleep(0.05 if kind == "pin" else 0.4)  # Mock SPI is slow.
        self.hold(pin, down=False, kind=kind)

    def _serve(self) -> None:
        """Accept one station after another, and record the outputs that each reports."""
        while True:
            try:
                self._connection, _ = self._server.accept()
            except OSError:
                return
            with self._connection, self._connection.makefile() as lines, suppress(OSError):
                for number in self.stuck:
                    self.hold(number, down=True, kind="input")
                for line in lines:
                    kind, *numbers = line.split()
                    self._record_output(kind, *map(int, numbers))

    def _record_output(self, kind: str, number: int, *values: int) -> None:
        if kind == "pixel":
            self.pixels[number] = values
            return
        self.edges[number].append((time.monotonic(), bool(values[0])))
        for watcher in self.watchers[number]:
            watcher(bool(values[0]))
