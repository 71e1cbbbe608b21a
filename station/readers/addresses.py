"""From a reader's address to its driver."""

from pathlib import Path

from station.errors import UserError
from station.readers.driver import Reader


def is_plugged_in(address: str) -> bool:
    """As far as can be told without opening it."""
    driver, _, device = address.partition(":")
    return driver != "pn532" or Path(device).exists()


def make_reader(address: str) -> Reader:
    driver, _, device = address.partition(":")
    if driver == "pn532":
        from station.readers.pn532 import Pn532

        return Pn532(device)
    if driver == "usb":
        from station.readers.usb import Usb

        return Usb(device)
    try:
        from station.readers.pcsc import Pcsc
    except ImportError as error:
        raise UserError(
            f"{address}: PC/SC readers need pyscard ({error}). Install the Debian packages pcscd, "
            'libpcsclite-dev and swig, then run in the project\'s folder: pip install ".[pcsc]"'
        ) from None
    return Pcsc(device)
