"""This module simulates NFC tags, cards and phones, for placing on a simulated reader.

An NTAG's memory, commands and lock bits follow NXP's NTAG213/215/216 data sheet. Its memory is made
of pages of four bytes. A UID is a tag's serial number, NDEF is the standard format of the data on
it, and the capability container (page 3) gives that data's size and whether it may be written. The
halt command tells a tag to keep quiet, so that the reader can find the next one.
"""

from dataclasses import dataclass
from functools import reduce
from operator import xor
from random import Random
from typing import Self

from station.core.model import Holder
from station.tags import plans

# These are the codes of the commands that an NTAG accepts. READ gives four pages, and FAST_READ any
# range. COMPATIBLE_WRITE, for older readers, takes 16 bytes and writes the first four.
READ, FAST_READ, WRITE, COMPATIBLE_WRITE, GET_VERSION = 0x30, 0x3A, 0xA2, 0xA0, 0x60


class Card:
    """This card gives its UID and refuses every command, as a MIFARE Classic would.

    `sak` and `atqa` are the ISO 14443 replies from which a reader tells the type of a card.
    """

    def __init__(self, uid: str, *, sak: int = 0x08, atqa: bytes = b"\x00\x04") -> None:
        self.uid = uid
        self.sak = sak
        self.atqa = atqa
        self.halts = True  # set False for a tag that ignores the halt command

    def wake(self) -> bytes:
        """Return the UID that the card gives when a reader selects it."""
        return bytes.fromhex(self.uid)

    def exchange(self, command: bytes) -> bytes | None:
        """Return the answer to a command, or None to refuse it, which deselects the card."""
        return None


class Phone(Card):
    """This phone gives a new random UID each time, and ignores the halt command."""

    def __init__(self, seed: int = 0) -> None:
        super().__init__("08000000", sak=0x20)
        self.halts = False
        self._random = Random(seed)

    def wake(self) -> bytes:
        return b"\x08" + self._random.randbytes(3)


@dataclass(frozen=True)
class Model:
    """These are the sizes that differ between models of NTAG."""

    pages: int
    size_byte: int  # the NDEF area's size in units of 8 bytes, as in the capability container
    storage_byte: int  # the storage size code in the reply to GET_VERSION
    pages_per_lock_bit: int  # how many pages each dynamic lock bit protects


MODELS = {
    "NTAG213": Model(pages=45, size_byte=0x12, storage_byte=0x0F, pages_per_lock_bit=2),
    "NTAG215": Model(pages=135, size_byte=0x3E, storage_byte=0x11, pages_per_lock_bit=16),
    "NTAG216": Model(pages=231, size_byte=0x6D, storage_byte=0x13, pages_per_lock_bit=16),
}


class Ntag(Card):
    """This is an NTAG213, 215 or 216, which starts out formatted and empty."""

    def __init__(self, uid: str, model: str = "NTAG213") -> None:
        super().__init__(uid, sak=0x00, atqa=b"\x00\x44")
        self.model = MODELS[model]
        self.writes = 0  # how many page writes have succeeded
        self._protected_from = 256  # the first page that needs a password; no tag has this many
        uid_bytes = bytes.fromhex(uid)
        # A new tag begins with its UID and check bytes, its lock bytes, its capability container
        # and an empty NDEF message. It ends with its dynamic lock and configuration pages.
        first_pages = uid_bytes[:3] + bytes([reduce(xor, uid_bytes[:3], 0x88)]) + uid_bytes[3:]
        first_pages += bytes(
            [reduce(xor, uid_bytes[3:]), 0x48, 0, 0, 0xE1, 0x10, self.model.size_byte, 0]
        )
        first_pages += bytes.fromhex("0103A00C340300FE" if model == "NTAG213" else "0300FE00")
        last_pages = bytes.fromhex("000000BD 040000FF 00050000 00000000 00000000")
        self.memory = bytearray(
            first_pages.ljust(4 * self.model.pages - len(last_pages), b"\0") + last_pages
        )

    def holding(self, holder: Holder) -> Self:
        """Return this tag, written to stand for `holder`: a person, a crew or a command.

        `plans.issue` gives the page writes that the real program would make for that.
        """
        for page, data in plans.issue(bytes(self.memory), holder):
            self.memory[4 * page : 4 * page + 4] = data
        return self

    def lock(self) -> None:
        """Make the tag read-only for good, as a phone's tag app would."""
        dynamic_lock_offset = 4 * (self.model.pages - 5)
        # Bytes 10 and 11 are the static lock bits, which protect the first pages.
        self.memory[10:12] = self.memory[dynamic_lock_offset : dynamic_lock_offset + 2] = (
            b"\xff\xff"
        )
        self.memory[15] = 0x0F  # The capability container now says "read-only".

    def protect(self, first_page: int = 4) -> Self:
        """Return this tag, with a password needed to read or write from `first_page` on."""
        self._protected_from = first_page
        return self

    def unformatted(self) -> Self:
        """Return this tag with no capability container and no data, as some are sold."""
        self.memory[12:32] = bytes(20)
        return self

    def exchange(self, command: bytes) -> bytes | None:
        pages = min(self.model.pages, self._protected_from)
        match tuple(command):
            case (code,) if code == GET_VERSION:
                return bytes([0, 4, 4, 2, 1, 0, self.model.storage_byte, 3])
            case (code, page) if code == READ and page < pages:
                # A read rolls over to page 0 at the end of what may be read.
                return bytes((self.memory[: 4 * pages] * 4)[4 * page : 4 * page + 16])
            case (code, first, last) if code == FAST_READ and first <= last < pages:
                return bytes(self.memory[4 * first : 4 * last + 4])
            case (code, page, *data) if (code, len(data)) in ((WRITE, 4), (COMPATIBLE_WRITE, 16)):
                return self._write(page, bytes(data[:4]))
        return None

    def _write(self, page: int, data: bytes) -> bytes | None:
        """Write one page and return an empty answer, or None if the page cannot be written."""
        if not 2 <= page < min(self.model.pages, self._protected_from) or self._locked(page):
            return None
        old = self.memory[4 * page : 4 * page + 4]
        if page in (2, 3, self.model.pages - 5):  # lock and capability bits can only be set
            data = bytes(a | b for a, b in zip(old, data, strict=True))
        self.memory[4 * page : 4 * page + 4] = old[:2] + data[2:] if page == 2 else data
        self.writes += 1
        return b""

    def _locked(self, page: int) -> bool:
        """Return whether a static lock bit (pages 3 to 15) or a dynamic one protects the page."""
        dynamic_lock_page = self.model.pages - 5
        if 3 <= page < 16:
            return bool(int.from_bytes(self.memory[10:12], "little") >> page & 1)
        lock_bits = int.from_bytes(
            self.memory[4 * dynamic_lock_page : 4 * dynamic_lock_page + 2], "little"
        )
        return 16 <= page < dynamic_lock_page and bool(
            lock_bits >> (page - 16) // self.model.pages_per_lock_bit & 1
        )
