"""A function card's record."""

import re

from station.core.model import JOIN, STATION
from station.tags import fields as f

FUNCTION = rf"\w{{1,40}}|{JOIN}{STATION}(/.{{1,40}})?"


def form(function: str) -> tuple[str, bytes]:
    """A line for phones, and the record."""
    body = f.MAGIC + bytes([f.VERSION]) + f.CARD + f.text(function)
    return f"Card: {title(function)}", body + f.checksum(body)


def title(function: str) -> str:
    if function.startswith(JOIN):
        return "join " + function.removeprefix(JOIN).replace("/", " as ", 1)
    return function.replace("_", " ")


def decode(record: bytes) -> str:
    cursor = f.Cursor(record, len(f.MAGIC) + 2)
    function = cursor.text()
    cursor.verify()
    if not re.fullmatch(FUNCTION, function):
        raise f.Damaged
    return function
