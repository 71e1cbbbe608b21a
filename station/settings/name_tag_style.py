"""This module works out the text, colour and mark of a name tag from the department's profile.

A name tag is a firefighter's own NFC tag, and a profile is a file of a department's rules. A
person's id is a department and a number, such as MBL/101.
"""

import re
from dataclasses import dataclass

from station.core import ranks
from station.core.model import Person
from station.core.names import SUFFIX, name_parts
from station.core.qualifications import skills
from station.core.rules import Rules
from station.settings.schema import Config

EMS_RANKS = ("EMT", "PM")  # emergency medical services: technician and paramedic


@dataclass(frozen=True)
class NameTagStyle:
    """A NameTagStyle says how one person's name tag looks, on a screen or on a label."""

    text: str
    colour: str
    mark: str | None  # "dot" or "stripe"


def surname_key(person: Person) -> str:
    """Return what two people share if their name tags need an initial to tell them apart."""
    _, surname = name_parts(person)
    # `SUFFIX` matches Jr, Sr, II, III or IV.
    return re.sub(f",? {SUFFIX}$", "", surname, flags=re.IGNORECASE).casefold()


def name_tag(
    config: Config, rules: Rules, person: Person, *, shared: bool, printed: bool = False
) -> NameTagStyle:
    """Return the style of this person's name tag.

    `shared` says whether someone else has the same surname. A `printed` tag can also show our own
    department, the county and the call sign, which a screen leaves out. `config` holds the
    profile's sections, and `rules` holds our own department, its policy and its roster.
    """
    style, traits = config.name_tags, _traits(rules, person)
    department, _, number = person.id.partition("/")
    in_our_department = department == rules.department
    given_names, surname = name_parts(person)
    initial = f"{given_names[0]}." if given_names else ""
    # `style.text` lists which of these fields the tag shows, in order.
    text_fields = {
        "name": person.name,
        "rank": ranks.abbreviation(person.rank),
        "surname": surname,
        "initial": initial,
        "initial_if_shared": initial if shared else "",
        "department": department if printed or not in_our_department else "",
        "department_or_ems": "EMS" if "ems" in traits else department * printed,
        "county": config.passports.county * (printed and in_our_department),
        "call_sign": number * printed,
    }
    # Each of the style's marks gives a colour, a dot or a stripe to people with the trait `when`.
    marks = [mark for mark in style.marks if mark.when in traits]
    # Another department's colour is not known here.
    department_colour = style.department_colour if in_our_department else "white"
    default_colour = department_colour if style.colour == "department" else style.colour
    return NameTagStyle(
        text=" ".join(filter(None, map(text_fields.get, style.text))) or person.name,
        colour=next((mark.colour for mark in marks if mark.colour), default_colour),
        mark=next((mark.mark for mark in marks if mark.mark), None),
    )


def _traits(rules: Rules, person: Person) -> set[str]:
    """Return the traits of this person that a profile's marks can depend on, such as "officer"."""
    policy = rules.policy
    seniority = ranks.seniority(person.rank)  # a lower number is a higher rank
    traits = {
        # `CHIEF` and `OFFICER` are the seniority of the lowest rank that counts as each.
        "chief": seniority <= ranks.CHIEF,
        "officer": seniority <= ranks.OFFICER,
        "ems": ranks.abbreviation(person.rank).upper() in EMS_RANKS,
        # Qualified for the rapid intervention team, which rescues firefighters. `skills` turns
        # qualifications as they were written into standard codes, such as FF1.
        "rit": not skills(person.qualifications or ()).isdisjoint(policy.rit_skills),
        # Known to have no qualification for the hazard zone.
        "uncertified": rules.directory.lacks(person, policy.hazard_skills),
        # A make-up tag is made at the fire for someone with none. In place of a department, its id
        # starts with `rules.station`, the id of this device.
        "make_up": person.id.startswith(f"{rules.station}/"),
    }
    return {trait for trait, applies in traits.items() if applies}
