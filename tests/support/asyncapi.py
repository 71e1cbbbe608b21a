"""Checking a message against the committed AsyncAPI document, with no key left undescribed."""

import json
import re
from functools import cache
from pathlib import Path

from jsonschema import Draft201909Validator

PATH = Path(__file__).parents[2] / "docs" / "asyncapi.json"
DOCUMENT = json.loads(PATH.read_text())


@cache
def _validator(channel, message):
    payload = DOCUMENT["channels"][channel]["messages"][message]["payload"]
    halves = {part["$ref"].split("/")[-1] for part in payload.get("allOf", ())} | {"Envelope"}
    schemas = {
        name: schema | ({} if name in halves else {"additionalProperties": False})
        for name, schema in DOCUMENT["components"]["schemas"].items()
        if "properties" in schema
    }
    whole = {"components": {"schemas": DOCUMENT["components"]["schemas"] | schemas}}
    closed = {"unevaluatedProperties": False} if "allOf" in payload else {}
    return Draft201909Validator(whole | payload | closed)


def validate(topic, payload):
    if topic.endswith("/bridge"):  # Mosquitto's own
        return
    (channel,) = (
        name
        for name, entry in DOCUMENT["channels"].items()
        if re.fullmatch(re.sub(r"{\w+}", "[^/]+", entry["address"]), topic)
    )
    if payload is None and channel == "slot":
        return
    key = {"event": "type", "command": "do"}.get(channel)
    _validator(channel, payload[key] if key else channel).validate(payload)
    for event in payload["events"] if channel == "replay" else ():
        _validator("event", event["type"]).validate(event)
