"""What every kind of reader offers."""

from collections.abc import Callable, Collection
from enum import Enum, auto
from typing import Protocol


class ReaderError(Exception):
    """The reader cannot be used just now. The message gives the cause, and a remedy if known."""


class Listing(Enum):
    COMPLETE = auto()
    BLOCKED = auto()  # a tag hides others, but each expected one was asked for by its UID
    CUT_SHORT = auto()  # time ran out, so a tag that was not read may still be there


class Reader(Protocol):
    """Every method returns in bounded time, and raises nothing but ReaderError."""

    def open(self) -> None:
        """Make the reader ready, with its field off. Called again after every error."""

    def scan(self, found: Callable[[str], None], expected: Collection[str]) -> Listing:
        """Call `found` with each UID in the field, as soon as it is read."""

    def rest(self) -> None:
        """Turn the field off."""

    def close(self) -> None: ...
