"""This module holds the table of NFC reader drivers, which has one row for each driver.

A reader's address is "scheme:device", as in "pn532:/dev/ttyUSB0", and its scheme selects the row.
To add a driver, write a class that implements `station.readers.driver.Reader`, and add a row to
DRIVERS. A row names its class in a string, because settings may not import the readers package,
and so that a driver's library is loaded only by a station (a running copy of this program) that
uses that driver. The installer reads the table too, so this module must import only the standard
library.
"""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# Software that can take a reader away from the station. `station doctor` looks for each of these.
Conflict = Literal["kernel_nfc_modules", "pcscd", "modem_manager", "brltty"]
# Nothing (any reader), a vendor id with or without a product id, bus:device, or a port like 1-1.3.
USB_DEVICE_PATTERN = r"|[0-9a-f]{4}(:[0-9a-f]{4})?|\d{1,3}:\d{1,3}|\d+-\d+(\.\d+)*"


@dataclass(frozen=True, kw_only=True)
class Driver:
    """A Driver holds what the rest of the station needs to know about one kind of reader."""

    label: str  # what messages call this kind of reader
    reader_class: str  # "module:Class"; the class is called with the device part of the address
    example_device: str  # shown to a user who has written an invalid address
    # Takes the device as written, and the folder that relative paths start from. Returns the
    # device in its standard form, or None if it is invalid.
    parse_device: Callable[[str, Path], str | None]
    device_is_path: bool = False  # the device is a file, which exists while it is plugged in
    tried_on_serial_ports: bool = False  # `station map` tries this driver on each port it finds
    field_always_on: bool = False  # its radio cannot be turned off while a nearby reader polls
    conflicts: tuple[Conflict, ...] = ()
    # What its library needs, if that is an optional extra. The extra is named after the scheme.
    debian_packages: tuple[str, ...] = ()
    # The message for when an optional library is missing. "{error}" stands for the ImportError.
    missing_library_message: str | None = None


def _parse_path(device: str, folder: Path) -> str | None:
    return str(folder / device) if device and "\0" not in device else None


def _parse_usb_device(device: str, folder: Path) -> str | None:
    return device.lower() if re.fullmatch(USB_DEVICE_PATTERN, device.lower()) else None


def _accept_any_name(device: str, folder: Path) -> str:
    return device


DRIVERS = {
    "pn532": Driver(
        label="PN532",
        reader_class="station.readers.pn532:Pn532",
        example_device="/dev/ttyUSB0",
        parse_device=_parse_path,
        device_is_path=True,
        tried_on_serial_ports=True,
        conflicts=("modem_manager", "brltty"),
    ),
    "usb": Driver(
        label="USB",
        reader_class="station.readers.usb:Usb",
        example_device="072f:2200",
        parse_device=_parse_usb_device,
        conflicts=("kernel_nfc_modules", "pcscd"),
    ),
    "pcsc": Driver(
        label="PC/SC",
        reader_class="station.readers.pcsc:Pcsc",
        example_device="ACR122U",
        parse_device=_accept_any_name,
        field_always_on=True,
        conflicts=("kernel_nfc_modules",),
        debian_packages=("pcscd", "libpcsclite-dev"),
        missing_library_message=(
            "PC/SC readers need pyscard ({error}). Install the Debian packages pcscd, "
            'libpcsclite-dev and swig, then run in the project\'s folder: pip install ".[pcsc]"'
        ),
    ),
}


def driver_for(address: str) -> Driver:
    """Return the row for an address that has already been validated."""
    return DRIVERS[address.partition(":")[0]]


def device_path(address: str) -> Path | None:
    """Return the reader's device file, or None if its driver does not use one."""
    return Path(address.partition(":")[2]) if driver_for(address).device_is_path else None


def resolve_symlinks(address: str) -> str:
    """Follow symbolic links in an address, so that two links to one port compare as equal."""
    path = device_path(address)
    return f"{address.partition(':')[0]}:{os.path.realpath(path)}" if path else address
