"""This module encodes and decodes a passport's record: a fixed header and two copies of the crew.

A passport is the NFC tag that stands for the crew of a unit, which is one rig (a fire engine or the
like). Its `crew` is the unit's id, such as MBL/E91, and its `kind` is "primary", "backup" and so
on.

A write goes to the copy that is not in use, so lifting the tag during a write leaves the other copy
whole. The valid copy with the higher revision, which the rig raises at each change, is the current
one. A copy is a 4-byte checksum, a 4-byte revision, a count byte and then the members. If there is
room, a block follows that says where in each name the surname starts.
"""

from dataclasses import dataclass, replace
from typing import get_args

from station.core import ranks
from station.core.model import CrewList, Member, Passport, PassportKind, Person
from station.tags import fields

PASSPORT_KINDS: tuple[PassportKind, ...] = get_args(PassportKind)
# These are the bits of a member's flags byte.
OFFICER = 1  # leads the crew
DRIVER = 2
WITH_APPARATUS = 4  # stays with the rig
UNCONFIRMED = 8  # may be left over from another shift
GUEST = 16  # is from a department other than the unit's
MAX_REVISION = 2**31  # far from the field's limit, so that a rig can always write a higher one
MAX_TEXT_BYTES = 255  # the most that a text's length byte can give
MIN_NAME_BYTES, SHORT_RANK_BYTES = 4, 5


@dataclass(frozen=True)
class Header:
    """The header names a passport's unit and kind. It is not rewritten when the crew changes."""

    passport: Passport
    copy_size: int  # bytes set aside for each copy of the crew
    raw: bytes  # the header as it is written on the tag


def encode_header(passport: Passport, copy_size: int) -> Header:
    """Build a header. Like every record, it starts with magic bytes, a version and a kind byte."""
    body = (
        fields.MAGIC
        + bytes([fields.VERSION])
        + fields.PASSPORT_KIND
        + bytes([PASSPORT_KINDS.index(passport.kind)])
    )
    body += copy_size.to_bytes(2) + fields.encode_text(passport.crew)
    return Header(Passport(passport.crew, passport.kind), copy_size, body + fields.checksum(body))


def decode_header(record: bytes) -> Header:
    """Return the header at the start of a passport's record, or raise `Damaged`."""
    cursor = fields.Cursor(
        record, offset=len(fields.MAGIC) + 2
    )  # skip the version and kind bytes too
    kind_index, copy_size = cursor.read_number(size=1), cursor.read_number(size=2)
    unit_id = cursor.read_text()
    cursor.verify_checksum()
    if kind_index >= len(PASSPORT_KINDS):
        raise fields.Damaged
    passport = Passport(crew=fields.require_valid_id(unit_id), kind=PASSPORT_KINDS[kind_index])
    return Header(passport, copy_size, raw=record[: cursor.offset])


def encode_copy(header: Header, crew: CrewList) -> bytes:
    """Return one copy of the crew, shortening ranks and then the longest names until it fits.

    Nobody is ever left out: a crew that is still too large raises `DoesNotFit`.
    """
    longest = max((len(member.person.name.encode()) for member in crew.members), default=0)
    sizes = range(min(max(longest, MIN_NAME_BYTES), MAX_TEXT_BYTES), MIN_NAME_BYTES - 1, -1)
    # Each attempt is a limit in bytes for names, and one for ranks.
    attempts = [
        (MAX_TEXT_BYTES, MAX_TEXT_BYTES),
        *((size, SHORT_RANK_BYTES) for size in sizes),
        (MIN_NAME_BYTES, 0),
    ]
    for max_name_bytes, max_rank_bytes in attempts if len(crew.members) < 256 else ():
        body = crew.revision.to_bytes(4) + bytes([len(crew.members)])
        people = [fields.shorten_name(member.person, max_name_bytes) for member in crew.members]
        body += b"".join(
            _encode_member(header, member, person.name, max_rank_bytes)
            for member, person in zip(crew.members, people, strict=True)
        )
        if 4 + len(body) <= header.copy_size:
            copy = fields.checksum(header.raw + body) + body
            with_surnames = copy + fields.encode_surnames(copy, people)
            return with_surnames if len(with_surnames) <= header.copy_size else copy
    raise fields.DoesNotFit


def decode_copy(header: Header, copy: bytes) -> CrewList:
    """Return the crew in one copy, or raise `Damaged`."""
    cursor = fields.Cursor(copy, offset=4)  # skip the checksum
    revision, members = cursor.read_number(size=4), []
    for _ in range(cursor.read_number(size=1)):
        flags = cursor.read_number(size=1)
        stored_id, name, rank = cursor.read_text(), cursor.read_text(), cursor.read_text()
        person_id = fields.require_valid_id(
            stored_id if flags & GUEST else _department_prefix(header) + stored_id
        )
        members.append(
            Member(
                Person(person_id, name or person_id, rank),
                with_apparatus=bool(flags & WITH_APPARATUS),
                officer=bool(flags & OFFICER),
                driver=bool(flags & DRIVER),
                confirmed=not flags & UNCONFIRMED,
            )
        )
    # The checksum covers the header so that a copy left from the tag's former unit never passes.
    checksum_ok = copy[:4] == fields.checksum(header.raw + copy[4 : cursor.offset])
    if (
        not checksum_ok
        or revision > MAX_REVISION
        or len({member.person.id for member in members}) < len(members)
    ):
        raise fields.Damaged
    people = [member.person for member in members]
    body, surname_block = copy[: cursor.offset], copy[cursor.offset :]
    people = fields.with_surnames(body, surname_block, people)
    named = (replace(member, person=person) for member, person in zip(members, people, strict=True))
    return CrewList(revision, tuple(named))


def _department_prefix(header: Header) -> str:
    """Return the start of the ids in the unit's own department, such as "MBL/"."""
    return header.passport.crew.partition("/")[0] + "/"


def _encode_member(header: Header, member: Member, name: str, max_rank_bytes: int) -> bytes:
    """Encode one member, under a name that may be shortened. A limited rank is abbreviated."""
    person = member.person
    flags = (
        OFFICER * member.officer
        | DRIVER * member.driver
        | WITH_APPARATUS * member.with_apparatus
        | UNCONFIRMED * (not member.confirmed)
        | GUEST * (not person.id.startswith(_department_prefix(header)))
    )
    rank = fields.truncate(
        person.rank if max_rank_bytes == MAX_TEXT_BYTES else ranks.abbreviation(person.rank),
        max_rank_bytes,
    )
    texts = (
        person.id.removeprefix(_department_prefix(header)),
        name,
        rank,
    )
    return bytes([flags]) + b"".join(map(fields.encode_text, texts))
