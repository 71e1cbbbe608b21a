"""The pieces that both kinds of tag are made of. docs/tag-format.md has every byte."""

import re
import zlib

from station.core.model import ID

MAGIC = b"PSTN"
VERSION = 1
NAME_TAG, PASSPORT, CARD = b"N", b"P", b"F"


class Damaged(Exception):
    """The bytes are ours, and wrong."""


class DoesNotFit(Exception):
    pass


class Cursor:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data, self.at = data, at

    def take(self, count: int) -> bytes:
        if self.at + count > len(self.data):
            raise Damaged
        self.at += count
        return self.data[self.at - count : self.at]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def text(self) -> str:
        try:
            value = self.take(self.number(1)).decode()
        except UnicodeDecodeError:
            raise Damaged from None
        if re.search(r"[\x00-\x1f\x7f-\x9f]", value):
            raise Damaged
        return value

    def verify(self) -> None:
        """Check the CRC that comes next against everything before it."""
        if checksum(self.data[: self.at]) != self.take(4):
            raise Damaged


def text(value: str) -> bytes:
    raw = value.encode()
    if len(raw) > 255:
        raise DoesNotFit
    return bytes([len(raw)]) + raw


def checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def valid_id(value: str) -> str:
    if not re.fullmatch(ID, value):
        raise Damaged
    return value


def cut(value: str, size: int) -> str:
    """At most `size` bytes of UTF-8, ending on a whole character."""
    return value.encode()[:size].decode(errors="ignore").rstrip()


def shorten(name: str, size: int) -> str:
    """The fullest form of a name that fits. The surname is the last thing to go."""
    first, _, rest = name.partition(" ")
    forms = [name, f"{first[:1]}. {rest}", rest] if rest else [name]
    fitting = (form for form in forms if len(form.encode()) <= size)
    return next(fitting, cut(name.rpartition(" ")[2], size))
