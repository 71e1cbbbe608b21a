"""This module has the fields from which the records on name tags, passports and cards are built.

These are NFC tags that stand for a person, a crew and a command respectively. A record starts with
the magic bytes, a version byte and a kind byte. Numbers are big-endian, and a text is a length byte
followed by UTF-8. docs/tag-format.md describes every byte.
"""

import re
import zlib

from station.core.model import ID

MAGIC = b"PSTN"
VERSION = 1
NAME_TAG, PASSPORT, CARD = b"N", b"P", b"F"  # the values of the kind byte


class Damaged(Exception):
    """A record is in our format, but it is cut short, fails its checksum or has a bad value."""


class DoesNotFit(Exception):
    """A value is too long for its field, or a crew is too large for its passport."""


class Cursor:
    """A cursor reads a record's fields in order, and raises `Damaged` at one that is not valid."""

    def __init__(self, data: bytes, offset: int = 0) -> None:
        self.data, self.offset = data, offset

    def read_bytes(self, count: int) -> bytes:
        if self.offset + count > len(self.data):
            raise Damaged
        self.offset += count
        return self.data[self.offset - count : self.offset]

    def read_number(self, size: int) -> int:
        return int.from_bytes(self.read_bytes(size))

    def read_text(self) -> str:
        try:
            value = self.read_bytes(self.read_number(1)).decode()
        except UnicodeDecodeError:
            raise Damaged from None
        if re.search(r"[\x00-\x1f\x7f-\x9f]", value):
            raise Damaged
        return value

    def verify_checksum(self) -> None:
        """Read the CRC that comes next, and check it against all the bytes before it."""
        if checksum(self.data[: self.offset]) != self.read_bytes(4):
            raise Damaged


def encode_text(value: str) -> bytes:
    raw = value.encode()
    if len(raw) > 255:
        raise DoesNotFit
    return bytes([len(raw)]) + raw


def checksum(data: bytes) -> bytes:
    """Return the four bytes of the data's CRC-32."""
    return zlib.crc32(data).to_bytes(4)


def require_valid_id(value: str) -> str:
    """Return an id such as MBL/101 (department/number), or raise `Damaged` if it is malformed."""
    if not re.fullmatch(ID, value):
        raise Damaged
    return value


def truncate(value: str, max_bytes: int) -> str:
    """Return at most `max_bytes` bytes of the text as UTF-8, ending on a whole character."""
    return value.encode()[:max_bytes].decode(errors="ignore").rstrip()


def shorten_name(name: str, max_bytes: int) -> str:
    """Return the fullest form of a name that fits in `max_bytes`. The surname is cut last."""
    first, _, rest = name.partition(" ")
    forms = [name, f"{first[:1]}. {rest}", rest] if rest else [name]
    fitting = (form for form in forms if len(form.encode()) <= max_bytes)
    return next(fitting, truncate(name.rpartition(" ")[2], max_bytes))
