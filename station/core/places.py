"""The assignments and slots in force: the config's, with what the incident has added."""

import re
from collections.abc import Mapping
from dataclasses import replace

from station.core import spots
from station.core.crew import Crew
from station.core.model import UNASSIGNED, Place, PlaceKind, chain
from station.core.rules import Rules
from station.core.state import State

KIND_BY_NAME: dict[PlaceKind, str] = {
    "staging": r"\b(staging|manpower)\b",
    "rehab": r"\brehab",
    "rit": r"\b(rit|ric|rapid intervention)\b",
    "command": r"^(incident )?command(er| post)?$|^ic$",
    "division": r"^div(ision|\.)? ",
    "group": r"\bgroup$",
}


def kind_of(name: str) -> PlaceKind:
    """What an assignment of this name is, where nobody has said."""
    matches = (kind for kind, words in KIND_BY_NAME.items() if re.search(words, name.lower()))
    return next(matches, "task")


def own(rules: Rules, state: State) -> dict[str, Place]:
    """The config's assignments. A board that joined as a division has its tasks under that."""
    known, division = dict(rules.places), state.board.division
    for name, place in rules.places.items():
        if division and place.kind == "task" and place.parent is None and name != division:
            known[name] = replace(place, parent=division)
    return known


def everywhere(rules: Rules, state: State) -> dict[str, Place]:
    ours, added = own(rules, state), state.fire.places
    theirs = {name: p for name, p in spots.places(state.fire).items() if name not in ours}
    return {**ours, **theirs, **added, UNASSIGNED.name: UNASSIGNED}


def of(rules: Rules, state: State, crew: Crew) -> Mapping[str, Place]:
    """The assignments, with each name meaning what it does on the board that placed this crew."""
    return (
        spots.places(state.fire, crew.spots[0].stamp.journal)
        if state.others
        else everywhere(rules, state)
    )


def path(rules: Rules, state: State, crew: Crew) -> tuple[str, ...]:
    """The crew's assignment, then each that it reports to."""
    return tuple(chain(of(rules, state, crew), crew.assignment))


def slots(rules: Rules, state: State) -> dict[str, str]:
    known, labels = everywhere(rules, state), state.fire.labels
    return {
        slot: labels[slot] if labels.get(slot) in known else assignment
        for slot, assignment in rules.slots.items()
    }


def division(rules: Rules, state: State, crew: Crew) -> str:
    """Whose supervisor the crew answers to."""
    known = of(rules, state, crew)
    above = chain(known, crew.assignment)
    below_command = [one for one in above if one not in known or known[one].kind != "command"]
    led = (
        one for one in below_command if one in known and known[one].kind in ("division", "group")
    )
    return next(led, below_command[-1] if below_command else crew.assignment)
