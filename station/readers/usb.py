"""This module drives a USB reader without pcscd: an ACR122U, or a PN533 stick like the SCL3711.

These are NFC readers, reached through the nfcpy library. pcscd is the system's smart card daemon.
`Pn53x` is the driver for the family of chips inside them, and `LINK_ERRORS` are the exceptions that
a damaged frame or a vanished device raises.
"""

import errno
from contextlib import suppress
from typing import Any

import usb1
from nfc.clf import acr122, pn533
from nfc.clf.device import usb_device_map
from nfc.clf.transport import USB

from station.readers.driver import ReaderError
from station.readers.pn53x import LINK_ERRORS, Pn53x

NFCPY_DRIVERS = {"acr122": acr122, "pn533": pn533}
REMEDIES = {
    errno.EACCES: "may not be opened. Add a udev rule that gives this user the device",
    errno.EBUSY: "is in use. Stop pcscd, and blacklist the kernel modules pn533_usb, pn533 and nfc",
}
WRITE_TIMEOUT_MS = 200  # nfcpy would wait for ever


class UsbTransport(USB):  # type: ignore[misc]
    """UsbTransport is nfcpy's USB transport with a timeout on writes."""

    def write(self, frame: bytes, timeout: int = WRITE_TIMEOUT_MS) -> None:
        super().write(frame, timeout)


class Usb(Pn53x):
    """Usb finds and opens one USB reader. Its base class scans for tags."""

    def __init__(self, selector: str) -> None:
        """`selector` is "vendor", "vendor:product", "bus:device", a port, or "" for any reader."""
        super().__init__()
        self._selector = selector
        self._transport: UsbTransport | None = None

    def open(self) -> None:
        self.close()
        driver, bus, address = self._find_device()
        try:
            self._transport = UsbTransport(bus, address)
            self.chipset = driver.init(self._transport).chipset  # sends commands to the chip
            self.field_off()  # the radio field, which powers the tags
        except (*LINK_ERRORS, usb1.USBError, AttributeError) as error:
            denied = isinstance(error, usb1.USBErrorAccess)
            code = errno.EACCES if denied else getattr(error, "errno", 0)
            cause = REMEDIES.get(code, f"does not start ({error}). Unplug it for a moment")
            raise ReaderError(f"usb:{self._selector} {cause}.") from None

    def close(self) -> None:
        if self._transport:
            with suppress(usb1.USBError):
                self._transport.close()
        self._transport = self.chipset = None

    def _find_device(self) -> tuple[Any, int, int]:
        """Return the nfcpy driver, bus number and device address of the one reader that matches."""
        try:
            with usb1.USBContext() as context:
                # `usb_device_map` gives nfcpy's name for the driver of each model that it knows.
                found = {
                    _port_name(device): (name, device.getBusNumber(), device.getDeviceAddress())
                    for device in context.getDeviceList(skip_on_error=True)
                    if (name := usb_device_map.get((device.getVendorID(), device.getProductID())))
                    and self._matches(device)
                }
        except (OSError, usb1.USBError) as error:
            raise ReaderError(f"USB cannot be used ({error}). Install libusb-1.0-0.") from None
        if not found:
            raise ReaderError(f"no reader matches usb:{self._selector}. Plug it in; see `lsusb`.")
        if len(found) > 1:
            ports = ", ".join(f"usb:{port}" for port in found)
            raise ReaderError(
                f"usb:{self._selector} matches several readers. Name a port: {ports}."
            )
        ((name, bus, address),) = found.values()
        if name not in NFCPY_DRIVERS:
            raise ReaderError(f"usb:{self._selector} is an {name}, which is not driven. Try pcsc:.")
        return NFCPY_DRIVERS[name], bus, address

    def _matches(self, device: Any) -> bool:
        """Return whether the selector names this device. Only "bus:device" has short numbers."""
        vendor, numbers = f"{device.getVendorID():04x}", self._selector.split(":")
        if len(numbers) == 2 and max(map(len, numbers)) <= 3:
            return list(map(int, numbers)) == [device.getBusNumber(), device.getDeviceAddress()]
        return self._selector in (
            "",
            vendor,
            f"{vendor}:{device.getProductID():04x}",
            _port_name(device),
        )

    def _describe_failure(self, error: Exception) -> str:
        return f"usb:{self._selector} does not answer ({error}). Check that it is plugged in."


def _port_name(device: Any) -> str:
    """Return the kernel's name for the device's port, such as 1-1.3, which survives a reboot."""
    return f"{device.getBusNumber()}-{'.'.join(map(str, device.getPortNumberList()))}"


def plugged_in_addresses() -> list[str]:
    """Return the address, by its port, of each USB reader that this driver can open."""
    with suppress(OSError, usb1.USBError), usb1.USBContext() as context:
        return [
            f"usb:{_port_name(device)}"
            for device in context.getDeviceList(skip_on_error=True)
            if usb_device_map.get((device.getVendorID(), device.getProductID())) in NFCPY_DRIVERS
        ]
    return []
