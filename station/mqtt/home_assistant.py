"""This module builds the discovery message that makes a station a device in Home Assistant.

The device has sensors and a tag scanner, which Home Assistant calls components. None of them can
send the station a command.

A station is one running copy of this program: a board, which tracks crews at the command post, or a
rig, which rides in a fire engine. The sensors read its view, the state that it publishes as JSON. A
slot is one position on a board, with an NFC tag reader and a light.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from station import __version__
from station.core.view import Light, View

Json = dict[str, Any]
# Each id maps to a label and to the Jinja condition, over the view, that turns the sensor on.
# A PAR (personnel accountability report) is a crew's regular word that all its people are accounted
# for. A victim is someone who is missing or has called a mayday, a call for help.
PROBLEM_SENSORS = {
    "par_overdue": (
        "PAR overdue",
        "value_json.alerts | selectattr('kind', 'eq', 'par_overdue') | list",
    ),
    "missing": (
        "Someone missing",
        "value_json.victims | selectattr('status', 'eq', 'missing') | list",
    ),
    "mayday": ("Mayday", "value_json.maydays"),
}
# Each key of the view's `counts` maps to the label of its sensor.
COUNT_SENSORS = {"on_scene": "People on scene", "in_hazard": "People in the hazard zone"}


@dataclass(frozen=True)
class Scan:
    """A scan is the payload of the `tag` topic, which reports each tap as it happens.

    The `event` topic would not do, because it also delivers taps made while the link was down.
    """

    uid: str  # the serial number of the tag's chip
    slot: str  # the id of the slot at which it was read


def escape_id(text: str) -> str:
    """Escape text into the characters that Home Assistant allows in an id."""
    return re.sub("[^A-Za-z0-9/-]", lambda match: f"_{ord(match[0]):02x}", text).replace("/", "_")


def discovery_topic(prefix: str, root: str) -> str:
    """Return the topic of the discovery message for the station whose topics are under `root`.

    `prefix` is the start of the topics on which Home Assistant looks for devices.
    """
    return f"{prefix}/device/{escape_id(root)}/config"


def discovery_message(root: str, view: View) -> Json:
    """Return the discovery message for the station whose topics are under `root`."""
    return {
        "device": {
            "identifiers": [escape_id(root)],
            "name": view.station,  # the station's id
            "model": f"Passport Station {view.role}",  # The role is "board" or "rig".
            "sw_version": __version__,
        },
        "origin": {"name": "Passport Station", "sw_version": __version__},
        "availability": [{"topic": f"{root}/status", "value_template": "{{ value_json.state }}"}],
        "components": {
            name: {"unique_id": f"{escape_id(root)}_{name}", **component}
            for name, component in _components(root, view)
        },
    }


def _components(root: str, view: View) -> Iterator[tuple[str, Json]]:
    """Yield the id and the settings of each of the station's components."""
    state_topic = f"{root}/state"
    for name, label in COUNT_SENSORS.items():
        count = _entity("sensor", label, state_topic, f"value_json.counts.{name}")
        yield name, count | {"state_class": "measurement"}
    for name, (label, condition) in PROBLEM_SENSORS.items():
        yield name, _problem_sensor(label, state_topic, condition)
    for slot in view.slots:
        slot_topic = f"{root}/slot/{slot.id}"
        light = _entity("sensor", f"Slot {slot.id}", slot_topic, "value_json.light")
        # `Light` is a Literal of the values of a slot's `light`, such as "ok" or "overdue".
        choices = {"device_class": "enum", "options": get_args(Light)}
        yield f"slot_{escape_id(slot.id)}", light | choices | {"json_attributes_topic": slot_topic}
        fault = "value_json.reader == 'fault'"
        yield (
            f"reader_{escape_id(slot.id)}",
            _problem_sensor(f"Reader {slot.id}", slot_topic, fault),
        )
    # A rig has tag readers but no slots. On a board, `view.rig` is None.
    for number, reader in enumerate(view.rig.readers if view.rig else ()):
        fault = f"value_json.rig.readers[{number}].reader == 'fault'"
        yield (
            f"reader_{escape_id(reader.id)}",
            _problem_sensor(f"Reader {reader.id}", state_topic, fault),
        )
    scanner = {"platform": "tag", "topic": f"{root}/tag", "value_template": "{{ value_json.uid }}"}
    yield "scanner", scanner


def _entity(platform: str, name: str, state_topic: str, expression: str) -> Json:
    """Describe an entity whose value is a Jinja expression over the payload of a topic."""
    template = f"{{{{ {expression} }}}}"
    return {
        "platform": platform,
        "name": name,
        "state_topic": state_topic,
        "value_template": template,
    }


def _problem_sensor(name: str, state_topic: str, condition: str) -> Json:
    """Describe a binary sensor that shows a problem while the Jinja `condition` is true."""
    sensor = _entity("binary_sensor", name, state_topic, f"'ON' if {condition} else 'OFF'")
    return sensor | {"device_class": "problem"}
