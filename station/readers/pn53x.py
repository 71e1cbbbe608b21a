"""This module lists, reads and writes tags with an NXP PN53x chip, through nfcpy's chipset layer.

A target is the chip's word for an NFC tag, and a UID is a tag's serial number. A tag's SAK (select
acknowledge) byte gives its type. NTAG is the type whose memory we use, in pages of four bytes.

The nfcpy library's own search, `sense`, turns the radio field off first, and so always finds the
same tag. Here each tag is halted (told to keep quiet) once it is read, which lets the next one
answer; only an explicit "no target" ends the list.
"""

import logging
import termios
import time
from collections.abc import Callable, Collection
from typing import Any

from nfc.clf.pn53x import Chipset

from station.readers.driver import ReaderError, ReadRefused, ScanResult, TagError, TagVisitor
from station.tags import uid as uids

# These are the chip's command codes, named as in its manual.
IN_LIST_PASSIVE_TARGET = 0x4A  # search for a tag, and select it
IN_DESELECT = 0x44  # halt the selected tag
RF_CONFIGURATION = 0x32  # change a setting of the radio
IN_DATA_EXCHANGE = 0x40  # send a standard command to the tag whose number comes first in the data
IN_COMMUNICATE_THRU = 0x42  # send raw bytes to the selected tag
# These are the tag's command codes. READ gives four pages, and FAST_READ any range of pages.
READ, FAST_READ, WRITE = 0x30, 0x3A, 0xA2
FAST_READ_PAGES = 48  # the reply must fit the smallest chip frame
NTAG_SAK = 0
# These statuses of an exchange say that the tag was silent (1), or that its answer was lost or
# damaged by radio, as by a wrong CRC (2) or parity (3). Any other failure is taken as a refusal.
SILENCE_OR_NOISE = range(0x01, 0x13)
SEARCH_TYPE_A = b"\x01\x00"  # asks for one tag, of ISO 14443 type A
# Setting 1 is the field, and bit 0 clear turns it off. Bit 1 (RF collision avoidance) is clear too.
# nfcpy sets it, but the chip would then hold its field back beside a phone or a reader, and resting
# tags would seem to have been lifted.
FIELD_OFF = b"\x01\x00"
MAX_TRIES = 4  # for each command to the chip
MAX_TAGS = 16  # a scan stops searching once it has found more than this
COMMAND_TIMEOUT_S = 0.3
SCAN_TIMEOUT_S = 0.6
# nfcpy and pyserial raise these for a damaged frame or a vanished port.
LINK_ERRORS = (OSError, termios.error, IndexError, ValueError, Chipset.Error)
Target = tuple[str, int]  # UID and SAK

# nfcpy logs every damaged frame as an error, but they are retried here.
chip_log = logging.getLogger("nfc.clf")
chip_log.setLevel(logging.CRITICAL)


class _Refusal(TagError):
    """The tag has refused one command, and hears no more until it is selected again."""


