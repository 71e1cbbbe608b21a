"""This module builds the AsyncAPI 3 document that describes the station's MQTT topics.

The schemas come from the same classes as the messages, so the two cannot drift apart.

A station is one running copy of this program: a board, which tracks crews at the command post, or a
rig, which rides in a fire engine. A slot is one position on a board, with a tag reader and a light.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from station import __version__, inbox, wire
from station.core.decide import COMMANDS
from station.core.dispatch import Command
from station.core.events import EVENTS
from station.core.sharing.neighbours import RigAnnouncement
from station.core.view import SlotView, View
from station.mqtt.duplicate_id import Instance
from station.mqtt.home_assistant import Scan
from station.mqtt.lists import ListsContent, ListsHeld, ListsVersion
from station.peers.messages import Ask, Beacon, Replay

Json = dict[str, Any]
SCHEMA_REF_PREFIX = "#/components/schemas/"
# Each key is the name of a Python class, and its value is the name under which that class's schema
# is published. Code generators name their types after the schemas, so these must never change.
PUBLISHED_NAMES = {
    "AddAssignment": "AddPlace",
    "AnnouncedJoin": "Joins",
    "Assignment": "Place",
    "AssignmentAdded": "PlaceAdded",
    "AssignmentView": "PlaceView",
    "BoardAnnouncement": "BoardWord",
    "ClockAnchor": "Anchor",
    "FlaggedTag": "Loose",
    "ParSettled": "QuerySettled",
    "RestingTag": "Resting",
    "RigAnnouncement": "RigWord",
    "Snapshot": "Lasting",
}
# These describe the placeholders in a topic's address.
PARAMETERS = {
    "prefix": "The first part of every topic: fireground, unless it is set otherwise.",
    "station": "The station's id.",
    "slot": "The slot's id.",
    "asker": "Another station's id, or a subscriber's own name.",
}


@dataclass(frozen=True)
class Topic:
    """A topic is described by its address below the prefix, its messages and how they are sent."""

    address: str
    description: str
    message_classes: dict[str, type]  # by message name
    retain: bool = False
    qos: int = 1
    sent_by_station: bool = True  # False means that the station receives it.


# In these descriptions, "the will" is the MQTT last will, which says `offline` for a station that
# vanishes, and "the picture" is the `View`, the state as it is shown. `EVENTS` and `COMMANDS` map
# the name of each event and command to its class.
TOPICS = {
    "status": Topic("{station}/status", "Also the will.", {"status": wire.Status}, retain=True),
    "state": Topic("{station}/state", "The whole picture.", {"state": View}, retain=True),
    "slot": Topic(
        "{station}/slot/{slot}",
        "That slot's entry of the picture. An empty message removes the slot.",
        {"slot": SlotView},
        retain=True,
    ),
    "event": Topic("{station}/event", "Each event, in order, at least once.", dict(EVENTS)),
    "command": Topic(
        "{station}/command", "An id acts once.", dict(COMMANDS), sent_by_station=False
    ),
    "reply": Topic("{station}/reply", "What came of a command.", {"reply": wire.Reply}),
    # An ask requests a range of past events, and a replay is the answer that holds them.
    "ask": Topic(
        "{asker}/ask/{station}", "For past events.", {"ask": Ask}, qos=0, sent_by_station=False
    ),
    "replay": Topic("{station}/replay/{asker}", "Past events.", {"replay": Replay}, qos=0),
    "crew": Topic("{station}/crew", "A rig's crew.", {"crew": RigAnnouncement}, retain=True),
    # A beacon is a board's regular message about itself and the events that it holds.
    "beacon": Topic("{station}/beacon", "For other stations.", {"beacon": Beacon}, qos=0),
    # An instance message holds a random id that is new each time that the program starts.
    "instance": Topic(
        "{station}/instance",
        "To notice a second station with this id.",
        {"instance": Instance},
        qos=0,
    ),
    # A main station keeps the lists of people, vehicles and NFC tags for those paired with it.
    **{
        name: Topic(f"{{station}}/lists/{level}", description, {name: message}, retain=True)
        for name, level, description, message in (
            ("lists_version", "version", "Names a main station's lists.", ListsVersion),
            ("lists_content", "content", "A main station's lists.", ListsContent),
            ("lists_held", "held", "Names a paired station's lists.", ListsHeld),
        )
    },
    # A tap is a touch of an NFC tag to a reader.
    "tag": Topic("{station}/tag", "Each tap, for Home Assistant.", {"tag": Scan}, qos=0),
}


def document() -> Json:
    """Return the whole AsyncAPI document, ready to be written as JSON."""
    # The envelope is the keys that every event carries beside its own, such as its time.
    models: list[tuple[type, JsonSchemaMode]] = [(wire.Envelope, "serialization")]
    for topic in TOPICS.values():
        mode: JsonSchemaMode = "serialization" if topic.sent_by_station else "validation"
        models += [(cls, mode) for cls in topic.message_classes.values()]
    # `wire.adapter` gives a class's pydantic TypeAdapter.
    refs_by_model, definitions = TypeAdapter.json_schemas(
        [(cls, mode, wire.adapter(cls)) for cls, mode in models],
        ref_template=SCHEMA_REF_PREFIX + "{model}",
    )
    refs = {cls: _draft_7(ref) for (cls, _), ref in refs_by_model.items()}
    by_published_name = {
        PUBLISHED_NAMES.get(name, name): schema for name, schema in definitions["$defs"].items()
    }
    schemas = {name: _draft_7(by_published_name[name]) for name in sorted(by_published_name)}
    schemas["Replay"]["properties"]["events"]["items"] = refs[wire.Envelope]
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Passport Station",
            "version": __version__,
            "description": "MQTT 3.1.1. Ignore keys and event types that you do not know.",
        },
        "defaultContentType": "application/json",
        "channels": {
            name: _channel(topic, dict(_messages(name, topic, refs, schemas)))
            for name, topic in TOPICS.items()
        },
        "operations": {name: _operation(name, topic) for name, topic in TOPICS.items()},
        "components": {"schemas": schemas},
    }


def _messages(
    name: str, topic: Topic, refs: dict[type, Json], schemas: Json
) -> Iterator[tuple[str, Json]]:
    """Yield the name and definition of each message on a topic.

    `refs` holds a JSON reference to each class's schema, and `schemas` holds the schemas by name.
    This also adds to each schema the keys that are sent beside the fields of its class: an
    event's "type", a command's "id" and "do" (its name), and "v", the version of the format.
    """
    for message_name, cls in topic.message_classes.items():
        payload = refs[cls]
        schema = schemas[payload["$ref"].removeprefix(SCHEMA_REF_PREFIX)]
        if name == "event":
            _add_required(schema, type={"const": message_name})
            payload = {"allOf": [refs[wire.Envelope], payload]}
        elif name == "command":
            id_schema = {"type": "string", "minLength": 1, "maxLength": inbox.MAX_ID_LENGTH}
            _add_required(schema, id=id_schema, do={"const": message_name})
        elif name in ("crew", "beacon", "replay"):
            _add_required(schema, v={"const": wire.VERSION})
        elif name == "ask":
            schema["properties"]["v"] = {"const": wire.VERSION}
        # A command's `LABEL` is its short name for people to read.
        labels = {"title": cls.LABEL, "summary": cls.__doc__} if issubclass(cls, Command) else {}
        yield message_name, {"name": message_name, **labels, "payload": payload}


def _add_required(schema: Json, **keys: Json) -> None:
    """Add required properties at the start of an object's schema."""
    schema["properties"] = keys | schema["properties"]
    schema["required"] = [*keys, *schema.get("required", ())]


