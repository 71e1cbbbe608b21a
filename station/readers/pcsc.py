"""This module drives a PC/SC reader, such as an ACR122U or ACR1252U, through the pcscd daemon.

PC/SC is the standard interface to smart card readers, and it calls an NFC tag a card. Such a reader
shows one tag at a time and keeps its radio field on. pyscard's low-level `scard` module is used
directly, because its high-level API hands out connections whose context it has already released.
"""

from collections.abc import Collection
from typing import Any

from smartcard import scard

from station.readers.driver import ReaderError, ReadRefused, ScanResult, TagError, TagVisitor
from station.tags import uid as uids

# These begin the commands (APDUs) that get a tag's UID (serial number), read pages and write one.
GET_UID, READ, WRITE = [0xFF, 0xCA, 0, 0, 0], [0xFF, 0xB0, 0], [0xFF, 0xD6, 0]
# PC/SC part 3 puts this marker in the ATR (answer to reset) of a memory card. One byte later come
# two bytes that name the type of card.
MEMORY_CARD_MARKER = bytes.fromhex("A000000306")
# Cards of these types give only their UID, because their memory is not laid out as that of an NTAG,
# the tag chip that this program writes, which has pages of four bytes.
MIFARE_CLASSIC_TYPES = (b"\x00\x01", b"\x00\x02", b"\x00\x26")
NO_PCSCD = "pcscd is not running. Install the Debian package pcscd, and start pcscd.socket."
IN_USE = "another program has the reader to itself. Stop that program."
REMEDIES = {
    scard.SCARD_E_NO_SERVICE: NO_PCSCD,
    scard.SCARD_E_SERVICE_STOPPED: NO_PCSCD,
    scard.SCARD_E_SHARING_VIOLATION: IN_USE,
    scard.SCARD_W_SECURITY_VIOLATION: (
        "pcscd refuses this user. Add a polkit rule that allows it "
        "org.debian.pcsc-lite.access_pcsc and org.debian.pcsc-lite.access_card."
    ),
}
UNPLUGGED_STATES = scard.SCARD_STATE_UNKNOWN | scard.SCARD_STATE_UNAVAILABLE


class _CommandFailed(TagError):
    """The reader says that a command failed, but not whether the tag refused it or was silent."""


