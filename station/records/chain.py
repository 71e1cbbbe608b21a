"""This module is the journal's hash chain, which shows whether an entry was changed or removed.

The journal is the file in which a station (a running copy of this program) stores its events, and
an entry is one stored event. Each entry's hash covers its number, its values and the hash of the
entry before it.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple


class ChainLink(NamedTuple):
    """A link is one entry's number and hash."""

    number: int
    hash: str

    def __str__(self) -> str:
        return f"{self.number}:{self.hash}"


def first_link(station: str, journal: str) -> ChainLink:
    """Return link 0, which ties the chain to one station and one journal id."""
    return ChainLink(0, _hash("", [station, journal]))


def _hash(previous_hash: str, values: Sequence[object]) -> str:
    text = json.dumps([previous_hash, *values], separators=(",", ":"), default=repr)
    return sha256(text.encode()).hexdigest()[:32]


def next_link(previous: ChainLink, values: Sequence[object]) -> ChainLink:
    """Return the link for a new entry that has these values and follows `previous`."""
    return ChainLink(previous.number + 1, _hash(previous.hash, [previous.number + 1, *values]))


def breaks(previous: ChainLink, rows: Iterable[Sequence[object]], end: ChainLink) -> Iterator[str]:
    """Yield a description of each break in the chain that should run from `previous` to `end`.

    Each row is an entry's number, its hash and then its values.
    """
    for number, stored_hash, *values in rows:
        link = ChainLink(int(str(number)), str(stored_hash))
        if link.number != previous.number + 1:
            yield _describe_gap(previous.number + 1, link.number - 1)
        elif next_link(previous, values) != link:
            yield f"entry {link.number} has been altered"
        previous = link
    if previous.number < end.number:
        yield _describe_gap(previous.number + 1, end.number)
    elif previous != end:
        yield f"entry {previous.number} is not the one that the journal ends on"


def _describe_gap(first: int, last: int) -> str:
    """Describe a gap in the entry numbers. A gap that runs backwards means a repeated entry."""
    if first > last:
        return f"entry {last + 1} is there twice"
    return (
        f"entry {first} is missing" if first == last else f"entries {first} to {last} are missing"
    )
