"""Which pages to write, and in what order, so that a lift at any point does no harm."""

from collections.abc import Iterable

import ndef

from station.core.model import CrewList, Holder, Passport, Person, WriteFailure
from station.tags import card, name_tag, passport, type2
from station.tags import fields as f
from station.tags.decode import RECORD_TYPE, decode

Plan = list[tuple[int, bytes]]
SMALLEST_PASSPORT = 496  # an NTAG215


class CannotWrite(Exception):
    def __init__(self, why: WriteFailure) -> None:
        super().__init__(why)
        self.why = why


def update_passport(image: bytes, wanted: Passport) -> Plan:
    """Put a crew on its own unit's passport or on a blank tag, and on nothing else."""
    contents = decode(image)
    if contents.memory == "blank":
        return issue(image, wanted)
    if contents.passport is None or contents.passport.crew != wanted.crew:
        raise CannotWrite("occupied")
    if contents.header is None or contents.spare_at is None:  # its framing is damaged
        return issue(image, wanted)
    _writable(image)
    # The checksum is the first page, so a cut-off write shows as one.
    plan = type2.pages(contents.spare_at, _copy(contents.header, wanted))
    return [(page, data) for page, data in plan if image[4 * page : 4 * page + 4] != data]


def issue(image: bytes, holder: Holder) -> Plan:
    """Replace whatever the tag holds. It reads as blank until the last page is written."""
    capacity = _writable(image)
    if isinstance(holder, Passport):
        first, *rest = _passport(holder, capacity)
    else:
        forms = name_tag.forms(holder) if isinstance(holder, Person) else [card.form(holder)]
        first, *rest = type2.pages(type2.DATA, _first_that_fits(forms, capacity))
    return [(first[0], type2.EMPTY), *rest, first]


def _writable(image: bytes) -> int:
    layout = type2.survey(image)
    if layout.locked:
        raise CannotWrite("locked")
    if not layout.capacity:
        raise CannotWrite("too_small")
    return layout.capacity


def _message(line: str, record: bytes) -> bytes:
    return b"".join(
        ndef.message_encoder([ndef.TextRecord(line), ndef.Record(RECORD_TYPE, "", record)])
    )


def _first_that_fits(forms: Iterable[tuple[str, bytes]], capacity: int) -> bytes:
    try:
        areas = (type2.wrap(_message(*form)) for form in forms)
        return next(area for area in areas if len(area) <= capacity)
    except (f.DoesNotFit, StopIteration):
        raise CannotWrite("overflow") from None


def _copy(head: passport.Header, wanted: Passport) -> bytes:
    try:
        return passport.encode_copy(head, wanted.written or CrewList(0, ()))
    except f.DoesNotFit:
        raise CannotWrite("overflow") from None


def _passport(wanted: Passport, capacity: int) -> Plan:
    if capacity < SMALLEST_PASSPORT:
        raise CannotWrite("too_small")
    line = f.cut(f"Passport {wanted.crew} ({wanted.kind})", 48)
    # The message fills the tag but for the TLV's head and a last page for the terminator.
    end = capacity - type2.PAGE
    room = end - 4 - (len(_message(line, bytes(256))) - 256)
    size = (room - len(passport.header(wanted, 0).raw)) // 8 * 4
    head = passport.header(wanted, size)
    copy = _copy(head, wanted)
    record = head.raw.ljust(room - 2 * size, b"\0") + copy.ljust(2 * size, b"\0")
    area = type2.wrap(_message(line, record))
    # Padding is never read, so it is not written: that halves the time on the reader.
    second = end - size
    return [
        *type2.pages(type2.DATA, area[: second - size + len(copy)]),
        *type2.pages(type2.DATA + second, bytes(type2.PAGE)),
        *type2.pages(type2.DATA + end, area[end:]),
    ]