class Pcsc:
    """Pcsc drives the reader whose name matches, and also acts as the current tag's memory."""

    def __init__(self, wanted: str) -> None:
        self._wanted_name = wanted
        self._name = ""
        self.warning: str | None = None  # for a flaw that was worked around; this driver sets none
        self._context: Any = None
        self._card: tuple[Any, int] | None = None  # handle and protocol
        self._uid = b""  # of the tag that the latest scan found

    def open(self) -> None:
        self.close()  # a restart of pcscd ends every context
        result, context = scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)
        _raise_on_failure(result)
        self._context = context
        result, names = scard.SCardListReaders(context, [])
        if result != scard.SCARD_E_NO_READERS_AVAILABLE:
            _raise_on_failure(result)
        self._name = choose_reader(self._wanted_name, names)

    def wait_for_tag(self, timeout_s: float) -> None:
        """Return at once, because the reader's own firmware is always searching."""

    def scan(self, visit: TagVisitor, expected: Collection[str]) -> ScanResult:
        """Call `visit` with the tag's UID and its memory (None if unusable), if there is a tag.

        The scan is always COMPLETE: this reader cannot look for more tags, so it makes no use of
        `expected`, the UIDs that should be there.
        """
        query = [(self._name, scard.SCARD_STATE_UNAWARE)]
        result, states = scard.SCardGetStatusChange(self._context, 0, query)
        _raise_on_failure(result)
        _, state, atr = states[0]
        if state & UNPLUGGED_STATES:
            raise ReaderError(f'"{self._name}" was unplugged. Plug it in again.')
        if not state & scard.SCARD_STATE_PRESENT:
            self._disconnect()
            return ScanResult.COMPLETE
        try:
            self._connect()
            self._uid = uid = self._transmit(GET_UID)
        except TagError:
            return ScanResult.COMPLETE  # the tag is leaving, and pcscd takes a moment to say so
        if len(uid) in uids.UID_BYTES:  # the lengths that a UID can have
            _, marker, after_marker = bytes(atr).partition(MEMORY_CARD_MARKER)
            has_usable_memory = marker and after_marker[1:3] not in MIFARE_CLASSIC_TYPES
            visit(uids.from_bytes(uid), self if has_usable_memory else None)
        return ScanResult.COMPLETE

    def read(self, page: int, count: int) -> bytes:
        """Read four pages (16 bytes) from `page` on, whatever `count` is."""
        command = [*READ, page, 16]
        try:
            data = self._transmit(command)
        except _CommandFailed:
            data = self._repeat_read(command)
        if len(data) != 16:
            raise TagError
        return data

    def _repeat_read(self, command: list[int]) -> bytes:
        """Repeat a failed read, and raise ReadRefused if it fails although the tag stays there."""
        self._require_same_tag()
        try:
            return self._transmit(command)
        except _CommandFailed:
            self._require_same_tag()
            raise ReadRefused from None

    def _require_same_tag(self) -> None:
        """Connect again after a failed command, or raise TagError if the tag has gone."""
        self._connect()
        if self._transmit(GET_UID) != self._uid:
            raise TagError

    def write(self, page: int, data: bytes) -> None:
        self._transmit([*WRITE, page, len(data), *data])

    def field_off(self) -> None:
        """Do nothing, because the reader's own firmware controls the field."""

    def close(self) -> None:
        self._disconnect()
        if self._context is not None:
            scard.SCardReleaseContext(self._context)
        self._context = None

    def _connect(self) -> None:
        if self._card is None:
            protocols = scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1
            result, *card = scard.SCardConnect(
                self._context, self._name, scard.SCARD_SHARE_SHARED, protocols
            )
            self._check_card(result)
            self._card = (card[0], card[1])

    def _disconnect(self, disposition: int = scard.SCARD_LEAVE_CARD) -> None:
        if self._card:
            scard.SCardDisconnect(self._card[0], disposition)
        self._card = None

    def _transmit(self, apdu: list[int]) -> bytes:
        """Send one command to the tag, and return the reply without its two status bytes."""
        if self._card is None:
            raise TagError
        result, reply = scard.SCardTransmit(*self._card, apdu)
        self._check_card(result)
        if reply[-2:] != [0x90, 0x00]:  # the status that means success
            self._disconnect(scard.SCARD_RESET_CARD)  # after a refusal an NTAG hears nothing more
            raise _CommandFailed
        return bytes(reply[:-2])

    def _check_card(self, result: int) -> None:
        """Raise ReaderError for a known reader problem, or TagError for any other failure."""
        if result in REMEDIES:
            _raise_on_failure(result)
        if result != scard.SCARD_S_SUCCESS:
            self._disconnect()
            raise TagError


def choose_reader(wanted: str, names: list[str]) -> str:
    """Return the one reader name that equals or contains `wanted`, or raise ReaderError."""
    matches = (
        [wanted] if wanted in names else [name for name in names if wanted.lower() in name.lower()]
    )
    if len(matches) > 1:
        choices = ", ".join(f'"{name}"' for name in matches)
        raise ReaderError(f'"{wanted}" matches several readers. Name one of: {choices}.')
    if not matches:
        known = ", ".join(f'"{name}"' for name in names) or "none"
        raise ReaderError(
            f'no PC/SC reader matches "{wanted}" (pcscd has {known}). Plug it in, and check that '
            "the kernel's pn533_usb module has not taken it."
        )
    return matches[0]


def _raise_on_failure(result: int) -> None:
    if result != scard.SCARD_S_SUCCESS:
        raise ReaderError(
            REMEDIES.get(result) or f"pcscd says: {scard.SCardGetErrorMessage(result)}"
        )
