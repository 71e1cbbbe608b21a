"""The AsyncAPI 3 document, made from the classes that the messages themselves are made from."""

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
from station.mqtt.home_assistant import Scan
from station.peers.messages import Ask, Beacon, Replay

Json = dict[str, Any]
SCHEMAS = "#/components/schemas/"
# Code generators name their types after the schemas, so these keep the names of the first release.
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
PARAMETERS = {
    "prefix": "The first part of every topic: fireground, unless it is set otherwise.",
    "station": "The station's id.",
    "slot": "The slot's id.",
    "asker": "Another station's id, or a subscriber's own name.",
}


@dataclass(frozen=True)
class Topic:
    address: str
    about: str
    kinds: dict[str, type]  # by message name
    retain: bool = False
    qos: int = 1
    sent: bool = True  # by the station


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
    "command": Topic("{station}/command", "An id acts once.", dict(COMMANDS), sent=False),
    "reply": Topic("{station}/reply", "What came of a command.", {"reply": wire.Reply}),
    "ask": Topic("{asker}/ask/{station}", "For past events.", {"ask": Ask}, qos=0, sent=False),
    "replay": Topic("{station}/replay/{asker}", "Past events.", {"replay": Replay}, qos=0),
    "crew": Topic("{station}/crew", "A rig's crew.", {"crew": RigAnnouncement}, retain=True),
    "beacon": Topic("{station}/beacon", "For other stations.", {"beacon": Beacon}, qos=0),
    "tag": Topic("{station}/tag", "Each tap, for Home Assistant.", {"tag": Scan}, qos=0),
}


def document() -> Json:
    models: list[tuple[type, JsonSchemaMode]] = [(wire.Envelope, "serialization")]
    for topic in TOPICS.values():
        mode: JsonSchemaMode = "serialization" if topic.sent else "validation"
        models += [(kind, mode) for kind in topic.kinds.values()]
    found, rest = TypeAdapter.json_schemas(
        [(kind, mode, wire.adapter(kind)) for kind, mode in models],
        ref_template=SCHEMAS + "{model}",
    )
    refs = {kind: _draft_7(ref) for (kind, _), ref in found.items()}
    named = {PUBLISHED_NAMES.get(name, name): schema for name, schema in rest["$defs"].items()}
    schemas = {name: _draft_7(named[name]) for name in sorted(named)}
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
    """Each with the keys that are put around its class's own when it is sent."""
    for label, kind in topic.kinds.items():
        payload = refs[kind]
        own = schemas[payload["$ref"].removeprefix(SCHEMAS)]
        if name == "event":
            _add(own, type={"const": label})
            payload = {"allOf": [refs[wire.Envelope], payload]}
        elif name == "command":
            any_text = {"type": "string", "minLength": 1, "maxLength": inbox.MAX_ID}
            _add(own, id=any_text, do={"const": label})
        elif name in ("crew", "beacon", "replay"):
            _add(own, v={"const": wire.VERSION})
        elif name == "ask":
            own["properties"]["v"] = {"const": wire.VERSION}
        about = {"title": kind.LABEL, "summary": kind.__doc__} if issubclass(kind, Command) else {}
        yield label, {"name": label, **about, "payload": payload}


def _add(schema: Json, **keys: Json) -> None:
    schema["properties"] = keys | schema["properties"]
    schema["required"] = [*keys, *schema.get("required", ())]


def _channel(topic: Topic, messages: Json) -> Json:
    address = "{prefix}/" + topic.address
    names = re.findall(r"{(\w+)}", address)
    return {
        "address": address,
        "description": topic.about,
        "parameters": {name: {"description": PARAMETERS[name]} for name in names},
        "messages": messages,
    }


def _operation(name: str, topic: Topic) -> Json:
    return {
        "action": "send" if topic.sent else "receive",
        "channel": {"$ref": f"#/channels/{name}"},
        "bindings": {"mqtt": {"qos": topic.qos, "retain": topic.retain}},
    }


def _draft_7(schema: Any) -> Any:
    """AsyncAPI's dialect, less the titles and remarks that were written for the source."""
    if isinstance(schema, list):
        return [_draft_7(one) for one in schema]
    if not isinstance(schema, dict):
        return schema
    if name := schema.get("$ref", "").removeprefix(SCHEMAS):
        schema = schema | {"$ref": SCHEMAS + PUBLISHED_NAMES.get(name, name)}
    return {
        "items" if key == "prefixItems" else key: (
            {name: _draft_7(one) for name, one in value.items()}
            if key == "properties"
            else _draft_7(value)
        )
        for key, value in schema.items()
        if key not in ("title", "description")
    }
