"""This module knows the memory layout of an NFC Forum Type 2 tag, such as an NTAG.

An image is a tag's bytes from page 0 on. Pages 2 and 3 hold the lock bits and the size. The NDEF
area follows, as a series of TLV (type, length, value) blocks, one of which holds the NDEF message.
NDEF is the standard format for data on NFC tags.
"""

from dataclasses import dataclass
from functools import reduce
from operator import xor

PAGE_BYTES = 4  # a page is the unit in which a tag is written
FIRST_READ_PAGE = 2  # one read from this page gives the lock bits, the size and the first TLVs
NDEF_START = 16  # the offset in bytes of the NDEF area
NDEF_MAGIC = 0xE1  # page 3 starts with this byte on a tag that is formatted for NDEF
NULL_TLV, NDEF_TLV, TERMINATOR_TLV = 0x00, 0x03, 0xFE  # the types: padding, message and end
BLANK_PAGE = bytes([NDEF_TLV, 0, TERMINATOR_TLV, 0])  # a page with an empty message


@dataclass(frozen=True)
class Layout:
    """A layout says how large a tag is, whether it is locked, and where its message lies."""

    capacity: int  # bytes in the NDEF area; 0 if the tag is not formatted for NDEF
    locked: bool
    # Where the message is in the image. The slice is empty on a blank tag, and None stands for
    # TLVs that make no sense or have not all been read.
    message: slice | None
    bytes_needed: int  # how many bytes of the image must be read to have the whole message


def read_layout(image: bytes) -> Layout:
    """Return a tag's layout, as far as the part of the image that has been read shows it."""
    if len(image) < NDEF_START + PAGE_BYTES:
        return Layout(capacity=0, locked=False, message=None, bytes_needed=NDEF_START + PAGE_BYTES)
    # Byte 15 can deny write access, and bytes 10 and 11 hold the bits that lock data pages.
    locked = image[15] & 0x0F != 0 or image[10] & 0xF0 != 0 or image[11] != 0
    if image[12] != NDEF_MAGIC:
        return Layout(capacity=0, locked=locked, message=None, bytes_needed=NDEF_START)
    # Byte 14 is the size of the NDEF area in units of 8 bytes.
    capacity = min(image[14] * 8, 1024 - NDEF_START)  # a page number is one byte
    end, offset = NDEF_START + capacity, NDEF_START
    if not any(image[NDEF_START : NDEF_START + PAGE_BYTES]):  # wiped with zeros
        return Layout(capacity, locked, message=slice(0, 0), bytes_needed=NDEF_START)
    while offset < end:
        tlv_header = image[offset : offset + 4]
        if not tlv_header or (
            tlv_header[0] not in (NULL_TLV, TERMINATOR_TLV)
            and len(tlv_header) < _tlv_header_size(tlv_header)
        ):
            return Layout(capacity, locked, message=None, bytes_needed=min(offset + 4, end))
        if tlv_header[0] == TERMINATOR_TLV:
            return Layout(capacity, locked, message=slice(0, 0), bytes_needed=offset)
        if tlv_header[0] == NULL_TLV:
            offset += 1
            continue
        start = offset + _tlv_header_size(tlv_header)
        offset = start + (
            int.from_bytes(tlv_header[2:4]) if tlv_header[1] == 0xFF else tlv_header[1]
        )
        if tlv_header[0] == NDEF_TLV and offset <= end:
            return Layout(capacity, locked, message=slice(start, offset), bytes_needed=offset)
    # No message was found, but 128 bytes are enough to tell whose tag this was.
    return Layout(capacity, locked, message=None, bytes_needed=min(end, NDEF_START + 128))


def _tlv_header_size(tlv_header: bytes) -> int:
    """Return the size of a TLV's type and length. After a length byte of FF come two more."""
    return 4 if tlv_header[1:2] == b"\xff" else 2


def ndef_area(message: bytes) -> bytes:
    """Return the NDEF area that holds a message, padded to whole pages."""
    size = bytes([len(message)]) if len(message) < 0xFF else b"\xff" + len(message).to_bytes(2)
    area = bytes([NDEF_TLV]) + size + message + bytes([TERMINATOR_TLV])
    return area + bytes(-len(area) % PAGE_BYTES)


def before_roll_over(data: bytes, uid: str) -> bytes:
    """Return the data from one read, without any pages at its end that came from the tag's start.

    A read of four pages that runs into pages behind a password is not refused. It rolls over to
    page 0, and so ends in up to three wrong pages, which begin with the UID (the serial number).
    """
    uid_bytes = bytes.fromhex(uid)
    # Page 0 holds three bytes of the UID and their check byte, and page 1 holds the other four.
    first_pages = uid_bytes[:3] + bytes([reduce(xor, uid_bytes[:3], 0x88)]) + uid_bytes[3:]
    for offset in range(max(PAGE_BYTES, len(data) - 3 * PAGE_BYTES), len(data), PAGE_BYTES):
        if first_pages.startswith(data[offset : offset + 2 * PAGE_BYTES]):
            return data[:offset]
    return data


def pages(start: int, data: bytes) -> list[tuple[int, bytes]]:
    """Split data into numbered pages. `start` is its offset in bytes, on a page boundary."""
    data += bytes(-len(data) % PAGE_BYTES)
    return [
        ((start + offset) // PAGE_BYTES, data[offset : offset + PAGE_BYTES])
        for offset in range(0, len(data), PAGE_BYTES)
    ]
