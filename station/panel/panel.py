"""This module runs the thread that shows the view (the station's current state) on the lights and
buzzer, and polls the slot buttons. Every light goes dark if the main loop stalls.

A station is either a board at the command post, whose slots (tag readers) each have a lamp and a
button, or a rig in a fire engine. A rig has one lamp that answers taps of name tags, and one that
shows whether its passports (the crew's NFC cards) hold the latest crew list. A rhythm is a timed
pattern of colours or beeps.
"""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from station.core.cues import Cue
from station.core.inputs import Input
from station.core.view import Light, View
from station.panel import rhythms
from station.panel.devices import PASSPORT_LAMP, TAP_LAMP, PanelDevices
from station.panel.wiring import Wiring
from station.settings.schema import Config

MAX_SLEEP_S = 0.5
BUTTON_POLL_S = 0.02


class Panel:
    """A station's lights, buzzer and buttons, and the thread that drives them.

    `report` sends a button's input to the main loop, and `alive` says whether that loop is still
    running. `pin_factory` is gpiozero's source of GPIO pins, or None for the default. `wiring`
    holds the open pins, and `devices` the lamps, buzzer and buttons on them.
    """

    def __init__(
        self,
        config: Config,
        report: Callable[[Input], None],
        alive: Callable[[], bool],
        pin_factory: Any = None,
    ) -> None:
        self._panel_config = config.panel
        self._alive = alive
        self.wiring = Wiring(pin_factory)
        self._changed = threading.Condition()  # guards the outputs, and wakes the thread
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="panel", daemon=True)
        try:
            self.devices = PanelDevices(config, self.wiring, report, self._wake)
        except BaseException:
            self.wiring.close()
            raise

    def start(self, heartbeat: bool = True) -> None:
        """Test the lamps and buzzer, start the heartbeat lamp if asked, and start the thread.

        The heartbeat lamp blinks to show that the station is running. An output (a lamp or the
        buzzer) repeats a rhythm that is given to `play`, and plays one given to `cue` once.
        """
        now, devices = time.monotonic(), self.devices
        if devices.heartbeat and heartbeat:
            devices.heartbeat.play(rhythms.HEARTBEAT, now=0)
        for output in devices.outputs:
            output.cue(rhythms.BUZZER_TEST if output is devices.buzzer else rhythms.LAMP_TEST, now)
        self._thread.start()

    def show(self, view: View) -> None:
        """Set the lamps and the buzzer to match the view."""
        # A busy reader is one that is lent out, as for writing new tags. Its lamp shows that only
        # while no incident is open. `view.rig` is None on a board.
        busy_ids = () if view.incident else view.busy_readers
        busy_lamps = dict.fromkeys([TAP_LAMP] if view.rig and busy_ids else busy_ids, rhythms.BUSY)
        self.play(_lamp_rhythms(view) | busy_lamps, sound=rhythms.SOUNDS[view.buzzer])

    def play(
        self, lamps: Mapping[str, rhythms.Rhythm], sound: rhythms.Rhythm = rhythms.OFF
    ) -> None:
        """Repeat a rhythm on each named lamp, and `sound` on the buzzer. Other lamps go dark."""
        with self._changed:
            now = time.monotonic()
            for name, lamp in self.devices.lamps.items():
                lamp.play(lamps.get(name, rhythms.OFF), now)
            if self.devices.buzzer:
                self.devices.buzzer.play(sound, now)
            self._changed.notify()

    def cue(self, cue: Cue) -> None:
        """Play a one-off signal, such as "tap accepted", on the buzzer and a rig's tap lamp."""
        with self._changed:
            for output in (self.devices.buzzer, self.devices.lamps.get(TAP_LAMP)):
                if output:
                    output.cue(rhythms.CUES[cue], time.monotonic())
            self._changed.notify()

    def pulse(self) -> None:
        """Pulse the hardware watchdog timer, which cuts the lights a few seconds after the last
        pulse.
        """
        if (pin := self._panel_config.pulse) is not None:
            self.wiring.set_pin(pin, on=True)
            self.wiring.set_pin(pin, on=False)

    def power_readers(self, pin: int, on: bool) -> None:
        """Switch the power of the tag readers that are fed through this pin."""
        self.wiring.set_pin(pin, on)

    def is_grounded(self, pin: int) -> bool:
        """Return whether an input pin is pulled to ground, as by a closed switch."""
        return bool(self.wiring.inputs[pin].is_active)

    def close(self) -> None:
        """Stop the thread, turn every output off and release the pins."""
        with self._changed:
            self._stopping = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join()
        try:
            self._go_dark()
            self._send_pixels(time.monotonic())
        finally:
            self.wiring.close()

    def _wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def _run(self) -> None:
        """Update the outputs and read the slot buttons, sleeping until the next is due."""
        registers = self.wiring.registers  # the shift registers that read the buttons, if any
        while not self._stopping:
            with self._changed:
                now, waits_s = time.monotonic(), [BUTTON_POLL_S if registers else MAX_SLEEP_S]
                if self._alive():
                    # `drive` sets an output, and returns the seconds until it next changes.
                    waits_s += [output.drive(now) for output in self.devices.outputs]
                else:
                    self._go_dark()  # a view that is no longer updated must not look live
                self._send_pixels(now)
                if registers:
                    registers.poll(now)
                    self.devices.press_filter.broken = registers.broken  # they cannot be read
                # The filter reports deliberate presses, and returns the seconds until it is due.
                waits_s.append(self.devices.press_filter.advance(now))
                if not self._stopping:
                    self._changed.wait(min(waits_s))

    def _send_pixels(self, now: float) -> None:
        """Send the colours to the chain of SPI lights, if any, at day or night brightness."""
        if self.wiring.pixels:
            panel = self._panel_config
            night = panel.night_switch is not None and self.is_grounded(panel.night_switch)
            self.wiring.pixels.send(panel.night_brightness if night else panel.brightness, now)

    def _go_dark(self) -> None:
        for output in self.devices.outputs:
            output.set(rhythms.DARK)


def _lamp_rhythms(view: View) -> dict[str, rhythms.Rhythm]:
    """Return the rhythm that each lamp should repeat for this view, by the lamp's name."""
    # A `signal` is the name of the state that a lamp shows, and `LIGHTS` has the rhythm for each.
    if (rig := view.rig) is None:
        return {slot.id: rhythms.LIGHTS[slot.signal] for slot in view.slots}
    statuses = {passport.status for passport in rig.passports}
    # The passport lamp borrows a slot's rhythms: "overdue" if a write failed, and "due" if a
    # passport is out of date.
    passport_light: Light = "overdue" if "failed" in statuses else "due" if statuses else "off"
    # `rig.armed` is set after a button has given the next tap a special meaning, such as "driver".
    return {
        TAP_LAMP: rhythms.ARMED[rig.armed] if rig.armed else rhythms.LIGHTS[rig.signal],
        PASSPORT_LAMP: rhythms.LIGHTS["ok" if rig.passports_current else passport_light],
    }
