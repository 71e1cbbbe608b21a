"""The thread that plays the picture on the pins, for as long as the main loop is alive."""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from station.core.cues import Cue
from station.core.inputs import Input
from station.core.view import Light, View
from station.panel import rhythms
from station.panel.devices import PASSPORTS, TAPS, PanelDevices
from station.panel.wiring import Wiring
from station.settings.schema import Config

LONGEST_SLEEP = 0.5
BUTTON_POLL = 0.02


class Panel:
    def __init__(
        self,
        config: Config,
        report: Callable[[Input], None],
        alive: Callable[[], bool],
        pin_factory: Any = None,
    ) -> None:
        self._section = config.panel
        self._alive = alive
        self.wiring = Wiring(pin_factory)
        self._changed = threading.Condition()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="panel", daemon=True)
        try:
            self.fittings = PanelDevices(config, self.wiring, report, self._wake)
        except BaseException:
            self.wiring.close()
            raise

    def start(self, heartbeat: bool = True) -> None:
        now, fittings = time.monotonic(), self.fittings
        if fittings.heartbeat and heartbeat:
            fittings.heartbeat.play(rhythms.HEARTBEAT, 0)
        for output in fittings.outputs:
            output.cue(rhythms.BUZZER_TEST if output is fittings.buzzer else rhythms.LAMP_TEST, now)
        self._thread.start()

    def show(self, view: View) -> None:
        self.play(_standing(view), rhythms.SOUNDS[view.buzzer])

    def play(
        self, lamps: Mapping[str, rhythms.Rhythm], sound: rhythms.Rhythm = rhythms.OFF
    ) -> None:
        """Lamps that are not named go dark."""
        with self._changed:
            now = time.monotonic()
            for name, lamp in self.fittings.lamps.items():
                lamp.play(lamps.get(name, rhythms.OFF), now)
            if self.fittings.buzzer:
                self.fittings.buzzer.play(sound, now)
            self._changed.notify()

    def cue(self, cue: Cue) -> None:
        with self._changed:
            for output in (self.fittings.buzzer, self.fittings.lamps.get(TAPS)):
                if output:
                    output.cue(rhythms.CUES[cue], time.monotonic())
            self._changed.notify()

    def pulse(self) -> None:
        """Keep the hardware timer from cutting the lights, for a few seconds more."""
        if (pin := self._section.pulse) is not None:
            self.wiring.switch(pin, on=True)
            self.wiring.switch(pin, on=False)

    def power_readers(self, pin: int, on: bool) -> None:
        self.wiring.switch(pin, on)

    def grounded(self, pin: int) -> bool:
        return bool(self.wiring.inputs[pin].is_active)

    def close(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join()
        try:
            self._go_dark()
            self._send(time.monotonic())
        finally:
            self.wiring.close()

    def _wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def _run(self) -> None:
        registers = self.wiring.registers
        while not self._stopping:
            with self._changed:
                now, waits = time.monotonic(), [BUTTON_POLL if registers else LONGEST_SLEEP]
                if self._alive():
                    waits += [output.drive(now) for output in self.fittings.outputs]
                else:
                    self._go_dark()  # a picture that nothing updates must not look live
                self._send(now)
                if registers:
                    registers.poll(now)
                    self.fittings.presses.broken = registers.broken
                waits.append(self.fittings.presses.advance(now))
                if not self._stopping:
                    self._changed.wait(min(waits))

    def _send(self, now: float) -> None:
        if self.wiring.pixels:
            panel = self._section
            night = panel.night_switch is not None and self.grounded(panel.night_switch)
            self.wiring.pixels.send(panel.night_brightness if night else panel.brightness, now)

    def _go_dark(self) -> None:
        for output in self.fittings.outputs:
            output.set(rhythms.DARK)


def _standing(view: View) -> dict[str, rhythms.Rhythm]:
    """Each lamp's rhythm."""
    if (rig := view.rig) is None:
        return {slot.id: rhythms.LIGHTS[slot.light] for slot in view.slots}
    statuses = {passport.status for passport in rig.passports}
    passports: Light = "overdue" if "failed" in statuses else "due" if statuses else "off"
    return {
        TAPS: rhythms.ARMED[rig.armed] if rig.armed else rhythms.LIGHTS[rig.light],
        PASSPORTS: rhythms.LIGHTS["ok" if rig.passports_current else passports],
    }
