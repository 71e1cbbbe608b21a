"""The discovery message that makes a station a device in Home Assistant. It gives no commands."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from station import __version__
from station.core.view import Light, View

Entry = dict[str, Any]
FLAGS = {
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
COUNTS = {"on_scene": "People on scene", "in_hazard": "People in the hazard zone"}


@dataclass(frozen=True)
class Scan:
    """The `tag` topic. The `event` topic would also fire for taps made while the link was down."""

    uid: str
    slot: str


def key(text: str) -> str:
    """In the letters that Home Assistant allows an id."""
    return re.sub("[^A-Za-z0-9/-]", lambda odd: f"_{ord(odd[0]):02x}", text).replace("/", "_")


def topic(prefix: str, root: str) -> str:
    return f"{prefix}/device/{key(root)}/config"


def discovery(root: str, view: View) -> Entry:
    return {
        "device": {
            "identifiers": [key(root)],
            "name": view.station,
            "model": f"Passport Station {view.role}",
            "sw_version": __version__,
        },
        "origin": {"name": "Passport Station", "sw_version": __version__},
        "availability": [{"topic": f"{root}/status", "value_template": "{{ value_json.state }}"}],
        "components": {
            name: {"unique_id": f"{key(root)}_{name}", **entry}
            for name, entry in _components(root, view)
        },
    }


def _components(root: str, view: View) -> Iterator[tuple[str, Entry]]:
    state = f"{root}/state"
    for name, label in COUNTS.items():
        count = _entity("sensor", label, state, f"value_json.counts.{name}")
        yield name, count | {"state_class": "measurement"}
    for name, (label, true) in FLAGS.items():
        yield name, _problem(label, state, true)
    for slot in view.slots:
        own = f"{root}/slot/{slot.id}"
        light = _entity("sensor", f"Slot {slot.id}", own, "value_json.light")
        choices = {"device_class": "enum", "options": get_args(Light)}
        yield f"slot_{key(slot.id)}", light | choices | {"json_attributes_topic": own}
        fault = "value_json.reader == 'fault'"
        yield f"reader_{key(slot.id)}", _problem(f"Reader {slot.id}", own, fault)
    for number, reader in enumerate(view.rig.readers if view.rig else ()):
        fault = f"value_json.rig.readers[{number}].reader == 'fault'"
        yield f"reader_{key(reader.id)}", _problem(f"Reader {reader.id}", state, fault)
    scanner = {"platform": "tag", "topic": f"{root}/tag", "value_template": "{{ value_json.uid }}"}
    yield "scanner", scanner


def _entity(platform: str, name: str, source: str, value: str) -> Entry:
    template = f"{{{{ {value} }}}}"
    return {"platform": platform, "name": name, "state_topic": source, "value_template": template}


def _problem(name: str, source: str, true: str) -> Entry:
    flag = _entity("binary_sensor", name, source, f"'ON' if {true} else 'OFF'")
    return flag | {"device_class": "problem"}
