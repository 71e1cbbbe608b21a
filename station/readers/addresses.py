"""This module turns a reader's address, such as "pn532:/dev/ttyUSB0", into a driver object.

A reader is an NFC reader. The part of its address before the colon names the kind of reader, and
the rest names the device.
"""

import pkgutil

from station.errors import UserError
from station.readers.driver import Reader
from station.settings.reader_drivers import device_path, driver_for


def is_plugged_in(address: str) -> bool:
    """Return False if the reader's device file is missing. A reader with no file gives True."""
    path = device_path(address)
    return path is None or path.exists()


def make_reader(address: str) -> Reader:
    """Import the address's driver, and return a reader that has not been opened yet."""
    # This is a row of the table of drivers. Its `reader_class` is text, as in "module:Class".
    driver = driver_for(address)
    try:
        reader_class = pkgutil.resolve_name(driver.reader_class)
    except ImportError as error:
        if driver.missing_library_message is None:
            raise
        message = driver.missing_library_message.format(error=error)
        raise UserError(f"{address}: {message}") from None
    _, _, device = address.partition(":")
    reader: Reader = reader_class(device)
    return reader
