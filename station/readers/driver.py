"""This module defines the interface that every NFC reader driver implements.

A reader's "field" is the radio field that powers tags, and a UID is a tag's serial number. Each
driver also has a row in the table in `station.settings.reader_drivers`.
"""

from collections.abc import Callable, Collection
from enum import Enum, auto
from typing import Protocol


class ReaderError(Exception):
    """The reader cannot be used just now. The message gives the cause, and a remedy if known."""


class TagError(Exception):
    """The reader works, but the tag refused or has gone. Nothing more can be done this scan."""


class ReadRefused(TagError):
    """The tag is still there, and has refused the same read twice, as one with a password does.

    One refusal proves nothing, because a tag also refuses a command that noise has garbled.
    """


class ScanResult(Enum):
    """A ScanResult says whether a scan found every tag in the field."""

    COMPLETE = auto()
    # One tag keeps answering in place of the rest, so a new tag may go unseen. Each expected tag
    # was asked for by its UID, and is gone if it did not answer.
    BLOCKED = auto()
    CUT_SHORT = auto()  # time ran out, so a tag that was not read may still be there


class TagMemory(Protocol):
    """TagMemory gives access to the four-byte pages of the tag that a scan has just found."""

    def read(self, page: int, count: int) -> bytes:
        """Read whole pages from `page` on: at least one, but perhaps more or fewer than `count`.

        This raises ReadRefused if the tag will not give `page`, and TagError for other failures.
        """

    def write(self, page: int, data: bytes) -> None:
        """Write one page. Like `read`, this raises TagError if the tag refuses or has gone."""


# A visitor is called with a tag's UID, and with its memory if it is an NTAG (the family of tag
# chips that this program writes). For any other tag the memory is None.
TagVisitor = Callable[[str, TagMemory | None], None]


class Reader(Protocol):
    """A Reader drives one device. Its methods return in bounded time and raise only ReaderError."""

    warning: str | None  # a flaw that `open` found and worked around, and its remedy

    def open(self) -> None:
        """Make the reader ready, with its field off. This is called again after every error."""

    def wait_for_tag(self, timeout_s: float) -> None:
        """Leave the field on until a tag comes or the time is up, if the device can do that."""

    def scan(self, visit: TagVisitor, expected: Collection[str]) -> ScanResult:
        """Call `visit` for each tag in the field, as soon as the tag is found.

        `expected` holds the UIDs that should be there, to ask for one by one if a tag hides others.
        """

    def field_off(self) -> None:
        """Turn the field off."""

    def close(self) -> None:
        """Release the device."""
