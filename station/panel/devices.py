"""The lights, buttons and switches that a station file names, opened and given their meanings."""

import time
from collections.abc import Callable
from functools import partial

from station.core.alerts.update import Acknowledge, Silence
from station.core.incident.stale_incident import StartAfresh
from station.core.inputs import IncidentButton, Input, RigButton
from station.core.par.calls import CallPar
from station.core.par.emergencies import CallMayday
from station.core.rig.crew import ClearCrew
from station.panel.outputs import Output
from station.panel.presses import PRESS_GAP, PressFilter
from station.panel.wiring import Wiring
from station.settings.schema import Config, RigSection

TAPS, PASSPORTS = "rig taps", "rig passports"  # a rig's lamps; no slot id holds a space


class PanelDevices:
    def __init__(
        self,
        config: Config,
        wiring: Wiring,
        report: Callable[[Input], None],
        wake: Callable[[], None],
    ) -> None:
        self._wiring, self._report, self._wake = wiring, report, wake
        self.presses = PressFilter(report)
        panel = config.panel
        lamps = self._rig(config.rig) if config.rig else self._slots(config)
        self.lamps = {name: lamp for name, lamp in lamps.items() if lamp}
        self.heartbeat, self.buzzer = wiring.lamp(panel.heartbeat), wiring.lamp(panel.buzzer)
        self.outputs = [*self.lamps.values(), *filter(None, (self.heartbeat, self.buzzer))]
        self._on_press(panel.silence_button, Silence())
        asked = CallPar("command's request", roll_call=config.par.roll_call)
        self._on_press(panel.par_button, asked)
        self._on_press(panel.acknowledge_button, Acknowledge())
        self._on_hold(panel.mayday_button, CallMayday())
        self._on_hold(panel.afresh_button, StartAfresh())
        for pin in (panel.night_switch, config.power.low_battery, config.power.ignition):
            if pin is not None:
                wiring.sense(pin)
        for pin in config.reader_power.values():
            wiring.switch(pin, on=True)
        if panel.pulse is not None:
            wiring.switch(panel.pulse, on=False)

    def _slots(self, config: Config) -> dict[str, Output | None]:
        wiring, slots = self._wiring, config.slot
        if config.uses_spi:
            pixels = max((slot.pixel + 1 for slot in slots if slot.pixel is not None), default=0)
            chips = config.panel.shift_registers if any(s.input is not None for s in slots) else 0
            wiring.chains(pixels, chips or 0)
        for slot in slots:
            changed = partial(self._slot_button, slot.id)
            if slot.button is not None and wiring.button(slot.button, changed):
                changed(True, False)
            elif slot.input is not None and wiring.registers:
                wiring.registers.watchers[slot.input] = changed
        return {slot.id: wiring.lamp(slot.led, slot.rgb, slot.pixel) for slot in slots}

    def _rig(self, rig: RigSection) -> dict[str, Output | None]:
        self._on_press(rig.sign_off_button, RigButton("sign_off"))
        self._on_press(rig.driver_button, RigButton("driver"))
        self._on_hold(rig.incident_button, IncidentButton(True), IncidentButton(False))
        self._on_hold(rig.clear_button, ClearCrew())
        wiring = self._wiring
        return {TAPS: wiring.lamp(rig.led, rig.rgb), PASSPORTS: wiring.lamp(rig.passport_led)}

    def _slot_button(self, slot: str, down: bool, seen: bool = True) -> None:
        self.presses.edge(slot, down, time.monotonic(), seen=seen)
        self._wake()

    def _on_press(self, pin: int | None, meaning: Input) -> None:
        last_edge = -PRESS_GAP

        def edge(down: bool) -> None:
            nonlocal last_edge
            if down and time.monotonic() - last_edge >= PRESS_GAP:
                self._report(meaning)
            last_edge = time.monotonic()

        if pin is not None:
            self._wiring.button(pin, edge)

    def _on_hold(self, pin: int | None, held: Input, short: Input | None = None) -> None:
        if pin is not None:
            tapped = partial(self._report, short) if short else lambda: None
            self._wiring.hold(pin, partial(self._report, held), tapped)
