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
        "assign_on_page": rules.assign_on_page,  # whether only the page gives crews their jobs
        # A breathing-air gauge goes up to the highest full pressure of any type of cylinder.
        "air_full": air and max(cylinder.full for cylinder in (air.default, *air.others)),
        "units": sorted(rules.directory.crews),
        "benchmarks": list(
            dict.fromkeys(
                [
                    *benchmarks.STRATEGY_BENCHMARKS,  # such as "defensive"
                    *benchmarks.SUDDEN_BENCHMARKS,  # such as "collapse"
                    *benchmarks.ROUTINE_BENCHMARKS,  # such as "all_clear"
                    *department_benchmarks,
                ]
            )
        ),
        # These say what a PAR's answer must give, which floors are offered as locations, whether
        # crews report going into danger, and whether each person answers by name.
        "par": config.par.model_dump(
            include={"answer_with", "floors", "reports_entry", "roll_call"}
        ),
        # These say who may stay with the fire engine (`upside_down`), and give the department's
        # sentences on arriving alone and on the levels of tracking.
        "crews": config.crews.model_dump(include={"upside_down", "alone", "levels"}),
        # A remedy says what to do about an alert.
        "remedies": {name: kind.remedy for name, kind in ALERT_KINDS_BY_NAME.items()},
        # These alerts mean that a life is at risk, so they cannot be acknowledged away.
        "standing_alerts": sorted(LIFE_ALERT_KINDS),
        "command_groups": get_args(MenuGroup),  # the headings in the menu of commands
        "commands": {
            command_name: {
                "label": command.LABEL,
                "group": command.GROUP,
                "help": command.__doc__,
                "confirm": command.CONFIRM,  # a question to ask before sending it, or None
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
    # `shared` says that someone else has the same surname, so the tag needs an initial.
    tag_styles = {
        person.id: name_tag(config, rules, person, shared=surnames[surname_key(person)] > 1)
        for person in people.values()
    }
    return {
        "state": wire.plain(view),  # as the dicts and lists of JSON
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
            "station": record.stamp.station,  # the id of the station that made the event
            "seq": record.seq,  # the event's sequence number
            "time": record.time,
            "source": record.source,  # what caused it, such as a button or the page
            "text": text,
        }
        for record in reversed(records)
        if (text := narrate(record.event, name_of))
    ]


def search_roster(rules: Rules, query: str) -> list[dict[str, str]]:
    """Return the first people on the roster whose id or name contains every word of the query."""
    search_terms = _fold_for_search(query).split()
    found = (
        {"id": person.id, "name": person.name, "rank": person.rank}
        for person in rules.directory.people.values()
        if all(term in _fold_for_search(f"{person.id} {person.name}") for term in search_terms)
    )
    return list(islice(found, MAX_MATCHES))


def _fold_for_search(text: str) -> str:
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
