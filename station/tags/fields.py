"""This module has the fields from which the records on name tags, passports and cards are built.

These are NFC tags that stand for a person, a crew and a command respectively. A record starts with
the magic bytes, a version byte and a kind byte. Numbers are big-endian, and a text is a length byte
followed by UTF-8. docs/tag-format.md describes every byte.
"""

import re
import zlib
from collections.abc import Sequence
from dataclasses import replace

from station.core.model import ID_PATTERN, Person
from station.core.names import name_parts

MAGIC = b"PSTN"
VERSION = 1
NAME_TAG_KIND, PASSPORT_KIND, CARD_KIND = b"N", b"P", b"F"  # the values of the kind byte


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
            raise Damaged  # it has a control character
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
    if not re.fullmatch(ID_PATTERN, value):
        raise Damaged
    return value


def truncate(value: str, max_bytes: int) -> str:
    """Return at most `max_bytes` bytes of the text as UTF-8, ending on a whole character."""
    return value.encode()[:max_bytes].decode(errors="ignore").rstrip()


def shorten_name(person: Person, max_bytes: int) -> Person:
    """Return the person with the fullest form of their name that fits. The surname is cut last."""
    given_names, surname = name_parts(person)
    forms = [person.name, f"{given_names[:1]}. {surname}"] if given_names else [person.name]
    name = next((form for form in forms if len(form.encode()) <= max_bytes), None)
    if name is None:
        name = surname = truncate(surname, max_bytes)
    return replace(person, name=name, surname=person.surname and surname)


def encode_surnames(body: bytes, people: Sequence[Person]) -> bytes:
    """Return the block that says where each surname starts, or nothing if none is known.

    A surname is the end of a person's name, so the block holds only its length in bytes. The block
    is written after `body`, the encoded people, where software that knows no surnames ignores it.
    Its checksum covers `body` too, so a block that is left over from an earlier write never passes.
    """
    lengths = bytes(len((person.surname or "").encode()) for person in people)
    return lengths + checksum(body + lengths) if any(lengths) else b""


def with_surnames(body: bytes, rest: bytes, people: Sequence[Person]) -> list[Person]:
    """Return the people with their surnames, if `rest` starts with a valid block of them.

    `body` is the encoded people, and `rest` is the bytes after it. See `encode_surnames`.
    """
    lengths = rest[: len(people)]
    if rest[len(people) : len(people) + 4] != checksum(body + lengths):
        return list(people)
    return [
        replace(person, surname=person.name.encode()[-length:].decode(errors="ignore"))
        if length
        else person
        for person, length in zip(people, lengths, strict=True)
    ]
