"""This module opens the lights, buzzer, buttons and switches that the station file names, and
connects each button to the input that it sends to the main loop.

The station file is the TOML config. A station is either a board at the command post, whose slots
each have a tag reader, a lamp and a button, or a rig in a fire engine, where firefighters tap their
name tags and the crew list is written to passports (the crew's NFC cards).
"""

import time
from collections.abc import Callable
from functools import partial

from station.core.alerts.update import Acknowledge, Silence
from station.core.incident.stale_incident import StartAfresh
from station.core.inputs import IncidentButton, Input, RigButton
from station.core.par.calls import CallPar
from station.core.par.maydays import CallMayday
from station.core.rig.crew import ClearCrew
from station.panel.outputs import Output
from station.panel.presses import MIN_PRESS_GAP_S, PressFilter
from station.panel.wiring import Wiring
from station.settings.schema import Config, RigSection

# The names of a rig's two lamps: one answers taps, and one shows whether the passports are current.
# A slot id cannot contain a space, so neither name can clash with a slot's lamp.
TAP_LAMP, PASSPORT_LAMP = "rig taps", "rig passports"


class PanelDevices:
    """The panel's opened devices. `lamps` holds a board's lamps by slot id, or a rig's two lamps.

    The panel is a station's lights, buzzer and buttons, and `wiring` opens their GPIO pins. An
    `Output` is one lamp or buzzer. `report` sends an input to the main loop. `wake` makes the
    thread that drives the panel run at once.
    """

    def __init__(
        self,
        config: Config,
        wiring: Wiring,
        report: Callable[[Input], None],
        wake: Callable[[], None],
    ) -> None:
        self._wiring, self._report, self._wake = wiring, report, wake
        self.press_filter = PressFilter(report)  # drops accidental presses of slot buttons
        panel = config.panel  # the pin number of each device, or None if it is not fitted
        lamps = (
            self._open_rig_devices(config.rig) if config.rig else self._open_slot_devices(config)
        )
        self.lamps = {name: lamp for name, lamp in lamps.items() if lamp}
        self.heartbeat = wiring.open_lamp(panel.heartbeat)  # blinks while the station runs
        self.buzzer = wiring.open_lamp(panel.buzzer)  # switched on and off as a lamp is
        self.outputs = [*self.lamps.values(), *filter(None, (self.heartbeat, self.buzzer))]
        self._on_press(panel.silence_button, Silence())  # stops the buzzer for a while
        # A PAR (personnel accountability report) asks crews to account for their people. In a roll
        # call each person answers by name.
        call_par = CallPar(reason="command's request", roll_call=config.par.roll_call)
        self._on_press(panel.par_button, call_par)
        self._on_press(panel.acknowledge_button, Acknowledge())  # the most urgent alert was seen
        self._on_hold(panel.mayday_button, CallMayday())  # a firefighter needs help
        # Starting afresh closes an incident that was left open at power-off.
        self._on_hold(panel.afresh_button, StartAfresh())
        # These inputs dim the lights, warn of a flat battery, and follow the vehicle's ignition.
        for pin in (panel.night_switch, config.power.low_battery, config.power.ignition):
            if pin is not None:
                wiring.open_input(pin)  # these are polled later, through `wiring.inputs`
        for pin in config.reader_power.values():  # the pins that switch the tag readers' power
            wiring.set_pin(pin, on=True)
        if panel.pulse is not None:  # It feeds a timer that cuts the lights if the station stops.
            wiring.set_pin(panel.pulse, on=False)

    def _open_slot_devices(self, config: Config) -> dict[str, Output | None]:
        """Watch each slot's button, and return each slot's lamp, or None if it has none."""
        wiring, slots = self._wiring, config.slot
        # `slot.pixel` and `slot.input` are positions in two chains on the SPI bus: one of lights,
        # and one of shift register chips that read buttons. `slot.button` is a GPIO pin.
        if config.uses_spi:
            pixel_count = max(
                (slot.pixel + 1 for slot in slots if slot.pixel is not None), default=0
            )
            chip_count = (
                config.panel.shift_registers if any(s.input is not None for s in slots) else 0
            )
            wiring.open_spi_chains(pixel_count, chip_count or 0)
        for slot in slots:
            on_change = partial(self._on_slot_button, slot.id)
            if slot.button is not None and wiring.watch_button(slot.button, on_change):
                # The button is already down at start-up, which is not a press.
                on_change(down=True, edge_seen=False)
            elif slot.input is not None and wiring.registers:
                wiring.registers.watchers[slot.input] = on_change  # called when the input changes
        return {slot.id: wiring.open_lamp(slot.led, slot.rgb, slot.pixel) for slot in slots}

    def _open_rig_devices(self, rig: RigSection) -> dict[str, Output | None]:
        """Watch the rig's buttons, and return its two lamps by name."""
        # After one of these, the next person to tap leaves the crew, or becomes its driver.
        self._on_press(rig.sign_off_button, RigButton("sign_off"))
        self._on_press(rig.driver_button, RigButton("driver"))
        # This button lets a rig run an incident by itself, with no board. A short press starts the
        # incident, later ones answer its PAR, and a long press ends it.
        self._on_hold(
            rig.incident_button,
            long_press=IncidentButton(held=True),
            short_press=IncidentButton(held=False),
        )
        self._on_hold(rig.clear_button, ClearCrew())  # takes everyone off the crew
        wiring = self._wiring
        return {
            TAP_LAMP: wiring.open_lamp(rig.led, rig.rgb),
            PASSPORT_LAMP: wiring.open_lamp(rig.passport_led),
        }

    def _on_slot_button(self, slot: str, down: bool, edge_seen: bool = True) -> None:
        """Record a change of a slot's button. `edge_seen` is false if the button was only found in
        this state, as at start-up.
        """
        self.press_filter.record_edge(slot, down, time.monotonic(), edge_seen=edge_seen)
        self._wake()

    def _on_press(self, pin: int | None, pressed: Input) -> None:
        """Report `pressed` at each press of the button on `pin`, ignoring contact bounce."""
        last_edge_at = -MIN_PRESS_GAP_S

        def on_edge(down: bool) -> None:
            nonlocal last_edge_at
            if down and time.monotonic() - last_edge_at >= MIN_PRESS_GAP_S:
                self._report(pressed)
            last_edge_at = time.monotonic()

        if pin is not None:
            self._wiring.watch_button(pin, on_edge)

    def _on_hold(
        self, pin: int | None, long_press: Input, short_press: Input | None = None
    ) -> None:
        """Report `long_press` when the button on `pin` is held, and `short_press` when it is
        released sooner.
        """
        if pin is not None:
            on_short_press = partial(self._report, short_press) if short_press else lambda: None
            self._wiring.watch_long_press(pin, partial(self._report, long_press), on_short_press)
