"""The hash chain: each entry's hash covers what it holds and the hash before it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple


class ChainLink(NamedTuple):
    number: int
    hash: str

    def __str__(self) -> str:
        return f"{self.number}:{self.hash}"


def start(station: str, journal: str) -> ChainLink:
    return ChainLink(0, _hash("", [station, journal]))


def _hash(before: str, values: Sequence[object]) -> str:
    text = json.dumps([before, *values], separators=(",", ":"), default=repr)
    return sha256(text.encode()).hexdigest()[:32]


def extended(last: ChainLink, values: Sequence[object]) -> ChainLink:
    return ChainLink(last.number + 1, _hash(last.hash, [last.number + 1, *values]))


def breaks(last: ChainLink, rows: Iterable[Sequence[object]], end: ChainLink) -> Iterator[str]:
    """Each row is an entry's number, its hash and its values. The last should be `end`."""
    for number, stored, *values in rows:
        link = ChainLink(int(str(number)), str(stored))
        if link.number != last.number + 1:
            yield _missing(last.number + 1, link.number - 1)
        elif extended(last, values) != link:
            yield f"entry {link.number} has been altered"
        last = link
    if last.number < end.number:
        yield _missing(last.number + 1, end.number)
    elif last != end:
        yield f"entry {last.number} is not the one that the journal ends on"


def _missing(first: int, last: int) -> str:
    if first > last:
        return f"entry {last + 1} is there twice"
    return (
        f"entry {first} is missing" if first == last else f"entries {first} to {last} are missing"
    )
