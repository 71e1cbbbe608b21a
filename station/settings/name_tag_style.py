"""How a department's profile says that a person's name tag looks."""

import re
from dataclasses import dataclass

from station.core import ranks
from station.core.model import Person
from station.core.rules import Rules, skill
from station.settings.schema import Config

EMS_RANKS = ("EMT", "PM")


@dataclass(frozen=True)
class NameTagStyle:
    text: str
    colour: str
    mark: str | None


def surname(name: str) -> str:
    return next((w for w in reversed(name.split()) if not re.fullmatch(r"[JS]r\.?|I+|IV", w)), name)


def name_tag(
    config: Config, rules: Rules, person: Person, *, shared: bool, printed: bool = False
) -> NameTagStyle:
    """`shared` is whether someone else has this surname. A screen shows less than is printed."""
    style, traits = config.name_tags, _traits(rules, person)
    department, _, number = person.id.partition("/")
    ours = department == rules.department
    last = surname(person.name)
    initial = f"{person.name[:1]}." if last != person.name else ""
    parts = {
        "name": person.name,
        "rank": ranks.abbreviation(person.rank),
        "surname": last.rstrip(","),
        "initial": initial,
        "initial_if_shared": initial if shared else "",
        "department": department if printed or not ours else "",
        "department_or_ems": "EMS" if "ems" in traits else department * printed,
        "county": config.passports.county * (printed and ours),
        "call_sign": number * printed,
    }
    marks = [mark for mark in style.marks if mark.when in traits]
    # Another department's colour is not known here.
    own = style.department_colour if ours else "white"
    plain = own if style.colour == "department" else style.colour
    return NameTagStyle(
        text=" ".join(filter(None, map(parts.get, style.text))) or person.name,
        colour=next((mark.colour for mark in marks if mark.colour), plain),
        mark=next((mark.mark for mark in marks if mark.mark), None),
    )


def _traits(rules: Rules, person: Person) -> set[str]:
    held, policy = {*map(skill, person.qualifications or ())}, rules.policy
    seniority = ranks.seniority(person.rank)
    traits = {
        "chief": seniority <= ranks.CHIEF,
        "officer": seniority <= ranks.OFFICER,
        "ems": ranks.abbreviation(person.rank).upper() in EMS_RANKS,
        "rit": not held.isdisjoint(policy.rit_skills),
        "uncertified": rules.directory.lacks(person, policy.hazard_skills),
        "make_up": person.id.startswith(f"{rules.station}/"),
    }
    return {trait for trait, has in traits.items() if has}
