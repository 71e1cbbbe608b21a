"""What the page is sent: the setup once, the picture after each change, and the timeline."""

from collections import Counter
from dataclasses import MISSING, fields
from itertools import islice
from typing import Any, Literal, get_args, get_origin

from station import __version__, wire
from station.core.decide import COMMANDS, HANDLERS
from station.core.dispatch import Group
from station.core.events import Record
from station.core.model import Person
from station.core.narration import narrate
from station.core.par import calls
from station.core.rules import ANY_BENCHMARK, Rules
from station.core.view import View
from station.settings.name_tag_style import name_tag, surname
from station.settings.schema import Config

MAX_MATCHES = 20


def setup(config: Config, rules: Rules, may_command: bool) -> dict[str, Any]:
    own = sorted(rules.policy.everyone_on - {ANY_BENCHMARK})
    return {
        "version": __version__,
        "may_command": may_command,
        "has_pin": bool(config.web and (config.web.pin_file or config.web.pin_env)),
        "department": rules.department,
        "profile": config.profile.name,
        "zone": getattr(rules.zone, "key", None),
        "positions": {slot.id: slot.at for slot in config.slot},
        "units": sorted(rules.directory.crews),
        "benchmarks": list(dict.fromkeys([*calls.STRATEGY, *calls.SUDDEN, *calls.PROGRESS, *own])),
        "passport_colours": {one.kind: one.colour for one in config.passports.issued},
        "par": config.par.model_dump(include={"answer_with", "reports_entry", "roll_call"}),
        "crews": config.crews.model_dump(include={"upside_down", "alone", "levels"}),
        "command_groups": get_args(Group),
        "commands": {
            do: {
                "label": kind.LABEL,
                "group": kind.GROUP,
                "help": kind.__doc__,
                "confirm": kind.CONFIRM,
                "keys": [_key(field) for field in fields(kind)],  # type: ignore[arg-type]
            }
            for do, kind in COMMANDS.items()
            if kind in HANDLERS[rules.role]
        },
    }


def picture(config: Config, rules: Rules, view: View) -> dict[str, Any]:
    members = {member.id: member for crew in view.crews for member in crew.members}
    surnames = Counter(surname(member.name) for member in members.values())
    looks = {
        m.id: name_tag(
            config,
            rules,
            Person(m.id, m.name, m.rank, m.qualifications),
            shared=surnames[surname(m.name)] > 1,
        )
        for m in members.values()
    }
    return {"state": wire.plain(view), "looks": {key: vars(look) for key, look in looks.items()}}


def timeline(records: list[Record], rules: Rules, view: View) -> list[dict[str, Any]]:
    """Newest first."""
    names = {member.id: member.name for crew in view.crews for member in crew.members}

    def name(person: str) -> str:
        listed = rules.directory.people.get(person)
        return names.get(person) or (listed.name if listed else person)

    return [
        {
            "station": record.stamp.station,
            "seq": record.seq,
            "time": record.time,
            "source": record.source,
            "text": text,
        }
        for record in reversed(records)
        if (text := narrate(record.event, name))
    ]


def people(rules: Rules, words: str) -> list[dict[str, str]]:
    wanted = words.casefold().split()
    found = (
        {"id": person.id, "name": person.name}
        for person in rules.directory.people.values()
        if all(word in f"{person.id} {person.name}".casefold() for word in wanted)
    )
    return list(islice(found, MAX_MATCHES))


def _key(field: Any) -> dict[str, Any]:
    kinds = [field.type, *get_args(field.type)]
    origins = {get_origin(kind) or kind for kind in kinds}
    choices = [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    names = {tuple: "list", bool: "flag", int: "number"}
    return {
        "key": field.name,
        "required": field.default is MISSING,
        "type": next((name for kind, name in names.items() if kind in origins), "text"),
        "choices": choices,
    }
