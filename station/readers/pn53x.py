"""Listing tags with an NXP PN53x chip, through nfcpy's chipset layer.

nfcpy's `sense` drops the field first and so always finds the same tag. Here each tag is halted
once it is read, which lets the next one answer; only an explicit "no target" ends the list.
"""

import termios
import time
from collections.abc import Callable, Collection
from typing import Any

from nfc.clf.pn53x import Chipset

from station.readers.driver import Listing, ReaderError
from station.tags import uid as uids

IN_LIST_PASSIVE_TARGET, IN_DESELECT, RF_CONFIGURATION = 0x4A, 0x44, 0x32
TRIES = 4
MAX_TAGS = 16
SCAN_WITHIN = 0.6
# What nfcpy and pyserial raise for a damaged frame or a vanished port.
LINK_ERRORS = (OSError, termios.error, IndexError, ValueError, Chipset.Error)


class Pn53x:
    """Subclasses open the chip and set `chipset`."""

    chipset: Any = None

    def scan(self, found: Callable[[str], None], expected: Collection[str]) -> Listing:
        deadline = time.monotonic() + SCAN_WITHIN
        listed: set[str] = set()
        wasted = 0
        while wasted < 3 and len(listed) <= MAX_TAGS:
            if time.monotonic() > deadline:
                return Listing.CUT_SHORT
            if (uid := self._search()) is None:
                return Listing.COMPLETE
            # Some tags ignore the halt, and a phone comes back under a new UID each time.
            wasted += uid in listed or uids.is_random(uid)
            if uid not in listed:
                listed.add(uid)
                found(uid)
            self._command(IN_DESELECT, b"\x00")
        for uid in expected:
            if time.monotonic() > deadline:
                return Listing.CUT_SHORT
            if uid not in listed and self._search(uid) == uid:
                found(uid)
                self._command(IN_DESELECT, b"\x00")
        return Listing.BLOCKED

    def rest(self) -> None:
        self._command(RF_CONFIGURATION, b"\x01\x02")

    def _search(self, uid: str = "") -> str | None:
        """Select one tag that is not halted; with a UID, that tag only."""
        wanted = bytes.fromhex(uid)
        if len(wanted) > 4:  # longer UIDs go in three-byte cascade levels, each marked 88
            wanted = b"\x88" + wanted
        if len(wanted) > 8:
            wanted = wanted[:4] + b"\x88" + wanted[4:]
        reply = self._command(IN_LIST_PASSIVE_TARGET, b"\x01\x00" + wanted, _is_target_list)
        return uids.from_bytes(reply[6 : 6 + reply[5]]) if reply[0] else None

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