class Pn53x:
    """Pn53x is the base of the PN53x drivers, and also serves as the memory of the selected tag.

    A subclass opens the chip and sets `chipset`.
    """

    def __init__(self) -> None:
        self.chipset: Any = None
        self.warning: str | None = None  # a flaw that was worked around when the chip was opened
        self._short_frames_only = False  # the link to the chip loses long replies
        self._found_while_waiting: Target | None = None  # by a subclass's `wait_for_tag`
        self._selected_uid = ""
        self._refused_uids: set[str] = set()  # tags that refused a command during this scan
        self._no_fast_read_uids: set[str] = set()

    def wait_for_tag(self, timeout_s: float) -> None:
        """Return at once. A subclass that can cancel a search overrides this."""

    def scan(self, visit: TagVisitor, expected: Collection[str]) -> ScanResult:
        """Visit every tag that answers. If one hides others, ask for each expected UID directly.

        `visit` is called with each tag's UID, and with its memory if it is an NTAG. The result is
        COMPLETE if every tag was listed, BLOCKED if one tag kept answering in place of the rest,
        and CUT_SHORT if time ran out.
        """
        deadline = time.monotonic() + SCAN_TIMEOUT_S
        listed: set[str] = set()
        wasted_searches = 0
        self._refused_uids.clear()
        while wasted_searches < 3 and len(listed) <= MAX_TAGS:
            if time.monotonic() > deadline:
                return ScanResult.CUT_SHORT
            target, self._found_while_waiting = self._found_while_waiting, None
            if (target := target or self._select_tag()) is None:
                self._no_fast_read_uids &= listed
                return ScanResult.COMPLETE
            uid, _ = target
            # Some tags ignore the halt, and a phone comes back under a new UID each time. A tag
            # that has refused a command also comes back once, because it was no longer listening.
            wasted_searches += uids.is_random(uid) or (
                uid in listed and uid not in self._refused_uids
            )
            self._refused_uids.discard(uid)
            self._visit_and_halt(target, None if uid in listed else visit)
            listed.add(uid)
        for uid in expected:
            if time.monotonic() > deadline:
                return ScanResult.CUT_SHORT
            if uid not in listed and (target := self._select_tag(uid)) and target[0] == uid:
                self._visit_and_halt(target, visit)
        return ScanResult.BLOCKED

    def _visit_and_halt(self, target: Target, visit: TagVisitor | None) -> None:
        self._selected_uid, sak = target
        if visit:
            visit(self._selected_uid, self if sak == NTAG_SAK else None)
        self._command(IN_DESELECT, b"\x00")

    def read(self, page: int, count: int) -> bytes:
        if count <= 4 or self._short_frames_only or self._selected_uid in self._no_fast_read_uids:
            return self._read_four_pages(page)
        count = min(count, FAST_READ_PAGES)
        try:
            command = bytes([FAST_READ, page, page + count - 1])
            return self._exchange(IN_COMMUNICATE_THRU, command, reply_size=4 * count)
        except TagError:  # not every tag has FAST_READ, and a weak one manages only short frames
            self._no_fast_read_uids.add(self._selected_uid)
        # A tap may be over before the next scan, so the tag gets its second chance in this one.
        self._select_again()
        return self._read_four_pages(page)

    def _read_four_pages(self, page: int) -> bytes:
        """Send READ, and repeat it once if it is refused, to tell a password from noise."""
        command = bytes([1, READ, page])
        try:
            return self._exchange(IN_DATA_EXCHANGE, command, reply_size=16)
        except _Refusal:
            self._select_again()
        try:
            return self._exchange(IN_DATA_EXCHANGE, command, reply_size=16)
        except _Refusal:
            raise ReadRefused from None

    def _select_again(self) -> None:
        """Make the tag listen again after a failed command, or raise TagError if it has gone."""
        target = self._select_tag(self._selected_uid)
        if target is None or target[0] != self._selected_uid:
            raise TagError

    def write(self, page: int, data: bytes) -> None:
        self._exchange(IN_DATA_EXCHANGE, bytes([1, WRITE, page]) + data, reply_size=0)

    def _exchange(self, code: int, command: bytes, reply_size: int) -> bytes:
        """Send a command to the selected tag, and return `reply_size` bytes of its reply."""
        # The reply must not be empty. Its first byte is a status, which is 0 for success.
        reply = self._command(code, command, is_valid=bool)
        if reply[0] != 0 or len(reply) <= reply_size:
            self._refused_uids.add(self._selected_uid)
            raise TagError if reply[0] == 0 or reply[0] in SILENCE_OR_NOISE else _Refusal
        return reply[1 : 1 + reply_size]

    def field_off(self) -> None:
        self._command(RF_CONFIGURATION, FIELD_OFF)

    def _select_tag(self, uid: str = "") -> Target | None:
        """Select one tag that is not halted, or only the tag with `uid` if that is given."""
        wanted = bytes.fromhex(uid)
        if len(wanted) > 4:  # longer UIDs go in three-byte cascade levels, each marked 0x88
            wanted = b"\x88" + wanted
        if len(wanted) > 8:
            wanted = wanted[:4] + b"\x88" + wanted[4:]
        search = SEARCH_TYPE_A + wanted
        return target_in(self._command(IN_LIST_PASSIVE_TARGET, search, is_valid=is_target_list))

    def _command(
        self, code: int, data: bytes, is_valid: Callable[[bytes], bool] | None = None
    ) -> bytes:
        """Send a command to the chip, retrying until the reply is valid, or raise ReaderError."""
        failure: Exception = ValueError("a reply that makes no sense")
        tries_used = 0
        while tries_used < MAX_TRIES:
            began = time.monotonic()
            try:
                reply = bytes(self.chipset.command(code, data, COMMAND_TIMEOUT_S))
                if is_valid is None or is_valid(reply):
                    return reply
            except LINK_ERRORS as error:
                failure = error
            # Nearby readers are waiting for their turn, so a slow failure gets fewer retries.
            tries_used += (
                MAX_TRIES if time.monotonic() - began > 0.25 else 2 if self._is_silent() else 1
            )
        raise ReaderError(self._describe_failure(failure))

    def _is_silent(self) -> bool:
        """Return whether the chip sent nothing at all. A subclass that can tell overrides this."""
        return False

    def _describe_failure(self, error: Exception) -> str:
        """Return a message about a failure for the user. A subclass adds the remedy."""
        return f"it failed: {error}"


def target_in(reply: bytes) -> Target | None:
    """Return the tag that a valid reply to a search lists, if it lists one."""
    if not reply[0]:  # the count of tags
        return None
    sak, uid_length = reply[4], reply[5]
    return uids.from_bytes(reply[6 : 6 + uid_length]), sak


def is_target_list(reply: bytes) -> bool:
    """Return whether a reply to a search is well formed, and lists either no tag or one.

    Its bytes are the count of tags, the tag's number, two more about its type, its SAK, the length
    of its UID (one of `UID_BYTES`) and the UID.
    """
    if reply == b"\x00":
        return True
    return len(reply) > 5 and reply[5] in uids.UID_BYTES and len(reply) >= 6 + reply[5]
