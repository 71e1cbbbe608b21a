"""This module plans which pages of an NFC tag to write, and in what order.

The order ensures that lifting the tag at any point does no harm. A page is four bytes, an image is
the tag's memory from page 0 on, and NDEF is the standard format of the message in it. `type2` knows
the memory layout of these tags, which are NFC Forum Type 2.

A tag's holder is what it stands for: a person, a passport or a card's function (a command). A
passport stands for the crew of a unit, which is one vehicle. Its `crew` is the unit's id, and
`written` is its list of members. The tag holds two copies of that list, and an update writes only
the spare one, which is not in use.
"""

from collections.abc import Iterable

import ndef

from station.core.model import CrewList, Holder, Passport, Person, WriteFailure
from station.tags import card, fields, name_tag, passport, type2
from station.tags.decode import RECORD_TYPE, decode

Plan = list[tuple[int, bytes]]  # page numbers and their four bytes, in the order to write them
MIN_PASSPORT_BYTES = 496  # the capacity of an NTAG215, the smallest chip that will do


class CannotWrite(Exception):
    """The tag cannot take the write. `why` gives the reason, such as "locked" or "too_small"."""

    def __init__(self, why: WriteFailure) -> None:
        super().__init__(why)
        self.why = why


def update_passport(image: bytes, wanted: Passport) -> Plan:
    """Plan writing a crew to its own unit's passport or a blank tag. Other tags are refused."""
    contents = decode(image)
    if contents.memory == "blank":  # `memory` is the outcome of the read
        return issue(image, wanted)
    if contents.passport is None or contents.passport.crew != wanted.crew:
        raise CannotWrite("occupied")
    if contents.header is None or contents.spare_offset is None:
        return issue(image, wanted)  # it is too damaged to show where the spare copy is
    _require_writable(image)
    # The checksum is written first, so a write that is cut off can be recognised.
    plan = type2.pages(start=contents.spare_offset, data=_encode_crew(contents.header, wanted))
    return [(page, data) for page, data in plan if image[4 * page : 4 * page + 4] != data]


def issue(image: bytes, holder: Holder) -> Plan:
    """Plan replacing whatever the tag holds with a person, a passport or a card's function.

    The tag reads as blank until the last page is written.
    """
    capacity = _require_writable(image)
    if isinstance(holder, Passport):
        first, *rest = _new_passport_pages(holder, capacity)
    else:
        # Each encoding is a line of text for phones and our own record, the fullest one first.
        encodings = (
            name_tag.encodings(holder) if isinstance(holder, Person) else [card.encode(holder)]
        )
        first, *rest = type2.pages(type2.NDEF_START, _first_that_fits(encodings, capacity))
    first_page_number, _ = first
    return [(first_page_number, type2.BLANK_PAGE), *rest, first]


def _require_writable(image: bytes) -> int:
    """Return the tag's capacity in bytes, or raise `CannotWrite` if it is locked or unformatted."""
    layout = type2.read_layout(image)
    if layout.locked:
        raise CannotWrite("locked")
    if not layout.capacity:
        raise CannotWrite("too_small")
    return layout.capacity


def _ndef_message(line: str, record: bytes) -> bytes:
    """Return an NDEF message of a line of text for phones, followed by our own record."""
    return b"".join(
        ndef.message_encoder(
            [ndef.TextRecord(line), ndef.Record(RECORD_TYPE, name="", data=record)]
        )
    )


def _first_that_fits(encodings: Iterable[tuple[str, bytes]], capacity: int) -> bytes:
    """Return the NDEF area (the message, framed and padded) for the first encoding that fits."""
    try:
        areas = (type2.ndef_area(_ndef_message(*encoding)) for encoding in encodings)
        return next(area for area in areas if len(area) <= capacity)
    except (fields.DoesNotFit, StopIteration):
        raise CannotWrite("overflow") from None


def _encode_crew(header: passport.Header, wanted: Passport) -> bytes:
    """Return one encoded copy of the wanted crew, or raise `CannotWrite` if it does not fit."""
    try:
        return passport.encode_copy(header, wanted.written or CrewList(revision=0, members=()))
    except fields.DoesNotFit:
        raise CannotWrite("overflow") from None


def _new_passport_pages(wanted: Passport, capacity: int) -> Plan:
    """Return the pages of a new passport, with the crew in the first copy and the second unused."""
    if capacity < MIN_PASSPORT_BYTES:
        raise CannotWrite("too_small")
    line = fields.truncate(f"Passport {wanted.crew} ({wanted.kind})", max_bytes=48)
    # The message fills the tag, except for the four bytes before it that give its type and length,
    # and a last page for the terminator.
    end = capacity - type2.PAGE_BYTES
    # A trial record of 256 bytes measures NDEF's overhead, which is less for shorter records.
    record_size = end - 4 - (len(_ndef_message(line, bytes(256))) - 256)
    # Each copy gets half of what the header leaves, rounded down to whole pages.
    header_size = len(passport.encode_header(wanted, copy_size=0).raw)  # `raw` is its bytes
    copy_size = (record_size - header_size) // 8 * 4
    header = passport.encode_header(wanted, copy_size)
    copy = _encode_crew(header, wanted)
    record = header.raw.ljust(record_size - 2 * copy_size, b"\0") + copy.ljust(2 * copy_size, b"\0")
    area = type2.ndef_area(_ndef_message(line, record))
    # Padding is never read, so it is not written: that halves the time on the reader.
    second_copy_start = end - copy_size
    return [
        *type2.pages(type2.NDEF_START, area[: second_copy_start - copy_size + len(copy)]),
        *type2.pages(type2.NDEF_START + second_copy_start, bytes(type2.PAGE_BYTES)),
        *type2.pages(type2.NDEF_START + end, area[end:]),
    ]
