"""This module encodes and decodes a name tag's record: id, name, rank and qualifications.

A name tag is a firefighter's own NFC tag, and its record is the bytes that we store on it: magic
bytes, a version, a kind, those four texts and a checksum. An optional block after the checksum says
where in the name the surname starts.
"""

from collections.abc import Iterator
from dataclasses import replace

from station.core import ranks
from station.core.model import Person
from station.tags import fields

MAX_TEXT_BYTES = 255  # the most that a text's length byte can give
# These limits apply when the full record does not fit the tag.
MIN_NAME_BYTES, MAX_SHORT_NAME_BYTES, SHORT_RANK_BYTES = 8, 100, 12
SHORT_LINE_BYTES = 24  # for the line that a phone shows
QUALIFICATION_SEPARATOR = ","


def encodings(person: Person) -> Iterator[tuple[str, bytes]]:
    """Yield ever shorter encodings of a person, so that the caller can take the first that fits.

    Each is the line of text that a phone shows, and the record. Qualifications are never cut.
    """
    short_rank = fields.truncate(ranks.abbreviation(person.rank), SHORT_RANK_BYTES)
    yield f"{person.rank} {person.name}, {person.id}".strip(), _encode_record(person, person.rank)
    for name_bytes in range(min(len(person.name.encode()), MAX_SHORT_NAME_BYTES), -1, -1):
        shortened = fields.shorten_name(person, max(name_bytes, MIN_NAME_BYTES))
        line = fields.shorten_name(shortened, SHORT_LINE_BYTES).name
        yield line, _encode_record(shortened, short_rank)
    yield line, _encode_record(replace(shortened, surname=None), short_rank)


def decode(record: bytes) -> Person:
    """Return the person in a name tag's record, or raise `Damaged` if it is not valid."""
    cursor = fields.Cursor(
        record, offset=len(fields.MAGIC) + 2
    )  # skip the version and kind bytes too
    person_id, name, rank, joined_qualifications = (cursor.read_text() for _ in range(4))
    cursor.verify_checksum()
    qualifications = tuple(
        text for text in joined_qualifications.split(QUALIFICATION_SEPARATOR) if text
    )
    person = Person(fields.require_valid_id(person_id), name or person_id, rank, qualifications)
    body, surname_block = record[: cursor.offset], record[cursor.offset :]
    return fields.with_surnames(body, surname_block, [person])[0]


def _encode_record(person: Person, rank: str) -> bytes:
    """Return a person's record, with a rank that may have been shortened."""
    person = fields.shorten_name(person, MAX_TEXT_BYTES)
    texts = (
        person.id,
        person.name,
        fields.truncate(rank, MAX_TEXT_BYTES),
        QUALIFICATION_SEPARATOR.join(person.qualifications or ()),
    )
    body = (
        fields.MAGIC
        + bytes([fields.VERSION])
        + fields.NAME_TAG_KIND
        + b"".join(map(fields.encode_text, texts))
    )
    body += fields.checksum(body)
    return body + fields.encode_surnames(body, [person])
