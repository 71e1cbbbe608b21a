"""This module turns a reader's address, such as "pn532:/dev/ttyUSB0", into a driver object.

The table in `station.settings.reader_drivers` says which class serves each kind of address.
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
    driver = driver_for(address)
    try:
        reader_class = pkgutil.resolve_name(driver.reader_class)
    except ImportError as error:
        if driver.missing_library_message is None:
            raise
        message = driver.missing_library_message.format(error=error)
        raise UserError(f"{address}: {message}") from None
    reader: Reader = reader_class(address.partition(":")[2])
    return reader