def _channel(topic: Topic, messages: Json) -> Json:
    address = "{prefix}/" + topic.address
    names = re.findall(r"{(\w+)}", address)
    return {
        "address": address,
        "description": topic.description,
        "parameters": {name: {"description": PARAMETERS[name]} for name in names},
        "messages": messages,
    }


def _operation(name: str, topic: Topic) -> Json:
    return {
        "action": "send" if topic.sent_by_station else "receive",
        "channel": {"$ref": f"#/channels/{name}"},
        "bindings": {"mqtt": {"qos": topic.qos, "retain": topic.retain}},
    }


def _draft_7(schema: Any) -> Any:
    """Convert a pydantic schema to JSON Schema draft 7, which is AsyncAPI's dialect.

    Titles and descriptions are left out, because they were written for readers of the source.
    """
    if isinstance(schema, list):
        return [_draft_7(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if name := schema.get("$ref", "").removeprefix(SCHEMA_REF_PREFIX):
        schema = schema | {"$ref": SCHEMA_REF_PREFIX + PUBLISHED_NAMES.get(name, name)}
    return {
        "items" if key == "prefixItems" else key: (
            {name: _draft_7(item) for name, item in value.items()}
            if key == "properties"
            else _draft_7(value)
        )
        for key, value in schema.items()
        if key not in ("title", "description")
    }
