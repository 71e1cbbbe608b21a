"""A passport's record: a header that never changes, and two copies of the crew.

A write goes to the copy that is not in use, so a lift at any page leaves the other one whole.
"""

from dataclasses import dataclass
from typing import get_args

from station.core import ranks
from station.core.model import CrewList, Member, Passport, PassportKind, Person
from station.tags import fields as f

KINDS: tuple[PassportKind, ...] = get_args(PassportKind)
OFFICER, DRIVER, WITH_APPARATUS, STALE, GUEST = 1, 2, 4, 8, 16
MAX_REVISION = 2**31  # far from the field's limit, so that a rig can always write a higher one
SHORTEST_NAME = 4


@dataclass(frozen=True)
class Header:
    passport: Passport
    copy_size: int
    raw: bytes


def header(passport: Passport, copy_size: int) -> Header:
    body = f.MAGIC + bytes([f.VERSION]) + f.PASSPORT + bytes([KINDS.index(passport.kind)])
    body += copy_size.to_bytes(2) + f.text(passport.crew)
    return Header(Passport(passport.crew, passport.kind), copy_size, body + f.checksum(body))


def decode_header(record: bytes) -> Header:
    cursor = f.Cursor(record, len(f.MAGIC) + 2)
    kind, copy_size, crew = cursor.number(1), cursor.number(2), cursor.text()
    cursor.verify()
    if kind >= len(KINDS):
        raise f.Damaged
    return Header(Passport(f.valid_id(crew), KINDS[kind]), copy_size, record[: cursor.at])


def encode_copy(head: Header, crew: CrewList) -> bytes:
    """Ranks give way first, then the longest names. Nobody is left out."""
    longest = max((len(m.person.name.encode()) for m in crew.members), default=0)
    sizes = range(min(max(longest, SHORTEST_NAME), 255), SHORTEST_NAME - 1, -1)
    attempts = [(255, 255), *((size, 5) for size in sizes), (SHORTEST_NAME, 0)]
    for name_size, rank_size in attempts if len(crew.members) < 256 else ():
        body = crew.revision.to_bytes(4) + bytes([len(crew.members)])
        body += b"".join(_member(head, member, name_size, rank_size) for member in crew.members)
        if 4 + len(body) <= head.copy_size:
            return f.checksum(head.raw + body) + body
    raise f.DoesNotFit


def decode_copy(head: Header, copy: bytes) -> CrewList:
    cursor = f.Cursor(copy, 4)
    revision, members = cursor.number(4), []
    for _ in range(cursor.number(1)):
        flags, code, name, rank = cursor.number(1), cursor.text(), cursor.text(), cursor.text()
        person_id = f.valid_id(code if flags & GUEST else _department(head) + code)
        members.append(
            Member(
                Person(person_id, name or person_id, rank),
                with_apparatus=bool(flags & WITH_APPARATUS),
                officer=bool(flags & OFFICER),
                driver=bool(flags & DRIVER),
                confirmed=not flags & STALE,
            )
        )
    # The header is in the sum so that a copy left from the tag's former unit never passes.
    sound = copy[:4] == f.checksum(head.raw + copy[4 : cursor.at])
    if not sound or revision > MAX_REVISION or len({m.person.id for m in members}) < len(members):
        raise f.Damaged
    return CrewList(revision, tuple(members))


def _department(head: Header) -> str:
    return head.passport.crew.partition("/")[0] + "/"


def _member(head: Header, member: Member, name_size: int, rank_size: int) -> bytes:
    person = member.person
    flags = (
        OFFICER * member.officer
        | DRIVER * member.driver
        | WITH_APPARATUS * member.with_apparatus
        | STALE * (not member.confirmed)
        | GUEST * (not person.id.startswith(_department(head)))
    )
    rank = f.cut(person.rank if rank_size == 255 else ranks.abbreviation(person.rank), rank_size)
    texts = (person.id.removeprefix(_department(head)), f.shorten(person.name, name_size), rank)
    return bytes([flags]) + b"".join(map(f.text, texts))
