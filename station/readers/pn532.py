"""A PN532 on a serial port, at any path.

nfcpy's `init` is not used: it passes the path to a shell, and raises the line to a speed at which
the chip is left deaf after a crash. This stays at 115200 baud, and brings back a chip that another
program left faster.
"""

import errno
from contextlib import suppress
from itertools import cycle
from pathlib import Path

from nfc.clf import pn532

from station.readers.driver import ReaderError
from station.readers.line import BAUD, Line
from station.readers.pn53x import LINK_ERRORS, Pn53x, chip_log

WAKE = b"\x55\x55" + bytes(14)
OTHER_BAUDS = (921_600, 460_800, 230_400)
# A Pi's USB can hold back the first bytes from a newly opened adapter for a second, so a silent
# port is kept open for a while. It is reopened in the end, in case the link now leads elsewhere.
REOPEN_AFTER = 6
OPEN_ERRORS = {
    errno.ENOENT: "does not exist. Plug the reader in, or correct its path",
    errno.EACCES: "may not be opened. Add this user to the dialout group",
    errno.EAGAIN: "is in use by another program. Stop that program",
    errno.EBUSY: "is in use by another program. Stop that program",
}


class Pn532(Pn53x):
    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        self._line: Line | None = None
        self._failures = 0
        self._bauds = cycle(OTHER_BAUDS)

    def open(self) -> None:
        self._failures += 1
        try:
            if self._line is None:
                self._line = Line(self._path)
        except LINK_ERRORS as error:
            cause = OPEN_ERRORS.get(getattr(error, "errno", 0), "is not a working serial port")
            raise ReaderError(f"{self._path} {cause}.") from None
        self.chipset = pn532.Chipset(self._line, logger=chip_log)
        try:
            self._greet(self._line)
        except LINK_ERRORS as error:
            problem = self._explain(error)
            if self._failures % REOPEN_AFTER == 0 or not self._port_works():
                self.close()
            raise ReaderError(problem) from None
        self._failures = 0

    def close(self) -> None:
        if self._line:
            self._line.close()
        self._line = None

    def _greet(self, line: Line) -> None:
        try:
            self._wake(line, BAUD)
        except LINK_ERRORS:
            with suppress(*LINK_ERRORS):
                self._wake(line, next(self._bauds))
                self.chipset.set_serial_baudrate(BAUD)
                line.tty.flush()
            self._wake(line, BAUD)
        self.chipset.rf_configuration(0x01, b"\x02")  # a crash may have left the field on
        pn532.Device(self.chipset, logger=chip_log)  # tests the line, and sets up the radio

    def _wake(self, line: Line, baud: int) -> None:
        line.baudrate = baud
        line.write(WAKE)
        self.chipset.sam_configuration("normal")

    def _port_works(self) -> bool:
        try:
            assert self._line is not None
            self._line.tty.reset_input_buffer()
        except LINK_ERRORS:
            return False
        return Path(self._path).exists()

    def _silent(self) -> bool:
        return self._line is None or not self._line.heard

    def _explain(self, error: Exception) -> str:
        if not self._port_works():
            return f"{self._path} was unplugged. Plug it in again."
        if self._silent():
            return f"{self._path} does not answer. Check its power, wires and HSU switches."
        return f"{self._path} answers badly. Check its wires, or cut its power for a moment."
