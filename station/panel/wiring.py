"""This module opens GPIO pins and the SPI bus through gpiozero. It imports gpiozero only when
something is opened, so a device that is configured with no pins never loads that library.
"""

import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from station.errors import UserError
from station.panel.gpio_chip import choose_pin_factory
from station.panel.outputs import Output
from station.panel.rhythms import DARK, Colour
from station.panel.spi import Pixels, ShiftRegisters
from station.settings.schema import Rgb

# lgpio, the library below gpiozero, reports a level only once it has held this long, which also
# filters out the interference from a radio that transmits nearby.
DEBOUNCE_S = 0.03
LONG_PRESS_S = 2.0


class Wiring:
    """The owner of every open pin and SPI chain. `inputs` holds gpiozero's input devices by pin
    number, `pixels` is the chain of lights, and `registers` is the chain of buttons.

    An `Output` plays blink patterns through the function that it is given to set a colour.
    """

    def __init__(self, pin_factory: Any = None) -> None:
        """`pin_factory` is gpiozero's source of pins. With None, the Pi's own header is used."""
        self._factory = pin_factory
        self._devices = ExitStack()
        self._output_pins: dict[int, Any] = {}
        self.inputs: dict[int, Any] = {}
        self.pixels: Pixels | None = None
        self.registers: ShiftRegisters | None = None

    def close(self) -> None:
        self._devices.close()

    def on_off_output(self, pin: int) -> Output:
        """Open a one-colour LED or a buzzer, which is on for every colour except dark."""
        device = self._open("DigitalOutputDevice", pin)

        def write(colour: Colour) -> None:
            device.value = colour != DARK

        return Output(write)

    def rgb_output(self, pins: Rgb) -> Output:
        """Open a colour LED. One with a common anode is lit by driving its pins low."""
        device = self._open(
            "RGBLED", pins.red, pins.green, pins.blue, active_high=not pins.common_anode, pwm=False
        )

        def write(colour: Colour) -> None:
            device.value = colour

        return Output(write)

    def open_lamp(
        self, led: int | None, rgb: Rgb | None = None, pixel: int | None = None
    ) -> Output | None:
        """Open a lamp as a pixel, an RGB LED or a single pin, whichever is given first in that
        order. Return None if none is given. `pixel` is a position in the chain of lights, and `led`
        is a pin number.
        """
        if pixel is not None and self.pixels:
            return Output(partial(self.pixels.set, pixel))
        return self.rgb_output(rgb) if rgb else None if led is None else self.on_off_output(led)

    def set_pin(self, pin: int, on: bool) -> None:
        """Drive an output pin high or low, opening the pin on first use."""
        if pin not in self._output_pins:
            self._output_pins[pin] = self._open("DigitalOutputDevice", pin, initial_value=on)
        self._output_pins[pin].value = on

    def open_input(self, pin: int) -> Any:
        """Open a pulled-up input, which is active while it is grounded."""
        self.inputs[pin] = self._open(
            "DigitalInputDevice", pin, pull_up=True, bounce_time=DEBOUNCE_S
        )
        return self.inputs[pin]

    def open_spi_chains(self, pixel_count: int, chip_count: int) -> None:
        """Open SPI0 for a chain of lights and a chain of shift registers. A count of 0 omits a
        chain.
        """
        import gpiozero

        try:
            with warnings.catch_warnings():
                # Bit-banging would take a whole core, and gpiozero would only warn of it.
                warnings.simplefilter("error", gpiozero.SPISoftwareFallback)
                if self._factory is None:
                    choose_pin_factory()
                spi = (self._factory or gpiozero.Device.pin_factory).spi(port=0, device=0)
        except UserError:
            raise
        except Exception as error:
            raise UserError(
                f"SPI cannot be opened for the pixels and inputs: {error}. On a Pi, put "
                "dtparam=spi=on in config.txt, restart, and join the spi group."
            ) from None
        self._devices.callback(spi.close)
        self.pixels = Pixels(spi, pixel_count) if pixel_count else None
        self.registers = ShiftRegisters(spi, chip_count) if chip_count else None

    def watch_button(self, pin: int, on_change: Callable[[bool], None]) -> bool:
        """Call `on_change` with True at each press and False at each release. Return whether the
        button is already down.
        """
        device = self.open_input(pin)
        device.when_activated = lambda: on_change(True)
        device.when_deactivated = lambda: on_change(False)
        return bool(device.is_active)

    def watch_long_press(
        self, pin: int, on_long_press: Callable[[], None], on_short_press: Callable[[], None]
    ) -> None:
        """Call `on_long_press` once the button has been held, or `on_short_press` if it is released
        sooner. A press that is already under way at start-up calls neither.
        """
        device = self.inputs[pin] = self._open(
            "Button", pin, bounce_time=DEBOUNCE_S, hold_time=LONG_PRESS_S
        )
        pressed_at: float | None = None

        def on_down() -> None:
            nonlocal pressed_at
            pressed_at = time.monotonic()

        def on_up() -> None:
            if (
                pressed_at is not None
                and DEBOUNCE_S <= time.monotonic() - pressed_at < LONG_PRESS_S
            ):
                on_short_press()

        device.when_pressed, device.when_released = on_down, on_up
        device.when_held = lambda: on_long_press() if pressed_at is not None else None

    def _open(self, class_name: str, *pins: int, **options: Any) -> Any:
        """Open the gpiozero device of the named class, to be closed with the rest of the wiring."""
        import gpiozero

        try:
            if self._factory is None:
                choose_pin_factory()
            device = getattr(gpiozero, class_name)(*pins, pin_factory=self._factory, **options)
        except UserError:
            raise
        except Exception as error:  # each pin library raises errors of its own
            raise UserError(
                f"GPIO {', '.join(map(str, pins))} cannot be opened: {error}. On a Pi, install "
                "the `pi` extra, join the gpio group and stop whatever else uses the pin. "
                "Elsewhere, set GPIOZERO_PIN_FACTORY=mock or take the pins out of the config."
            ) from None
        return self._devices.enter_context(device)
