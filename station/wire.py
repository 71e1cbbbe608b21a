"""Events, commands and views as JSON. The journal stores the very text that MQTT carries."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from station.core.decide import COMMANDS
from station.core.dispatch import Command
from station.core.events import EVENTS, Event, Record, Source
from station.core.sharing.stamps import Spans, Stamp, merge_spans
from station.errors import UserError, suggest

VERSION = 1
_adapters: dict[type, TypeAdapter[Any]] = {}


def adapter(kind: type) -> TypeAdapter[Any]:
    """Built on first use: building them all would add to every start."""
    if kind not in _adapters:
        _adapters[kind] = TypeAdapter(kind)
    return _adapters[kind]


def plain(value: object) -> Any:
    """A core value as the dicts and lists of JSON."""
    return adapter(type(value)).dump_python(value, mode="json")


def encode(value: object) -> str:
    return adapter(type(value)).dump_json(value).decode()


def dumps(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def loads(text: str) -> dict[str, Any]:
    data: dict[str, Any] = json.loads(text)
    return data


@dataclass(frozen=True)
class Envelope:
    """What every event carries beside its own keys."""

    v: Literal[1]
    station: str
    journal: str
    seq: int
    time: str
    at: int
    source: Source
    type: str
    tick: int
    part: str | None
    seen: Mapping[str, Spans] = field(default_factory=dict)


@dataclass(frozen=True)
class Status:
    state: Literal["online", "offline"]


@dataclass(frozen=True)
class Reply:
    id: str | None
    ok: bool
    error: str | None = None
    warning: str | None = None


class Received(NamedTuple):
    """Another station's event."""

    record: Record
    type: str
    body: str


def encode_record(record: Record) -> str:
    stamp = record.stamp
    envelope = {
        "v": VERSION,
        "station": stamp.station,
        "journal": stamp.journal,
        "seq": stamp.seq,
        "time": record.time,
        "at": record.at,
        "source": record.source,
        "type": record.event.TYPE,
        "tick": stamp.tick,
        "part": stamp.part,
    }
    return dumps(envelope | ({"seen": stamp.seen} if stamp.seen else {}) | plain(record.event))


def decode_record(text: str, heard_at: int | None = None) -> Record:
    """`heard_at` is the time of another station's event on our clock."""
    record = record_from(json.loads(text), heard=heard_at is not None)
    return record if heard_at is None else replace(record, at=heard_at)


def record_from(data: object, heard: bool) -> Record:
    """Raises ValueError for anything but an event of this version.

    A later release may have more types. One that is heard is kept, and changes nothing.
    """
    on: Envelope = adapter(Envelope).validate_python(data)
    if on.type in EVENTS:
        event = adapter(EVENTS[on.type]).validate_python(data)
    elif heard:
        event = Event()
    else:
        raise ValueError(f"there is no event {on.type!r}")
    seen = {journal: merge_spans(spans) for journal, spans in on.seen.items()}
    stamp = Stamp(on.station, on.journal, on.seq, on.tick, on.part, seen, heard)
    return Record(stamp, on.at, on.time, on.source, event)


def parse_command(data: Mapping[str, Any]) -> Command:
    """The command in a JSON object, whose `id` is the caller's business."""
    do = data.get("do")
    if not isinstance(do, str):
        raise UserError(f'"do" must name a command. {suggest("", COMMANDS)}')
    if do not in COMMANDS:
        raise UserError(f"There is no command {do[:60]!r}. {suggest(do, COMMANDS)}")
    kind = COMMANDS[do]
    given = {key: value for key, value in data.items() if key not in ("id", "do")}
    takes = command_keys(do)
    for key, value in given.items():
        if key not in takes:
            raise UserError(f"{do} does not take {key[:60]!r}. {suggest(key, takes)}")
        if not all(text.isprintable() for text in _texts(value)):
            raise UserError(f'{do}: "{key}" holds a control character. Send plain text.')
    try:
        command: Command = adapter(kind).validate_json(json.dumps(given))
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0]) if first["loc"] else "a value"
        if first["type"] == "missing":
            raise UserError(f'{do} needs "{key}".') from None
        raise UserError(f'{do}: "{key}" is wrong: {first["msg"].lower()}.') from None
    return command


def reply(command_id: str | None, error: str | None, warning: str | None = None) -> dict[str, Any]:
    data: dict[str, Any] = adapter(Reply).dump_python(
        Reply(command_id, error is None, error, warning), exclude_defaults=True
    )
    return data


def command_keys(do: str) -> dict[str, Any]:
    """The keys that a command takes, with their types."""
    kind: Any = COMMANDS[do]
    return {key.name: key.type for key in fields(kind)}


def _texts(value: object) -> Iterator[str]:
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str):
            yield item.replace("\xa0", " ")  # phones put no-break spaces into ordinary text
