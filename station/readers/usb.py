"""A USB reader that nfcpy drives itself: an ACR122U, or a PN533 stick such as the SCL3711."""

import errno
from contextlib import suppress
from typing import Any

import usb1
from nfc.clf import acr122, pn533
from nfc.clf.device import usb_device_map
from nfc.clf.transport import USB

from station.readers.driver import ReaderError
from station.readers.pn53x import LINK_ERRORS, Pn53x

DRIVERS = {"acr122": acr122, "pn533": pn533}
REMEDIES = {
    errno.EACCES: "may not be opened. Add a udev rule that gives this user the device",
    errno.EBUSY: "is in use. Stop pcscd, and blacklist the kernel modules pn533_usb, pn533 and nfc",
}
WRITE_WITHIN = 200  # ms; nfcpy would wait for ever


class Pipe(USB):  # type: ignore[misc]
    def write(self, frame: bytes, timeout: int = WRITE_WITHIN) -> None:
        super().write(frame, timeout)


class Usb(Pn53x):
    def __init__(self, wanted: str) -> None:
        super().__init__()
        self._wanted = wanted
        self._pipe: Pipe | None = None

    def open(self) -> None:
        self.close()
        driver, bus, address = self._find()
        try:
            self._pipe = Pipe(bus, address)
            self.chipset = driver.init(self._pipe).chipset
        except (*LINK_ERRORS, usb1.USBError, AttributeError) as error:
            denied = isinstance(error, usb1.USBErrorAccess)
            code = errno.EACCES if denied else getattr(error, "errno", 0)
            cause = REMEDIES.get(code, f"does not start ({error}). Unplug it for a moment")
            raise ReaderError(f"usb:{self._wanted} {cause}.") from None

    def close(self) -> None:
        if self._pipe:
            with suppress(usb1.USBError):
                self._pipe.close()
        self._pipe = self.chipset = None

    def _find(self) -> tuple[Any, int, int]:
        try:
            with usb1.USBContext() as context:
                found = {
                    _port(device): (name, device.getBusNumber(), device.getDeviceAddress())
                    for device in context.getDeviceList(skip_on_error=True)
                    if (name := usb_device_map.get((device.getVendorID(), device.getProductID())))
                    and self._is_wanted(device)
                }
        except (OSError, usb1.USBError) as error:
            raise ReaderError(f"USB cannot be used ({error}). Install libusb-1.0-0.") from None
        if not found:
            raise ReaderError(f"no reader matches usb:{self._wanted}. Plug it in; see `lsusb`.")
        if len(found) > 1:
            ports = ", ".join(f"usb:{port}" for port in found)
            raise ReaderError(f"usb:{self._wanted} matches several readers. Name a port: {ports}.")
        ((name, bus, address),) = found.values()
        if name not in DRIVERS:
            raise ReaderError(f"usb:{self._wanted} is an {name}, which is not driven. Try pcsc:.")
        return DRIVERS[name], bus, address

    def _is_wanted(self, device: Any) -> bool:
        vendor, numbers = f"{device.getVendorID():04x}", self._wanted.split(":")
        if len(numbers) == 2 and max(map(len, numbers)) <= 3:
            return list(map(int, numbers)) == [device.getBusNumber(), device.getDeviceAddress()]
        return self._wanted in ("", vendor, f"{vendor}:{device.getProductID():04x}", _port(device))

    def _explain(self, error: Exception) -> str:
        return f"usb:{self._wanted} does not answer ({error}). Check that it is plugged in."


def _port(device: Any) -> str:
    """As the kernel names it, such as 1-1.3. It stays the same from one boot to the next."""
    return f"{device.getBusNumber()}-{'.'.join(map(str, device.getPortNumberList()))}"
