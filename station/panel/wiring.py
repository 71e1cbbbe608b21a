"""Opening the pins that a config names. gpiozero is not even imported if it names none."""

import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from station.errors import UserError
from station.panel.outputs import Output
from station.panel.rhythms import DARK, Colour
from station.panel.spi import Pixels, ShiftRegisters
from station.settings.schema import Rgb

# lgpio reports a level only once it has held this long, which also filters a keyed radio.
STEADY = 0.03
HOLD = 2.0


class Wiring:
    def __init__(self, pin_factory: Any = None) -> None:
        self._factory = pin_factory
        self._devices = ExitStack()
        self._switches: dict[int, Any] = {}
        self.inputs: dict[int, Any] = {}
        self.pixels: Pixels | None = None
        self.registers: ShiftRegisters | None = None

    def close(self) -> None:
        self._devices.close()

    def plain(self, pin: int) -> Output:
        device = self._open("DigitalOutputDevice", pin)

        def write(colour: Colour) -> None:
            device.value = colour != DARK

        return Output(write)

    def rgb(self, pins: Rgb) -> Output:
        device = self._open(
            "RGBLED", pins.red, pins.green, pins.blue, active_high=not pins.common_anode, pwm=False
        )

        def write(colour: Colour) -> None:
            device.value = colour

        return Output(write)

    def lamp(
        self, led: int | None, rgb: Rgb | None = None, pixel: int | None = None
    ) -> Output | None:
        if pixel is not None and self.pixels:
            return Output(partial(self.pixels.set, pixel))
        return self.rgb(rgb) if rgb else None if led is None else self.plain(led)

    def switch(self, pin: int, on: bool) -> None:
        if pin not in self._switches:
            self._switches[pin] = self._open("DigitalOutputDevice", pin, initial_value=on)
        self._switches[pin].value = on

    def sense(self, pin: int) -> Any:
        self.inputs[pin] = self._open("DigitalInputDevice", pin, pull_up=True, bounce_time=STEADY)
        return self.inputs[pin]

    def chains(self, pixels: int, chips: int) -> None:
        import gpiozero

        try:
            with warnings.catch_warnings():
                # Bit-banging would take a whole core, and gpiozero would only warn of it.
                warnings.simplefilter("error", gpiozero.SPISoftwareFallback)
                if self._factory is None:
                    gpiozero.Device.ensure_pin_factory()
                spi = (self._factory or gpiozero.Device.pin_factory).spi(port=0, device=0)
        except Exception as error:
            raise UserError(
                f"SPI cannot be opened for the pixels and inputs: {error}. On a Pi, put "
                "dtparam=spi=on in config.txt, restart, and join the spi group."
            ) from None
        self._devices.callback(spi.close)
        self.pixels = Pixels(spi, pixels) if pixels else None
        self.registers = ShiftRegisters(spi, chips) if chips else None

    def button(self, pin: int, changed: Callable[[bool], None]) -> bool:
        """Report its edges. Gives whether it is down already."""
        device = self.sense(pin)
        device.when_activated = lambda: changed(True)
        device.when_deactivated = lambda: changed(False)
        return bool(device.is_active)

    def hold(self, pin: int, held: Callable[[], None], tapped: Callable[[], None]) -> None:
        """Report a long press, or on release a short one. One under way at start is neither."""
        device = self.inputs[pin] = self._open("Button", pin, bounce_time=STEADY, hold_time=HOLD)
        pressed_at: float | None = None

        def down() -> None:
            nonlocal pressed_at
            pressed_at = time.monotonic()

        def up() -> None:
            if pressed_at is not None and STEADY <= time.monotonic() - pressed_at < HOLD:
                tapped()

        device.when_pressed, device.when_released = down, up
        device.when_held = lambda: held() if pressed_at is not None else None

    def _open(self, kind: str, *pins: int, **options: Any) -> Any:
        import gpiozero

        try:
            device = getattr(gpiozero, kind)(*pins, pin_factory=self._factory, **options)
        except Exception as error:  # each pin library raises errors of its own
            raise UserError(
                f"GPIO {', '.join(map(str, pins))} cannot be opened: {error}. On a Pi, install "
                "the `pi` extra, join the gpio group and stop whatever else uses the pin. "
                "Elsewhere, set GPIOZERO_PIN_FACTORY=mock or take the pins out of the config."
            ) from None
        return self._devices.enter_context(device)
