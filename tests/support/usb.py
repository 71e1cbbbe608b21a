"""This module emulates an ACR122U USB reader underneath nfcpy, by standing in for libusb.

It unwraps CCID (USB smart card) frames, and passes their commands to the simulator's PN532 chip.
"""

from random import Random
from types import SimpleNamespace

import usb1

from station.sim.chip import Chip


class VirtualAcr122:
    """A VirtualAcr122 acts as both libusb's device and its open handle.

    A test calls `place` and `lift` for tags, and `plug` and `unplug` for the reader. Setting
    `refusal` to an exception makes claiming the device raise it.
    """

    address = "usb:072f:2200"

    def __init__(self, bus, port=3):
        self._bus, self._port = bus, port
        self.chip = Chip(Random(0))
        self.place, self.lift = self.chip.place, self.chip.lift
        self.refusal = None
        self._reply = None
        self.plug()

    def plug(self):
        self._bus.append(self)

    def unplug(self):
        self._bus.remove(self)
        self.chip.reset()

    def __getattr__(self, getter):
        """Provide libusb's simple methods, each of which returns a fixed value."""
        endpoints = [
            SimpleNamespace(
                getAddress=lambda n=number: n, getAttributes=lambda: 2, getMaxPacketSize=lambda: 64
            )
            for number in (0x02, 0x82)
        ]
        answers = {
            "getVendorID": 0x072F,
            "getProductID": 0x2200,
            "getBusNumber": 1,
            "getDeviceAddress": self._port + 10,
            "getPortNumberList": [1, self._port],
            "getManufacturer": "ACS",
            "getProduct": "ACR122U PICC Interface",
            "iterSettings": iter([SimpleNamespace(iterEndpoints=lambda: endpoints)]),
            "open": self,
            "close": None,
        }
        return lambda: answers[getter]

    def claimInterface(self, number):
        if self.refusal:
            raise self.refusal

    def bulkWrite(self, endpoint, frame, timeout):
        assert timeout > 0, "a write that may wait for ever"
        if self not in self._bus:
            raise usb1.USBErrorNoDevice
        if frame:
            data = self._answer(frame[10:]) if frame[0] == 0x6F else b"\x3b\x00"
            self._reply = b"\x80" + len(data).to_bytes(4, "little") + bytes(5) + data

    def bulkRead(self, endpoint, size, timeout):
        reply, self._reply = self._reply, None
        if reply is None:
            raise usb1.USBErrorTimeout
        return reply

    def _answer(self, apdu):
        """Answer a request for the firmware version, or pass a command through to the chip."""
        if apdu[:3] == b"\xff\x00\x48":
            return b"ACR122U215"
        if apdu[:4] == b"\xff\x00\x00\x00":
            return bytes([0xD5, apdu[6] + 1]) + self.chip.execute(apdu[6], apdu[7:]) + b"\x90\x00"
        return b"\x90\x00"


def virtual_bus(monkeypatch):
    """Replace libusb's context, and return the list of devices that it will find."""
    bus = []

    class Context:
        """A Context stands in for `usb1.USBContext`."""

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.exit()

        def exit(self):
            """Do nothing, because there is nothing to free."""

        def getDeviceList(self, skip_on_error):
            return list(bus)

    monkeypatch.setattr(usb1, "USBContext", Context)
    return bus
