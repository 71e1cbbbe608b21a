"""The assignments and slots in force: the config's, with what the incident has added."""

import re
from collections.abc import Mapping
from dataclasses import replace

from station.core.crew import Crew
from station.core.model import UNASSIGNED, Assignment, AssignmentKind, chain_of_command
from station.core.rules import Rules
from station.core.sharing import placements
from station.core.state import State

KIND_BY_NAME: dict[AssignmentKind, str] = {
    "staging": r"\b(staging|manpower)\b",
    "rehab": r"\brehab",
    "rit": r"\b(rit|ric|rapid intervention)\b",
    "command": r"^(incident )?command(er| post)?$|^ic$",
    "division": r"^div(ision|\.)? ",
    "group": r"\bgroup$",
}


def kind_of(name: str) -> AssignmentKind:
    """What an assignment of this name is, where nobody has said."""
    matches = (kind for kind, words in KIND_BY_NAME.items() if re.search(words, name.lower()))
    return next(matches, "task")


def configured(rules: Rules, state: State) -> dict[str, Assignment]:
    """The config's assignments. A board that joined as a division has its tasks under that."""
    known, division = dict(rules.assignments), state.board.division
    for name, place in rules.assignments.items():
        if division and place.kind == "task" and place.parent is None and name != division:
            known[name] = replace(place, parent=division)
    return known


def all_known(rules: Rules, state: State) -> dict[str, Assignment]:
    ours, added = configured(rules, state), state.incident.added_assignments
    theirs = {
        name: p
        for name, p in placements.known_assignments(state.incident).items()
        if name not in ours
    }
    return {**ours, **theirs, **added, UNASSIGNED.name: UNASSIGNED}


def as_seen_by(rules: Rules, state: State, crew: Crew) -> Mapping[str, Assignment]:
    """The assignments, with each name meaning what it does on the board that placed this crew."""
    return (
        placements.known_assignments(state.incident, crew.placements[0].stamp.journal)
        if state.others
        else all_known(rules, state)
    )


def path(rules: Rules, state: State, crew: Crew) -> tuple[str, ...]:
    """The crew's assignment, then each that it reports to."""
    return tuple(chain_of_command(as_seen_by(rules, state, crew), crew.assignment))


def by_slot(rules: Rules, state: State) -> dict[str, str]:
    known, labels = all_known(rules, state), state.incident.labels
    return {
        slot: labels[slot] if labels.get(slot) in known else assignment
        for slot, assignment in rules.slots.items()
    }


def division(rules: Rules, state: State, crew: Crew) -> str:
    """Whose supervisor the crew answers to."""
    known = as_seen_by(rules, state, crew)
    above = chain_of_command(known, crew.assignment)
    below_command = [one for one in above if one not in known or known[one].kind != "command"]
    led = (
        one for one in below_command if one in known and known[one].kind in ("division", "group")
    )
    return next(led, below_command[-1] if below_command else crew.assignment)
