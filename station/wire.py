"""Events, commands and views as JSON. The journal stores the very text that MQTT carries."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from pydantic import TypeAdapter, ValidationError

from station.core.commands import COMMANDS, Command
from station.core.events import EVENTS, Record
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


def dumps(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def encode_record(station: str, journal: str, record: Record) -> str:
    envelope = {
        "v": VERSION,
        "station": station,
        "journal": journal,
        "seq": record.seq,
        "time": record.time,
        "at": record.at,
        "source": record.source,
        "type": record.event.TYPE,
    }
    return dumps(envelope | plain(record.event))


def decode_record(text: str) -> Record:
    """Raises ValueError for anything but an event of this version."""
    try:
        data = json.loads(text)
        event = adapter(EVENTS[data["type"]]).validate_python(data)
        return Record(int(data["seq"]), int(data["at"]), data["time"], data["source"], event)
    except (KeyError, TypeError) as error:
        raise ValueError(f"not an event: {error!r}") from None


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


def reply(command_id: str | None, error: str | None) -> dict[str, Any]:
    return {"id": command_id, "ok": error is None} | ({"error": error} if error else {})


def command_keys(do: str) -> dict[str, Any]:
    """The keys that a command takes, with their types."""
    kind: Any = COMMANDS[do]
    return {field.name: field.type for field in fields(kind)}


def _texts(value: object) -> Iterator[str]:
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str):
            yield item.replace("\xa0", " ")  # phones put no-break spaces into ordinary text
