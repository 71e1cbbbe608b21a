"""This module builds the JSON that the web page is sent: the setup when the page connects, the view
(the station's current state) after each change, the timeline, and roster searches.

The page is the incident commander's. `rules` holds the station's settings, and its `directory`
lists the department's people (the roster) and crews.
"""

from collections import Counter
from dataclasses import MISSING, fields
from itertools import islice
from typing import Any, Literal, get_args, get_origin
from unicodedata import combining, normalize

from station import __version__, wire
from station.core.alerts.kinds import ALERT_KINDS_BY_NAME, LIFE_ALERT_KINDS
from station.core.decide import COMMANDS, HANDLERS
from station.core.dispatch import MenuGroup
from station.core.events import Record
from station.core.model import Person
from station.core.narration import narrate
from station.core.par import benchmarks
from station.core.rules import ANY_BENCHMARK, Rules
from station.core.view import View
from station.settings.name_tag_style import name_tag, surname_key
from station.settings.schema import Config

MAX_MATCHES = 60


def setup(config: Config, rules: Rules, may_command: bool) -> dict[str, Any]:
    """Return what the page needs besides the view: settings, alert remedies and commands."""
    # A benchmark is an announced turning point, such as "under control". A general PAR
    # (personnel accountability report) is a check that every crew is accounted for.
    # ANY_BENCHMARK is a wildcard, not a name.
    air = rules.air
    department_benchmarks = sorted(rules.policy.general_par_benchmarks - {ANY_BENCHMARK})
    return {
        "version": __version__,
        "may_command": may_command,
        "has_pin": bool(config.web and (config.web.pin_file or config.web.pin_env)),
        "department": rules.department,
        "profile": config.profile.name,  # the name of the department's set of rules
        "zone": getattr(rules.zone, "key", None),  # the time zone's name
        "mode": rules.mode,  # whether crews' cards rest on the board, or are only touched to it
        "assign_on_page": rules.assign_on_page,
        # The highest pressure that a breathing-air gauge can show.
        "air_full": air and max(cylinder.full for cylinder in (air.default, *air.others)),
        "units": sorted(rules.directory.crews),
        "benchmarks": list(
            dict.fromkeys(
                [
                    *benchmarks.STRATEGY_BENCHMARKS,
                    *benchmarks.SUDDEN_BENCHMARKS,
                    *benchmarks.ROUTINE_BENCHMARKS,
                    *department_benchmarks,
                ]
            )
        ),
        # The department's rules for the page to show: how a PAR is answered, who may stay with the
        # rig (`upside_down`), and its sentences on arriving alone and on the levels of tracking.
        "par": config.par.model_dump(
            include={"answer_with", "floors", "reports_entry", "roll_call"}
        ),
        "crews": config.crews.model_dump(include={"upside_down", "alone", "levels"}),
        "remedies": {
            name: kind.remedy for name, kind in ALERT_KINDS_BY_NAME.items()
        },  # what to do, by alert
        "standing_alerts": sorted(
            LIFE_ALERT_KINDS
        ),  # the kinds of alert that cannot be acknowledged
        "command_groups": get_args(MenuGroup),
        "commands": {
            command_name: {
                "label": command.LABEL,
                "group": command.GROUP,
                "help": command.__doc__,
                "confirm": command.CONFIRM,
                "keys": [_describe_field(field) for field in fields(command)],
            }
            for command_name, command in COMMANDS.items()
            if command in HANDLERS[rules.role]  # those that this kind of station takes
        },
    }


def view_payload(config: Config, rules: Rules, view: View) -> dict[str, Any]:
    """Return the view as "state", and the style of each member's name tag as "looks"."""
    people = {
        member.id: Person(
            member.id, member.name, member.rank, member.qualifications, member.surname
        )
        for crew in view.crews
        for member in crew.members
    }
    surnames = Counter(map(surname_key, people.values()))
    tag_styles = {
        person.id: name_tag(config, rules, person, shared=surnames[surname_key(person)] > 1)
        for person in people.values()
    }
    return {
        "state": wire.plain(view),
        "looks": {member_id: vars(style) for member_id, style in tag_styles.items()},
    }


def timeline(records: list[Record], rules: Rules, view: View) -> list[dict[str, Any]]:
    """Return a line of text for each event that has a narration, newest first."""
    names = {member.id: member.name for crew in view.crews for member in crew.members}

    def name_of(person_id: str) -> str:
        roster_entry = rules.directory.people.get(person_id)
        return names.get(person_id) or (roster_entry.name if roster_entry else person_id)

    return [
        {
            "station": record.stamp.station,
            "seq": record.seq,
            "time": record.time,
            "source": record.source,
            "text": text,
        }
        for record in reversed(records)
        if (text := narrate(record.event, name_of))
    ]


def search_roster(rules: Rules, query: str) -> list[dict[str, str]]:
    """Return the first people on the roster whose id or name contains every word of the query."""
    search_terms = _plain(query).split()
    found = (
        {"id": person.id, "name": person.name, "rank": person.rank}
        for person in rules.directory.people.values()
        if all(term in _plain(f"{person.id} {person.name}") for term in search_terms)
    )
    return list(islice(found, MAX_MATCHES))


def _plain(text: str) -> str:
    """Return text without its accents and capitals, so that "munoz" finds Muñoz."""
    return "".join(c for c in normalize("NFD", text.casefold()) if not combining(c))


def _describe_field(field: Any) -> dict[str, Any]:
    """Describe one field of a command's dataclass, so that the page can build an input for it."""
    field_types = [field.type, *get_args(field.type)]
    origins = {get_origin(field_type) or field_type for field_type in field_types}
    choices = [
        choice
        for field_type in field_types
        if get_origin(field_type) is Literal
        for choice in get_args(field_type)
    ]
    input_types = {tuple: "list", bool: "flag", int: "number", float: "number"}
    return {
        "key": field.name,
        "required": field.default is MISSING,
        "type": next(
            (name for field_type, name in input_types.items() if field_type in origins), "text"
        ),
        "choices": choices,
    }
