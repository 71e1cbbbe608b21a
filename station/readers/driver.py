"""What every kind of reader offers."""

from collections.abc import Callable, Collection
from enum import Enum, auto
from typing import Protocol


class ReaderError(Exception):
    """The reader cannot be used just now. The message gives the cause, and a remedy if known."""


class TagError(Exception):
    """The reader works, but the tag refused or has gone. Nothing more can be done this scan."""


class Listing(Enum):
    COMPLETE = auto()
    BLOCKED = auto()  # a tag hides others, but each expected one was asked for by its UID
    CUT_SHORT = auto()  # time ran out, so a tag that was not read may still be there


class Pages(Protocol):
    """The memory of the tag that a scan has just found."""

    def read(self, page: int, count: int) -> bytes:
        """Whole pages from `page` on: at least one, and perhaps more or fewer than `count`."""

    def write(self, page: int, data: bytes) -> None: ...


Visit = Callable[[str, Pages | None], None]


class Reader(Protocol):
    """Every method returns in bounded time, and raises nothing but ReaderError."""

    def open(self) -> None:
        """Make the reader ready, with its field off. Called again after every error."""

    def scan(self, visit: Visit, expected: Collection[str]) -> Listing:
        """Visit each tag in the field as soon as it is found; with its pages, if it is an NTAG."""

    def rest(self) -> None:
        """Turn the field off."""

    def close(self) -> None: ...
