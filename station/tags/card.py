"""A function card's record."""

import re

from station.tags import fields as f

FUNCTION = r"\w{1,40}"


def form(function: str) -> tuple[str, bytes]:
    """A line for phones, and the record."""
    body = f.MAGIC + bytes([f.VERSION]) + f.CARD + f.text(function)
    return f"Card: {function.replace('_', ' ')}", body + f.checksum(body)


def decode(record: bytes) -> str:
    cursor = f.Cursor(record, len(f.MAGIC) + 2)
    function = cursor.text()
    cursor.verify()
    if not re.fullmatch(FUNCTION, function):
        raise f.Damaged
    return function
