"""This module defines the messages between stations other than events, and checks all that arrives.

A station is one running copy of this program, and its peers are the other stations. A board is a
station that tracks crews at the command post. It numbers its events by `seq` in its journal, its
file of events. A part is the series of events that one board makes in one incident without
restarting, and each part has an id.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from station import wire
from station.core.sharing.neighbours import BoardAnnouncement
from station.core.sharing.stamps import SeqRanges

MAX_BYTES = 256 * 1024  # the size limit of one message
MAX_NUMBER = 10**13  # In milliseconds this is three centuries, so a sum of a few is still a date.
MAX_DEPTH = 12  # levels of nested lists and objects
MAX_ID_LENGTH = 200  # No command could name a longer id.
# These keys hold ids, at any depth of a message. "into" is a crew that takes people in.
ID_KEYS = ("id", "crew", "into")
MessageT = TypeVar("MessageT")


class UnreadableMessage(Exception):
    """A peer's message is malformed or out of range. The text says how."""


@dataclass(frozen=True)
class Beacon:
    """A board publishes a beacon regularly, to say what it is doing and which events it holds."""

    journal: str  # the id of the sender's journal
    # These are the incident's events that the board holds, whoever made them. Each part's id maps
    # to (first, last) ranges of `seq`.
    parts: Mapping[str, SeqRanges]
    word: BoardAnnouncement  # its incident, its crews and any request to join another board


@dataclass(frozen=True)
class Ask:
    """An ask requests the events whose `seq` is above `after` and at most `until`."""

    after: int
    until: int = MAX_NUMBER
    part: str | None = None  # None asks for the station's own events, of any part.
    id: str | None = None


@dataclass(frozen=True)
class Replay:
    """A replay answers the ask with the same `id`. `seq` is that of its sender's latest event."""

    id: str | None
    journal: str  # the id of the sender's journal
    seq: int
    events: tuple[dict[str, Any], ...] = ()  # only the first of those asked for, if they are many
    # Each part's id maps to the time on its maker's clock, in milliseconds, when this was sent.
    clocks: Mapping[str, int] = field(default_factory=dict)
    error: str | None = None  # why the ask could not be read


def encode(message: object) -> str:
    """Return a message as JSON text, with the protocol's version under "v"."""
    message_dict = wire.plain(message)
    return wire.dumps({"v": wire.VERSION} | message_dict)


def load_json(payload: bytes) -> dict[str, Any]:
    """Return the JSON object in a payload, or raise UnreadableMessage."""
    if len(payload) > MAX_BYTES:
        raise UnreadableMessage(f"it is over the limit of {MAX_BYTES:,} bytes")
    try:
        data = json.loads(payload)
    except (ValueError, RecursionError):
        raise UnreadableMessage("it is not JSON") from None
    if not isinstance(data, dict):
        raise UnreadableMessage("it is not a JSON object")
    return data


def parse(message_class: type[MessageT], data: dict[str, Any]) -> MessageT:
    """Return a JSON object as a message of the given class, or raise UnreadableMessage."""
    if data.get("v", wire.VERSION) != wire.VERSION:
        raise UnreadableMessage(f'its "v" is not {wire.VERSION}')
    # A replay's events are checked later, one by one, so that a bad one does not spoil the rest.
    check_limits({key: value for key, value in data.items() if key != "events"})
    try:
        pydantic_adapter = wire.adapter(message_class)
        message: MessageT = pydantic_adapter.validate_python(data)
    except ValidationError as error:
        raise unreadable_from(error) from None
    return message


def unreadable_from(error: ValidationError) -> UnreadableMessage:
    """Turn pydantic's first complaint into an UnreadableMessage."""
    first = error.errors()[0]
    return UnreadableMessage(f"{'.'.join(map(str, first['loc']))[:100]!r}: {first['msg'].lower()}")


def check_limits(value: object, depth: int = 0) -> None:
    """Refuse a value that has the right type, but could not be stored, added up or shown."""
    if isinstance(value, str):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise UnreadableMessage("it holds half a surrogate pair")
    elif isinstance(value, int | float):
        if not abs(value) <= MAX_NUMBER:
            raise UnreadableMessage("a number is out of range")
    elif isinstance(value, dict | list):
        if depth > MAX_DEPTH:
            raise UnreadableMessage("it is nested too deeply")
        if isinstance(value, dict) and any(_too_long(value.get(key)) for key in ID_KEYS):
            raise UnreadableMessage(f"an id is over {MAX_ID_LENGTH} characters")
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            check_limits(item, depth + 1)


def _too_long(value: object) -> bool:
    return isinstance(value, str) and len(value) > MAX_ID_LENGTH
