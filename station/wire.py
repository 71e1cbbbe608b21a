"""This module converts events, commands and views to and from JSON.

The journal (a station's file of events) stores the same text that MQTT carries. A record is an
event together with its envelope, which says who made the event and when. In memory, the envelope's
keys that identify and order the event are the record's `stamp`. A view is the state as it is shown.

A station is one running copy of this program. A board is a station that tracks crews at the command
post, and boards that have joined one incident exchange their events.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from station.core.decide import COMMANDS
from station.core.dispatch import Command
from station.core.events import EVENTS, Event, Record, Source
from station.core.sharing.stamps import SeqRanges, Stamp, merge_ranges
from station.errors import UserError, suggest

VERSION = 1  # of the JSON format; messages carry it under the key "v"
_adapters: dict[type, TypeAdapter[Any]] = {}


def adapter(cls: type) -> TypeAdapter[Any]:
    """Return the pydantic adapter for a class.

    Each is built on first use, because building them all would slow every start.
    """
    if cls not in _adapters:
        _adapters[cls] = TypeAdapter(cls)
    return _adapters[cls]


def plain(value: object) -> Any:
    """Return a dataclass instance as the dicts and lists of JSON."""
    return adapter(type(value)).dump_python(value, mode="json")


def encode(value: object) -> str:
    """Return a dataclass instance as JSON text."""
    return adapter(type(value)).dump_json(value).decode()


def dumps(value: object) -> str:
    """Return dicts and lists as compact JSON text."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def loads(text: str) -> dict[str, Any]:
    """Parse the text of a JSON object that is already known to be valid."""
    data: dict[str, Any] = json.loads(text)
    return data


@dataclass(frozen=True)
class Envelope:
    """The envelope is the keys that every event carries beside its own."""

    v: Literal[1]  # the version of the format
    station: str
    journal: str  # the id of the station's journal
    seq: int  # the event's number in that journal
    time: str  # wall-clock time, for people to read
    at: int  # station time, in monotonic milliseconds
    source: Source  # what led to the event, such as a tag, a button or the clock
    type: str  # the event's name, such as "crew.assigned"
    tick: int  # a Lamport clock, which orders the events of joined boards
    # A part is the series of events that one station makes in one incident without restarting. This
    # is its id, or None outside an incident.
    part: str | None
    # These are the other boards' events that the station had received when it made this one. Each
    # journal's id maps to (first, last) ranges of `seq`.
    seen: Mapping[str, SeqRanges] = field(default_factory=dict)


@dataclass(frozen=True)
class Status:
    """This is the payload of the `status` topic."""

    state: Literal["online", "offline"]


@dataclass(frozen=True)
class Reply:
    """This is the answer to the command with the same `id`."""

    id: str | None
    ok: bool
    error: str | None = None
    warning: str | None = None


class ReceivedEvent(NamedTuple):
    """This is another station's event: the parsed record, its type's name and its JSON text."""

    record: Record
    type: str
    body: str


def encode_record(record: Record) -> str:
    """Return a record as one flat JSON object, with the envelope's keys first."""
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
    """Parse a record. For another station's event, give its time on our clock as `heard_at`."""
    record = record_from(json.loads(text), from_other_board=heard_at is not None)
    return record if heard_at is None else replace(record, at=heard_at)


def record_from(data: object, from_other_board: bool) -> Record:
    """Build a record from parsed JSON, or raise ValueError if it is no event of this version.

    Another board may run a later release, so its event of an unknown type is kept as a blank
    event, which changes nothing.
    """
    envelope: Envelope = adapter(Envelope).validate_python(data)
    if envelope.type in EVENTS:  # `EVENTS` maps each event's name to its class.
        event = adapter(EVENTS[envelope.type]).validate_python(data)
    elif from_other_board:
        event = Event()
    else:
        raise ValueError(f"there is no event {envelope.type!r}")
    seen = {journal: merge_ranges(ranges) for journal, ranges in envelope.seen.items()}
    stamp = Stamp(
        envelope.station,
        envelope.journal,
        envelope.seq,
        envelope.tick,
        envelope.part,
        seen,
        from_other_board,
    )
    return Record(stamp, envelope.at, envelope.time, envelope.source, event)


def parse_command(data: Mapping[str, Any]) -> Command:
    """Return the command in a JSON object, or raise UserError. The caller must check the `id`."""
    # "do" names the command, and every other key but "id" is one of its fields. `COMMANDS` maps
    # each name to its class, and `suggest` words a hint such as 'Did you mean "x"?'.
    command_name = data.get("do")
    if not isinstance(command_name, str):
        raise UserError(f'"do" must name a command. {suggest(given="", choices=COMMANDS)}')
    if command_name not in COMMANDS:
        raise UserError(
            f"There is no command {command_name[:60]!r}. {suggest(command_name, COMMANDS)}"
        )
    command_class = COMMANDS[command_name]
    arguments = {key: value for key, value in data.items() if key not in ("id", "do")}
    allowed_keys = command_keys(command_name)
    for key, value in arguments.items():
        if key not in allowed_keys:
            raise UserError(
                f"{command_name} does not take {key[:60]!r}. {suggest(key, allowed_keys)}"
            )
        if not all(text.isprintable() for text in _strings_in(value)):
            raise UserError(f'{command_name}: "{key}" holds a control character. Send plain text.')
    try:
        command: Command = adapter(command_class).validate_json(json.dumps(arguments))
    except ValidationError as error:
        first_error = error.errors()[0]
        key = str(first_error["loc"][0]) if first_error["loc"] else "a value"
        if first_error["type"] == "missing":
            raise UserError(f'{command_name} needs "{key}".') from None
        reason = first_error["msg"].lower()
        raise UserError(f'{command_name}: "{key}" is wrong: {reason}.') from None
    return command


def reply(command_id: str | None, error: str | None, warning: str | None = None) -> dict[str, Any]:
    """Return the answer to a command as a JSON object, leaving out an absent error or warning."""
    data: dict[str, Any] = adapter(Reply).dump_python(
        Reply(command_id, ok=error is None, error=error, warning=warning), exclude_defaults=True
    )
    return data


def command_keys(command_name: str) -> dict[str, Any]:
    """Return the keys that the named command takes, with their types."""
    command_class: Any = COMMANDS[command_name]
    return {key.name: key.type for key in fields(command_class)}


def _strings_in(value: object) -> Iterator[str]:
    """Yield a value if it is a string, or the strings in it if it is a list."""
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str):
            yield item.replace("\xa0", " ")  # Phones put no-break spaces into ordinary text.
