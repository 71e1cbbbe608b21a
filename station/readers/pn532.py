"""This module drives a PN532 NFC chip on a serial port, at any path.

It builds on the nfcpy library, whose `chipset` object sends commands to the chip over the serial
link, or "line". A target is the chip's word for a tag, and a UID is a tag's serial number.

nfcpy's `init` is not used: it passes the path to a shell, and raises the port to a speed at which
the chip cannot be reached after a crash. This driver stays at `BAUD` (115200), and recovers a chip
that another program left at a higher speed.
"""

import errno
from contextlib import suppress
from itertools import cycle
from pathlib import Path

from nfc.clf import pn532

from station.readers.driver import ReaderError
from station.readers.line import BAUD, REPLY_TIMEOUT_S, SerialLine
from station.readers.pn53x import (
    IN_LIST_PASSIVE_TARGET,
    LINK_ERRORS,
    RF_CONFIGURATION,
    SEARCH_TYPE_A,
    Pn53x,
    Target,
    chip_log,
    is_target_list,
    target_in,
)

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
DIAGNOSE = 0x00  # the command code; its data starts with 0 to have the rest echoed
# This echo test is as long as the longest frame that is needed to read a tag 16 bytes at a time.
SHORT_ECHO = bytes(range(20))
# Sent with the RF_CONFIGURATION command, these set how often a search is made before the chip
# says "no tag".
SEARCH_TWICE, SEARCH_FOR_EVER = b"\x05\x01\x00\x01", b"\x05\x01\x00\xff"
RADIO_FIELD_SETTING, FIELD_OFF = 0x01, b"\x00"  # an item of the radio's configuration, and a value
SHORT_FRAMES_WARNING = (
    "Its line loses long frames, so tags are read more slowly. "
    "Try shorter wires, or another USB adapter."
)


class TolerantChipset(pn532.Chipset):  # type: ignore[misc]
    """This is nfcpy's PN532, except that a line that carries only short frames passes its test."""

    short_frames_only = False

    def diagnose(self, test: str, test_data: bytes | None = None) -> bool:
        """Run nfcpy's test of the line, and if that fails twice, try a short echo instead."""
        for _ in range(2):  # One damaged frame is only noise.
            with suppress(*LINK_ERRORS):  # what a damaged frame or a vanished port raises
                if super().diagnose(test, test_data):
                    return True
        self.short_frames_only = True
        return bool(self.command(DIAGNOSE, SHORT_ECHO, REPLY_TIMEOUT_S) == SHORT_ECHO)


class Pn532(Pn53x):
    """Pn532 opens the serial port and starts the chip. Its base class scans for tags."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path
        self._line: SerialLine | None = None
        self._failed_opens = 0
        self._searching_for_ever = False
        self._other_bauds = cycle(OTHER_BAUDS)

    def open(self) -> None:
        self._failed_opens += 1
        try:
            if self._line is None:
                self._line = SerialLine(self._path)
        except LINK_ERRORS as error:
            cause = OPEN_ERRORS.get(getattr(error, "errno", 0), "is not a working serial port")
            raise ReaderError(f"{self._path} {cause}.") from None
        self.chipset = TolerantChipset(self._line, logger=chip_log)
        try:
            self._start_chip(self._line)
        except LINK_ERRORS as error:
            problem = self._describe_failure(error)
            if self._failed_opens % REOPEN_AFTER_FAILURES == 0 or not self._port_works():
                self.close()
            raise ReaderError(problem) from None
        self._failed_opens = 0
        self._searching_for_ever = False
        self._found_while_waiting = None
        self._short_frames_only = self.chipset.short_frames_only
        self.warning = SHORT_FRAMES_WARNING if self._short_frames_only else None

    def wait_for_tag(self, timeout_s: float) -> None:
        """Let the chip search by itself, and keep any tag that it finds for the next scan.

        nfcpy cancels the search when the time is up.
        """
        assert self._line is not None
        self._searching_for_ever = True
        self._command(RF_CONFIGURATION, SEARCH_FOR_EVER)
        self._line.reply_timeout_s = timeout_s
        with suppress(*LINK_ERRORS):  # The scan that follows meets any real fault again.
            # This command searches for one tag of ISO 14443 type A, and its reply lists the tag.
            reply = bytes(self.chipset.command(IN_LIST_PASSIVE_TARGET, SEARCH_TYPE_A, timeout_s))
            self._found_while_waiting = target_in(reply) if is_target_list(reply) else None
        self._line.reply_timeout_s = REPLY_TIMEOUT_S

    def _select_tag(self, uid: str = "") -> Target | None:
        """Search briefly for a tag, or for the one with `uid`, and select it for reading."""
        if self._searching_for_ever:
            self._command(RF_CONFIGURATION, SEARCH_TWICE)
            self._searching_for_ever = False
        return super()._select_tag(uid)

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
        self.chipset.rf_configuration(RADIO_FIELD_SETTING, FIELD_OFF)  # a crash may leave it on
        pn532.Device(self.chipset, logger=chip_log)  # tests the line, and sets up the radio
        # nfcpy has just told the chip to hold its field back near another field. This undoes that.
        self.chipset.rf_configuration(RADIO_FIELD_SETTING, FIELD_OFF)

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
