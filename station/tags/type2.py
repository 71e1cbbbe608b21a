"""An NTAG's memory as NFC Forum Type 2 lays it out. An image is its bytes from page 0 on."""

from dataclasses import dataclass

PAGE = 4
FIRST_READ = 2  # one read from here gives the lock bits, the size and the first TLVs
DATA = 16  # where the NDEF area starts
MAGIC = 0xE1
NULL, NDEF, TERMINATOR = 0x00, 0x03, 0xFE
EMPTY = bytes([NDEF, 0, TERMINATOR, 0])


@dataclass(frozen=True)
class Layout:
    capacity: int  # of the NDEF area; 0 if the tag is not formatted for NDEF
    locked: bool
    message: slice | None  # empty on a blank tag; None if the TLVs make no sense or are not all in
    needed: int  # how long the image must be to hold the message


def survey(image: bytes) -> Layout:
    if len(image) < DATA + PAGE:
        return Layout(0, False, None, DATA + PAGE)
    locked = image[15] & 0x0F != 0 or image[10] & 0xF0 != 0 or image[11] != 0
    if image[12] != MAGIC:
        return Layout(0, locked, None, DATA)
    capacity = min(image[14] * 8, 1024 - DATA)  # a page number is one byte
    end, at = DATA + capacity, DATA
    if not any(image[DATA : DATA + PAGE]):  # wiped with zeros
        return Layout(capacity, locked, slice(0, 0), DATA)
    while at < end:
        head = image[at : at + 4]
        if not head or (head[0] not in (NULL, TERMINATOR) and len(head) < _head_size(head)):
            return Layout(capacity, locked, None, min(at + 4, end))
        if head[0] == TERMINATOR:
            return Layout(capacity, locked, slice(0, 0), at)
        if head[0] == NULL:
            at += 1
            continue
        start = at + _head_size(head)
        at = start + (int.from_bytes(head[2:4]) if head[1] == 0xFF else head[1])
        if head[0] == NDEF and at <= end:
            return Layout(capacity, locked, slice(start, at), at)
    return Layout(capacity, locked, None, min(end, DATA + 128))  # enough to tell whose it was


def _head_size(head: bytes) -> int:
    return 4 if head[1:2] == b"\xff" else 2


def wrap(message: bytes) -> bytes:
    """The NDEF area that holds a message, in whole pages."""
    size = bytes([len(message)]) if len(message) < 0xFF else b"\xff" + len(message).to_bytes(2)
    area = bytes([NDEF]) + size + message + bytes([TERMINATOR])
    return area + bytes(-len(area) % PAGE)


def pages(start: int, data: bytes) -> list[tuple[int, bytes]]:
    """Page numbers and their bytes, for data that starts on a page."""
    data += bytes(-len(data) % PAGE)
    return [((start + at) // PAGE, data[at : at + PAGE]) for at in range(0, len(data), PAGE)]
