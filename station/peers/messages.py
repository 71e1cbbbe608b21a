"""What stations send each other besides events, and the checks on all that arrives."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from station import wire
from station.core.sharing.neighbours import BoardAnnouncement
from station.core.sharing.stamps import Spans

MAX_BYTES = 256 * 1024
MAX_NUMBER = 10**13  # as milliseconds, three centuries: any sum of a few is still a date
MAX_DEPTH = 12
MAX_ID, ID_KEYS = 200, ("id", "crew", "into")  # no command could name a longer one
M = TypeVar("M")


class UnreadableMessage(Exception):
    pass


@dataclass(frozen=True)
class Beacon:
    journal: str
    parts: Mapping[str, Spans]  # the events that it holds of its incident, whoever made them
    word: BoardAnnouncement


@dataclass(frozen=True)
class Ask:
    after: int
    until: int = MAX_NUMBER
    part: str | None = None  # with none, the station's own events
    id: str | None = None


@dataclass(frozen=True)
class Replay:
    id: str | None
    journal: str
    seq: int
    events: tuple[dict[str, Any], ...] = ()
    clocks: Mapping[str, int] = field(default_factory=dict)  # each part's station time, now
    error: str | None = None


def encode(message: object) -> str:
    return wire.dumps({"v": wire.VERSION} | wire.plain(message))


def load(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise UnreadableMessage(f"it is over the limit of {MAX_BYTES:,} bytes")
    try:
        data = json.loads(payload)
    except (ValueError, RecursionError):
        raise UnreadableMessage("it is not JSON") from None
    if not isinstance(data, dict):
        raise UnreadableMessage("it is not a JSON object")
    return data


def parse(kind: type[M], data: dict[str, Any]) -> M:
    if data.get("v", wire.VERSION) != wire.VERSION:
        raise UnreadableMessage(f'its "v" is not {wire.VERSION}')
    check({key: value for key, value in data.items() if key != "events"})  # each has its own turn
    try:
        message: M = wire.adapter(kind).validate_python(data)
    except ValidationError as error:
        raise invalid(error) from None
    return message


def invalid(error: ValidationError) -> UnreadableMessage:
    first = error.errors()[0]
    return UnreadableMessage(f"{'.'.join(map(str, first['loc']))[:100]!r}: {first['msg'].lower()}")


def check(value: object, depth: int = 0) -> None:
    """Refuse what has the right type, but could not be stored, added up or shown."""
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
            raise UnreadableMessage(f"an id is over {MAX_ID} characters")
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            check(item, depth + 1)


def _too_long(value: object) -> bool:
    return isinstance(value, str) and len(value) > MAX_ID
