"""A name tag's record."""

from collections.abc import Iterator

from station.core import ranks
from station.core.model import Person
from station.tags import fields as f

SHORTEST_NAME = 8
SEPARATOR = ","


def forms(person: Person) -> Iterator[tuple[str, bytes]]:
    """Ever shorter pairs of a line for phones and a record. Qualifications are never cut."""
    rank = f.cut(ranks.abbreviation(person.rank), 12)
    yield (
        f"{person.rank} {person.name}, {person.id}".strip(),
        _record(person, person.name, person.rank),
    )
    for size in range(min(len(person.name.encode()), 100), -1, -1):
        name = f.shorten(person.name, max(size, SHORTEST_NAME))
        yield f.shorten(name, 24), _record(person, name, rank)


def decode(record: bytes) -> Person:
    cursor = f.Cursor(record, len(f.MAGIC) + 2)
    person_id, name, rank, skills = (cursor.text() for _ in range(4))
    cursor.verify()
    qualifications = tuple(skill for skill in skills.split(SEPARATOR) if skill)
    return Person(f.valid_id(person_id), name or person_id, rank, qualifications)


def _record(person: Person, name: str, rank: str) -> bytes:
    texts = (
        person.id,
        f.cut(name, 255),
        f.cut(rank, 255),
        SEPARATOR.join(person.qualifications or ()),
    )
    body = f.MAGIC + bytes([f.VERSION]) + f.NAME_TAG + b"".join(map(f.text, texts))
    return body + f.checksum(body)
