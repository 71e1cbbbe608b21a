"""This module encodes and decodes the record on a function card.

A function card is a tag that gives a command when it is tapped. Its function is a word such as
`under_control`, or `join:board-1/Division A` to join another board's incident as its
Division A. A board is a device that tracks crews at the scene. The record is the bytes that we
store on the tag: magic bytes, a version, a kind, the function and a checksum.
"""

import re

from station.core.model import JOIN_CARD_PREFIX, STATION_ID_PATTERN
from station.tags import fields

# Every valid function matches this pattern. `JOIN_CARD_PREFIX` is "join:", and `STATION_ID_PATTERN`
# matches a board's id.
FUNCTION_PATTERN = rf"\w{{1,40}}|{JOIN_CARD_PREFIX}{STATION_ID_PATTERN}(/.{{1,40}})?"


def encode(function: str) -> tuple[str, bytes]:
    """Return the line of text that a phone shows for the card, and the card's record."""
    body = fields.MAGIC + bytes([fields.VERSION]) + fields.CARD_KIND + fields.encode_text(function)
    return f"Card: {title(function)}", body + fields.checksum(body)


def title(function: str) -> str:
    """Return a function in words, such as "under control" or "join board-1 as Division A"."""
    if function.startswith(JOIN_CARD_PREFIX):
        return "join " + function.removeprefix(JOIN_CARD_PREFIX).replace("/", " as ", 1)
    return function.replace("_", " ")


def decode(record: bytes) -> str:
    """Return the function in a card's record, or raise `Damaged` if the record is not valid."""
    cursor = fields.Cursor(
        record, offset=len(fields.MAGIC) + 2
    )  # skip the version and kind bytes too
    function = cursor.read_text()
    cursor.verify_checksum()
    if not re.fullmatch(FUNCTION_PATTERN, function):
        raise fields.Damaged
    return function
