"""Listing tags with an NXP PN53x chip, through nfcpy's chipset layer.

nfcpy's `sense` drops the field first and so always finds the same tag. Here each tag is halted
once it is read, which lets the next one answer; only an explicit "no target" ends the list.
"""

import logging
import termios
import time
from collections.abc import Callable, Collection
from typing import Any

from nfc.clf.pn53x import Chipset

from station.readers.driver import Listing, ReaderError, TagError, Visit
from station.tags import uid as uids

IN_LIST_PASSIVE_TARGET, IN_DESELECT, RF_CONFIGURATION = 0x4A, 0x44, 0x32
IN_DATA_EXCHANGE, IN_COMMUNICATE_THRU = 0x40, 0x42
READ, FAST_READ, WRITE = 0x30, 0x3A, 0xA2
FAST_READ_PAGES = 48  # the reply must fit the smallest chip frame
NTAG_SAK = 0
TRIES = 4
MAX_TAGS = 16
SCAN_WITHIN = 0.6
# What nfcpy and pyserial raise for a damaged frame or a vanished port.
LINK_ERRORS = (OSError, termios.error, IndexError, ValueError, Chipset.Error)
Target = tuple[str, int]  # UID and SAK

# nfcpy logs every damaged frame as an error, but they are retried here.
chip_log = logging.getLogger("nfc.clf")
chip_log.setLevel(logging.CRITICAL)


class Pn53x:
    """Subclasses open the chip and set `chipset`."""

    def __init__(self) -> None:
        self.chipset: Any = None
        self._selected = ""
        self._dropped: set[str] = set()
        self._slow_tags: set[str] = set()

    def scan(self, visit: Visit, expected: Collection[str]) -> Listing:
        deadline = time.monotonic() + SCAN_WITHIN
        listed: set[str] = set()
        wasted = 0
        self._dropped.clear()
        while wasted < 3 and len(listed) <= MAX_TAGS:
            if time.monotonic() > deadline:
                return Listing.CUT_SHORT
            if (target := self._search()) is None:
                self._slow_tags &= listed
                return Listing.COMPLETE
            uid = target[0]
            # Some tags ignore the halt, and a phone comes back under a new UID each time. A tag
            # that has refused a command also comes back once, because it was no longer listening.
            wasted += uids.is_random(uid) or (uid in listed and uid not in self._dropped)
            self._dropped.discard(uid)
            self._meet(target, None if uid in listed else visit)
            listed.add(uid)
        for uid in expected:
            if time.monotonic() > deadline:
                return Listing.CUT_SHORT
            if uid not in listed and (target := self._search(uid)) and target[0] == uid:
                self._meet(target, visit)
        return Listing.BLOCKED

    def _meet(self, target: Target, visit: Visit | None) -> None:
        self._selected, sak = target
        if visit:
            visit(self._selected, self if sak == NTAG_SAK else None)
        self._command(IN_DESELECT, b"\x00")

    def read(self, page: int, count: int) -> bytes:
        if count <= 4 or self._selected in self._slow_tags:
            return self._exchange(IN_DATA_EXCHANGE, bytes([1, READ, page]), 16)
        count = min(count, FAST_READ_PAGES)
        try:
            command = bytes([FAST_READ, page, page + count - 1])
            return self._exchange(IN_COMMUNICATE_THRU, command, 4 * count)
        except TagError:  # not every tag has FAST_READ, and a weak one manages only short frames
            self._slow_tags.add(self._selected)
            raise

    def write(self, page: int, data: bytes) -> None:
        self._exchange(IN_DATA_EXCHANGE, bytes([1, WRITE, page]) + data, 0)

    def _exchange(self, code: int, command: bytes, size: int) -> bytes:
        reply = self._command(code, command, bool)
        if reply[0] != 0 or len(reply) <= size:
            self._dropped.add(self._selected)
            raise TagError
        return reply[1 : 1 + size]

    def rest(self) -> None:
        self._command(RF_CONFIGURATION, b"\x01\x02")

    def _search(self, uid: str = "") -> Target | None:
        """Select one tag that is not halted; with a UID, that tag only."""
        wanted = bytes.fromhex(uid)
        if len(wanted) > 4:  # longer UIDs go in three-byte cascade levels, each marked 88
            wanted = b"\x88" + wanted
        if len(wanted) > 8:
            wanted = wanted[:4] + b"\x88" + wanted[4:]
        reply = self._command(IN_LIST_PASSIVE_TARGET, b"\x01\x00" + wanted, _is_target_list)
        return (uids.from_bytes(reply[6 : 6 + reply[5]]), reply[4]) if reply[0] else None

    def _command(
        self, code: int, data: bytes, valid: Callable[[bytes], bool] | None = None
    ) -> bytes:
        failure: Exception = ValueError("a reply that makes no sense")
        cost = 0
        while cost < TRIES:
            began = time.monotonic()
            try:
                reply = bytes(self.chipset.command(code, data, 0.3))
                if valid is None or valid(reply):
                    return reply
            except LINK_ERRORS as error:
                failure = error
            # Neighbours are waiting for the field, so a slow failure earns fewer retries.
            cost += TRIES if time.monotonic() - began > 0.25 else 2 if self._silent() else 1
        raise ReaderError(self._explain(failure))

    def _silent(self) -> bool:
        return False

    def _explain(self, error: Exception) -> str:
        return f"it failed: {error}"


def _is_target_list(reply: bytes) -> bool:
    """No target, or one: count, number, ATQA, SAK, UID length, UID."""
    if reply == b"\x00":
        return True
    return len(reply) > 5 and reply[5] in uids.UID_BYTES and len(reply) >= 6 + reply[5]
