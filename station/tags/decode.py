"""From whatever was read off a tag to what it says. Any bytes at all give an outcome."""

from contextlib import suppress
from dataclasses import dataclass, replace

import ndef

from station.core.model import CrewList, Passport, Person, ReadOutcome
from station.tags import card, name_tag, passport, type2
from station.tags import fields as f
from station.tags.passport import Header

RECORD_TYPE = "unknown"  # NDEF's type for data that only its writer can name


@dataclass(frozen=True)
class Contents:
    memory: ReadOutcome
    person: Person | None = None
    passport: Passport | None = None
    function: str | None = None
    header: Header | None = None
    spare_at: int | None = None  # where in the image the next crew goes


def decode(image: bytes) -> Contents:
    layout = type2.survey(image)
    if len(image) < layout.needed:
        return _remains(image, "half_read", "half_read")
    if layout.message is None:
        return _remains(image, "corrupt", "foreign")
    if not (message := image[layout.message]):
        return Contents("blank")
    try:
        records = list(ndef.message_decoder(message, known_types={}))
    except (ndef.DecodeError, ValueError):
        return _remains(image, "corrupt", "foreign")
    if not any(record.type or record.data for record in records):
        return Contents("blank")  # how phones erase a tag
    record = bytes(records[-1].data)
    if records[-1].type != RECORD_TYPE or not message.endswith(record):
        return _remains(image, "corrupt", "foreign")
    if not record.startswith(f.MAGIC):
        return Contents("foreign")
    try:
        return _record(record, layout.message.stop)
    except f.Damaged:
        return _remains(image, "corrupt", "corrupt")


def _record(record: bytes, end: int) -> Contents:
    cursor = f.Cursor(record, len(f.MAGIC))
    version, kind = cursor.number(1), cursor.take(1)
    if version > f.VERSION:
        return Contents("newer")
    if kind == f.NAME_TAG:
        return Contents("ok", person=name_tag.decode(record))
    if kind == f.CARD:
        return Contents("ok", function=card.decode(record))
    if kind != f.PASSPORT:
        raise f.Damaged
    head = passport.decode_header(record)
    size = head.copy_size
    if size < 12 or len(head.raw) + 2 * size > len(record) or size % 4 or end % 4:
        raise f.Damaged
    copies = [record[-2 * size : -size], record[-size:]]
    crews: dict[int, CrewList] = {}
    for index, copy in enumerate(copies):
        with suppress(f.Damaged):
            crews[index] = passport.decode_copy(head, copy)
    if not crews:
        return Contents("corrupt", passport=head.passport, header=head, spare_at=end - 2 * size)
    newest = max(crews, key=lambda index: crews[index].revision)
    spare = 1 - newest
    return Contents(
        "torn" if spare not in crews and any(copies[spare][:4]) else "ok",
        passport=replace(head.passport, written=crews[newest]),
        header=head,
        spare_at=end - (2 - spare) * size,
    )


def _remains(image: bytes, if_ours: ReadOutcome, otherwise: ReadOutcome) -> Contents:
    """A passport's header has a checksum of its own, so its unit is known when its crew is not."""
    _, magic, rest = image[type2.DATA :].partition(f.MAGIC)
    if rest[:2] == bytes([f.VERSION]) + f.PASSPORT:
        with suppress(f.Damaged):
            return Contents(if_ours, passport=passport.decode_header(magic + rest).passport)
    return Contents(if_ours if magic else otherwise)
