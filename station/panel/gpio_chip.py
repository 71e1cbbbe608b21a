"""This module finds the GPIO chip that drives a Raspberry Pi's 40-pin header.

gpiozero guesses the chip's number, which changes between kernels. Its label does not change.
lgpio is the library through which gpiozero reaches the chip.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from station.errors import UserError

DEVICES = Path("/dev")
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # Pi 5, Pi 4, and earlier


def choose_pin_factory() -> None:
    """Make gpiozero use the header's chip, unless it has been told to use another pin library."""
    from gpiozero import Device

    wanted = os.environ.get("GPIOZERO_PIN_FACTORY")
    if Device.pin_factory is None and wanted in (None, "lgpio"):
        # If lgpio is missing, `ensure_pin_factory` below says so.
        with suppress(ImportError), _restore_working_directory():
            import lgpio
            from gpiozero.pins.lgpio import LGPIOFactory

            Device.pin_factory = LGPIOFactory(chip=_header_chip(lgpio))
    Device.ensure_pin_factory()


@contextmanager
def _restore_working_directory() -> Iterator[None]:
    """Undo lgpio's move to its own working directory on import, which loses any relative path."""
    directory = Path.cwd()
    try:
        yield
    finally:
        with suppress(OSError):  # under sudo, it may be a home that this user may not enter
            os.chdir(directory)


def _header_chip(lgpio: Any) -> int:
    """Return the number of the header's chip, or raise UserError with the cause and its remedy."""
    names = (path.name.removeprefix("gpiochip") for path in DEVICES.glob("gpiochip*"))
    labels, refused = [], []
    for number in sorted(int(name) for name in names if name.isdecimal()):
        try:
            handle = lgpio.gpiochip_open(number)
        except lgpio.error:
            refused.append(f"gpiochip{number}")
            continue
        *_, label = lgpio.gpio_get_chip_info(handle)
        lgpio.gpiochip_close(handle)
        if label in HEADER_LABELS:
            return number
        labels.append(label)
    if refused:
        raise UserError(f"This user may not open {', '.join(refused)}. Join the gpio group.")
    raise UserError(
        f"No GPIO chip is a Pi's header (found: {', '.join(labels) or 'none'}). "
        "Set GPIOZERO_PIN_FACTORY=mock, or take the pins out of the config."
    )
