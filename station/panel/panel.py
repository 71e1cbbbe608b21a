"""The thread that plays the picture on the pins, for as long as the main loop is alive."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from station.core import commands as c
from station.core.cues import Cue
from station.core.inputs import IncidentButton, Input, RigButton, SlotButton
from station.core.view import Light, View
from station.panel import rhythms
from station.panel.outputs import Output
from station.panel.wiring import Wiring
from station.settings.schema import Config

LONGEST_SLEEP = 0.5
TAPS, PASSPORTS = "rig taps", "rig passports"  # a rig's lamps; no slot id holds a space


class Panel:
    def __init__(
        self,
        config: Config,
        pressed: Callable[[Input], None],
        alive: Callable[[], bool],
        pin_factory: Any = None,
    ) -> None:
        self._pressed = pressed
        self._alive = alive
        self._wiring = Wiring(pin_factory)
        self._lamps: dict[str, Output] = {}
        self._buzzer: Output | None = None
        self._outputs: list[Output] = []
        self._changed = threading.Condition()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="panel", daemon=True)
        try:
            self._connect(config)
        except BaseException:
            self._wiring.close()
            raise

    def _connect(self, config: Config) -> None:
        wiring, panel = self._wiring, config.panel
        lamps = {slot.id: wiring.lamp(slot.led, slot.rgb) for slot in config.slot}
        for slot in config.slot:
            if slot.button is not None:
                wiring.button(slot.button, partial(self._slot_button, slot.id))
        if rig := config.rig:
            lamps = {
                TAPS: wiring.lamp(rig.led, rig.rgb),
                PASSPORTS: wiring.lamp(rig.passport_led, None),
            }
            self._on_press(rig.sign_off_button, RigButton("sign_off"))
            self._on_press(rig.driver_button, RigButton("driver"))
            self._on_hold(rig.incident_button, IncidentButton(True), IncidentButton(False))
            self._on_hold(rig.clear_button, c.ClearCrew())
        self._lamps = {name: lamp for name, lamp in lamps.items() if lamp}
        self._outputs += self._lamps.values()
        if panel.heartbeat is not None:
            self._outputs.append(wiring.plain(panel.heartbeat))
            self._outputs[-1].play(rhythms.HEARTBEAT, 0)
        if panel.buzzer is not None:
            self._buzzer = wiring.plain(panel.buzzer)
            self._outputs.append(self._buzzer)
        self._on_press(panel.silence_button, c.Silence())
        asked = c.CallPar("command's request", roll_call=config.par.roll_call)
        self._on_press(panel.par_button, asked)
        self._on_press(panel.acknowledge_button, c.Acknowledge())
        self._on_hold(panel.mayday_button, c.CallMayday())
        self._on_hold(panel.afresh_button, c.StartAfresh())

    def start(self) -> None:
        now = time.monotonic()
        for output in self._outputs:
            output.cue(rhythms.BUZZER_TEST if output is self._buzzer else rhythms.LAMP_TEST, now)
        self._thread.start()

    def show(self, view: View) -> None:
        with self._changed:
            now = time.monotonic()
            for name, rhythm in _standing(view).items():
                if lamp := self._lamps.get(name):
                    lamp.play(rhythm, now)
            if self._buzzer:
                self._buzzer.play(rhythms.SOUNDS[view.buzzer], now)
            self._changed.notify()

    def cue(self, cue: Cue) -> None:
        with self._changed:
            for output in (self._buzzer, self._lamps.get(TAPS)):
                if output:
                    output.cue(rhythms.CUES[cue], time.monotonic())
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join()
        self._go_dark()
        self._wiring.close()

    def _run(self) -> None:
        with self._changed:
            while not self._stopping:
                waits = [LONGEST_SLEEP]
                if self._alive():
                    now = time.monotonic()
                    waits += [output.drive(now) for output in self._outputs]
                else:
                    self._go_dark()  # a picture that nothing updates must not look live
                self._changed.wait(min(waits))

    def _go_dark(self) -> None:
        for output in self._outputs:
            output.set(rhythms.DARK)

    def _slot_button(self, slot: str, down: bool) -> None:
        self._pressed(SlotButton(slot, down))

    def _on_press(self, pin: int | None, meaning: Input) -> None:
        if pin is not None:
            self._wiring.button(pin, lambda down: self._pressed(meaning) if down else None)

    def _on_hold(self, pin: int | None, held: Input, short: Input | None = None) -> None:
        if pin is not None:
            tapped = partial(self._pressed, short) if short else lambda: None
            self._wiring.hold(pin, partial(self._pressed, held), tapped)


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
