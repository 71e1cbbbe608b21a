"""This module gives a tag's UID (its serial number) one spelling for every driver and file.

That spelling is upper-case hex with no separators.
"""

import re

UID_BYTES = (4, 7, 10)  # the lengths that a UID can have


def from_bytes(raw: bytes | bytearray) -> str:
    return raw.hex().upper()


def is_random(uid: str) -> bool:
    """Return whether a UID is made up afresh at each tap.

    ISO 14443-3 reserves 4-byte UIDs that start with 08 for that purpose.
    """
    return len(uid) == 8 and uid.startswith("08")


def parse_cell(cell: str) -> list[str]:
    """Return the UIDs in a spreadsheet cell, or raise ValueError with the cause and remedy."""
    if number := re.search(r"(?<![\w.,])\d([.,]\d+)?E\+\d+|\d[.]\d+E\d+", cell, re.IGNORECASE):
        raise ValueError(
            f'"{number[0]}" is a UID that a spreadsheet turned into a number, losing digits. '
            "Format the column as text and enter the UID again"
        )
    uids = []
    for part in re.split(r"[,;|\n]", cell):
        words = part.split()
        if words and all(len(word) == 2 for word in words):  # one UID, a space between its bytes
            words = ["".join(words)]
        uids += [parse(word) for word in words]
    return uids


def parse(text: str) -> str:
    """Return a typed UID in the standard spelling, or raise ValueError with cause and remedy."""
    uid = re.sub(r"[:-]", "", text.strip().upper().removeprefix("0X"))
    if not re.fullmatch(r"[0-9A-F]+", uid):
        raise ValueError(f'"{text}" is not a UID. Write it in hex, such as 04A1B2C3D4E580')
    if len(uid) / 2 not in UID_BYTES:
        cause = "a spreadsheet may have dropped a leading zero, or a desk reader gave it in decimal"
        raise ValueError(
            f'"{text}" has {len(uid)} digits, but a UID has 8, 14 or 20'
            f"{f' ({cause})' if uid.isdigit() else ''}. Enter it again in hex, as text"
        )
    if is_random(uid):
        raise ValueError(
            f'"{text}" is a random UID, which a phone or bank card changes at every tap. '
            "Use a tag with a fixed UID"
        )
    return uid
