"""This module turns the bytes read from a tag into a person, a passport or a card's function.

A passport is the tag that stands for the crew of a unit (one vehicle), and a card's function is the
command that tapping it gives. A passport has a header and two copies of its crew list. The copy
with the higher revision is in use, and the other is the spare.

An image is a tag's memory from page 0 on. It holds a message in NDEF, the standard NFC format,
one of whose records is ours. Ours starts with magic bytes, a version byte and a kind byte. Any
bytes at all give an outcome, never an exception.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import ndef

from station.core.model import CrewList, Passport, Person, ReadOutcome
from station.tags import card, fields, name_tag, passport, type2
from station.tags.passport import Header

RECORD_TYPE = "unknown"  # NDEF's type for data that only its writer can name


@dataclass(frozen=True)
class Contents:
    """The contents are whatever could be read from one tag."""

    # How the read went, such as "ok", "blank" or "corrupt". "half_read" is an incomplete image,
    # "foreign" is someone else's data, and "newer" is a later version of our format.
    memory: ReadOutcome
    person: Person | None = None
    passport: Passport | None = None
    function: str | None = None  # of a function card
    header: Header | None = None  # of a passport
    spare_offset: int | None = None  # where in the image the spare copy starts


def decode(image: bytes) -> Contents:
    """Return the contents of a tag's memory image, which may be incomplete or damaged."""
    # The tags are of NFC Forum Type 2. `layout.message` is the slice of the image that holds the
    # NDEF message, or None if none can be found.
    layout = type2.read_layout(image)
    if len(image) < layout.bytes_needed:
        return _salvage(image, if_ours="half_read", otherwise="half_read")
    if layout.message is None:
        return _salvage(image, if_ours="corrupt", otherwise="foreign")
    if not (message := image[layout.message]):
        return Contents("blank")
    try:
        records = list(ndef.message_decoder(message, known_types={}))
    except (ndef.DecodeError, ValueError):
        return _salvage(image, if_ours="corrupt", otherwise="foreign")
    if not any(record.type or record.data for record in records):
        return Contents("blank")  # how phones erase a tag
    candidates = (bytes(one.data) for one in records if one.type == RECORD_TYPE)
    record = next((data for data in candidates if data.startswith(fields.MAGIC)), None)
    # A phone may have added a record after ours. Only a passport is rewritten in place, and so must
    # be found at the end of the message.
    is_passport = record and record[len(fields.MAGIC) + 1 :].startswith(fields.PASSPORT_KIND)
    if record is None or (is_passport and not message.endswith(record)):
        may_be_ours = record or records[-1].type != RECORD_TYPE
        if may_be_ours:
            return _salvage(image, if_ours="corrupt", otherwise="foreign")
        return Contents("foreign")
    try:
        return _decode_record(record, end=layout.message.stop)
    except fields.Damaged:
        return _salvage(image, if_ours="corrupt", otherwise="corrupt")


def _decode_record(record: bytes, end: int) -> Contents:
    """Decode one of our records, which ends at offset `end` of the image, or raise `Damaged`."""
    cursor = fields.Cursor(record, offset=len(fields.MAGIC))
    version, kind = cursor.read_number(size=1), cursor.read_bytes(count=1)
    if version > fields.VERSION:
        return Contents("newer")
    if kind == fields.NAME_TAG_KIND:
        return Contents("ok", person=name_tag.decode(record))
    if kind == fields.CARD_KIND:
        return Contents("ok", function=card.decode(record))
    if kind != fields.PASSPORT_KIND:
        raise fields.Damaged
    # `header.raw` is the header's bytes, and `header.passport` is the passport with no crew list.
    header = passport.decode_header(record)
    copy_size = header.copy_size
    # The smallest copy, of an empty crew, fills three 4-byte pages. Copies lie on page boundaries.
    if copy_size < 12 or len(header.raw) + 2 * copy_size > len(record) or copy_size % 4 or end % 4:
        raise fields.Damaged
    copies = [record[-2 * copy_size : -copy_size], record[-copy_size:]]
    crews: dict[int, CrewList] = {}
    for index, copy in enumerate(copies):
        with suppress(fields.Damaged):
            crews[index] = passport.decode_copy(header, copy)
    if not crews:
        return Contents(
            "corrupt", passport=header.passport, header=header, spare_offset=end - 2 * copy_size
        )
    newest = max(crews, key=lambda index: crews[index].revision)
    spare = 1 - newest
    # An unused copy starts with four zeros. A spare copy that is damaged but not unused shows that
    # a write was cut off ("torn"). `written` is the passport's crew list.
    return Contents(
        "torn" if spare not in crews and any(copies[spare][:4]) else "ok",
        passport=replace(header.passport, written=crews[newest]),
        header=header,
        spare_offset=end - (2 - spare) * copy_size,
    )


def _salvage(image: bytes, if_ours: ReadOutcome, otherwise: ReadOutcome) -> Contents:
    """Return what can be saved from an unreadable image, with the outcome `if_ours` or `otherwise`.

    The image is ours if it holds our magic bytes. A passport's header has its own checksum, so the
    unit can be known even when the crew is not.
    """
    _, magic, rest = image[type2.NDEF_START :].partition(fields.MAGIC)
    if rest[:2] == bytes([fields.VERSION]) + fields.PASSPORT_KIND:
        with suppress(fields.Damaged):
            return Contents(if_ours, passport=passport.decode_header(magic + rest).passport)
    return Contents(if_ours if magic else otherwise)
