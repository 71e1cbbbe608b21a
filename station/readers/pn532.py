"""This module drives a PN532 NFC chip on a serial port, at any path.

nfcpy's `init` is not used: it passes the path to a shell, and raises the port to a speed at which
the chip cannot be reached after a crash. This driver stays at 115200 baud, and recovers a chip that
another program left at a higher speed.
"""

import errno
from contextlib import suppress
from itertools import cycle
from pathlib import Path

from nfc.clf import pn532

from station.readers.driver import ReaderError
from station.readers.line import BAUD, SerialLine
from station.readers.pn53x import LINK_ERRORS, Pn53x, chip_log

WAKE_UP_BYTES = b"\x55\x55" + bytes(14)
OTHER_BAUDS = (921_600, 460_800, 230_400)
# A Pi's USB can hold back the first bytes from a newly opened adapter for a second, so a silent
# port is kept open for a while. It is reopened in the end, in case its path is a symbolic link
# that now leads to another device.
REOPEN_AFTER_FAILURES = 6
OPEN_ERRORS = {
    errno.ENOENT: "does not exist. Plug the reader in, or correct its path",
    errno.EACCES: "may not be opened. Add this user to the dialout group",
    errno.EAGAIN: "is in use by another program. Stop that program",
    errno.EBUSY: "is in use by another program. Stop that program",
}


class Pn532(Pn53x):
    """Pn532 opens the serial port and starts the chip. Its base class scans for tags."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        self._line: SerialLine | None = None
        self._failures = 0
        self._other_bauds = cycle(OTHER_BAUDS)

    def open(self) -> None:
        self._failures += 1
        try:
            if self._line is None:
                self._line = SerialLine(self._path)
        except LINK_ERRORS as error:
            cause = OPEN_ERRORS.get(getattr(error, "errno", 0), "is not a working serial port")
            raise ReaderError(f"{self._path} {cause}.") from None
        self.chipset = pn532.Chipset(self._line, logger=chip_log)
        try:
            self._start_chip(self._line)
        except LINK_ERRORS as error:
            problem = self._describe_failure(error)
            if self._failures % REOPEN_AFTER_FAILURES == 0 or not self._port_works():
                self.close()
            raise ReaderError(problem) from None
        self._failures = 0

    def close(self) -> None:
        if self._line:
            self._line.close()
        self._line = None

    def _start_chip(self, line: SerialLine) -> None:
        """Wake the chip and set it up. If it is silent, try one other speed that it may be at."""
        try:
            self._wake(line, BAUD)
        except LINK_ERRORS:
            with suppress(*LINK_ERRORS):
                self._wake(line, next(self._other_bauds))
                self.chipset.set_serial_baudrate(BAUD)
                line.tty.flush()
            self._wake(line, BAUD)
        self.chipset.rf_configuration(0x01, b"\x02")  # radio field off; a crash may leave it on
        pn532.Device(self.chipset, logger=chip_log)  # tests the line, and sets up the radio

    def _wake(self, line: SerialLine, baud: int) -> None:
        line.baudrate = baud
        line.write(WAKE_UP_BYTES)
        self.chipset.sam_configuration("normal")  # takes the chip out of its power-saving mode

    def _port_works(self) -> bool:
        try:
            assert self._line is not None
            self._line.tty.reset_input_buffer()
        except LINK_ERRORS:
            return False
        return Path(self._path).exists()

    def _is_silent(self) -> bool:
        """Return whether no byte has arrived since the last command."""
        return self._line is None or not self._line.received_any

    def _describe_failure(self, error: Exception) -> str:
        """Return the likely cause of a failure and its remedy, for the user."""
        if not self._port_works():
            return f"{self._path} was unplugged. Plug it in again."
        if self._is_silent():
            # HSU (high-speed UART) is the serial mode, chosen by switches on the reader.
            return f"{self._path} does not answer. Check its power, wires and HSU switches."
        return f"{self._path} answers badly. Check its wires, or cut its power for a moment."
