"""The thread that plays the picture on the pins, for as long as the main loop is alive."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from station.core.commands import Silence
from station.core.inputs import Input, SlotButton
from station.core.view import View
from station.panel import rhythms
from station.panel.outputs import Output
from station.panel.wiring import Wiring
from station.settings.schema import Config

LONGEST_SLEEP = 0.5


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
        for slot in config.slot:
            if slot.rgb:
                self._lamps[slot.id] = wiring.rgb(slot.rgb)
            elif slot.led is not None:
                self._lamps[slot.id] = wiring.plain(slot.led)
            if slot.button is not None:
                wiring.button(slot.button, partial(self._slot_button, slot.id))
        self._outputs += self._lamps.values()
        if panel.heartbeat is not None:
            self._outputs.append(wiring.plain(panel.heartbeat))
            self._outputs[-1].play(rhythms.HEARTBEAT, 0)
        if panel.buzzer is not None:
            self._buzzer = wiring.plain(panel.buzzer)
            self._outputs.append(self._buzzer)
        if panel.silence_button is not None:
            wiring.button(panel.silence_button, self._silence_button)

    def start(self) -> None:
        now = time.monotonic()
        for output in self._outputs:
            output.cue(rhythms.BUZZER_TEST if output is self._buzzer else rhythms.LAMP_TEST, now)
        self._thread.start()

    def show(self, view: View) -> None:
        with self._changed:
            now = time.monotonic()
            for slot in view.slots:
                if lamp := self._lamps.get(slot.id):
                    lamp.play(rhythms.LIGHTS[slot.light], now)
            if self._buzzer:
                self._buzzer.play(rhythms.SOUNDS[view.buzzer], now)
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

    def _silence_button(self, down: bool) -> None:
        if down:
            self._pressed(Silence())
