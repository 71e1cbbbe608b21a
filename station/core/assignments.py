"""Works out which assignments exist, and which assignment each slot stands for.

An assignment is a place or a job for crews, such as Division A or Rehab. A board is a station that
tracks crews at a command post, and each of its slots is a tag reader that stands for one
assignment. An assignment comes from this board's config, from another board in the incident, or
from a command given during the incident. `UNASSIGNED` is where a crew waits until it is given one.
`rules` holds this board's settings, and `state` all that it knows of the incident.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from station.core.crew import Crew
from station.core.model import UNASSIGNED, Assignment, AssignmentKind, chain_of_command
from station.core.rules import Rules
from station.core.sharing import placements
from station.core.state import State

# For each kind, a regular expression that matches its usual names in lower case. Crews wait in
# staging and rest in rehab, and "rit" is the rapid intervention team, which rescues firefighters.
# A division (by place) or a group (by job) is several crews under one supervisor.
NAME_PATTERNS: dict[AssignmentKind, str] = {
    "staging": r"\b(staging|manpower)\b",
    "rehab": r"\brehab",
    "rit": r"\b(rit|ric|rapid intervention)\b",
    "command": r"^(incident )?command(er| post)?$|^ic$",
    "division": r"^div(ision|\.)? ",
    "group": r"\bgroup$",
}


def kind_of(name: str) -> AssignmentKind:
    """Guess an assignment's kind from its name, for use when no kind was given."""
    matches = (kind for kind, pattern in NAME_PATTERNS.items() if re.search(pattern, name.lower()))
    return next(matches, "task")


def configured(rules: Rules, state: State) -> dict[str, Assignment]:
    """Return the assignments in this board's config, by name.

    If this board joined another's incident to supervise a division (`state.board.division`), each
    of its tasks that has no `parent` is put under that division.
    """
    by_name, division = dict(rules.assignments), state.board.division
    for name, assignment in rules.assignments.items():
        top_level_task = assignment.kind == "task" and assignment.parent is None
        if division and top_level_task and name != division:
            by_name[name] = replace(assignment, parent=division)
    return by_name


def all_known(rules: Rules, state: State) -> dict[str, Assignment]:
    """Return every assignment by name: this board's, other boards' and those added by command."""
    configured_here, added = configured(rules, state), state.incident.added_assignments
    on_any_board = placements.known_assignments(state.incident)
    on_other_boards = {
        name: assignment for name, assignment in on_any_board.items() if name not in configured_here
    }
    return {**configured_here, **on_other_boards, **added, UNASSIGNED.name: UNASSIGNED}


def as_seen_by(rules: Rules, state: State, crew: Crew) -> Mapping[str, Assignment]:
    """Return the assignments by name, as defined by the board that placed this crew."""
    if state.other_boards:
        # `crew.placements` has a record from each board that assigned the crew, with the one in
        # force first. The record's `stamp.journal` is the id of that board.
        placing_board = crew.placements[0].stamp.journal
        return placements.known_assignments(state.incident, preferred_board=placing_board)
    return all_known(rules, state)


def path(rules: Rules, state: State, crew: Crew) -> tuple[str, ...]:
    """Return the name of the crew's assignment, then of each assignment above it."""
    return tuple(chain_of_command(as_seen_by(rules, state, crew), crew.assignment))


def by_slot(rules: Rules, state: State) -> dict[str, str]:
    """Map each slot's id to the name of its assignment.

    `rules.slots` has the configured names. `slot_labels` has those that were given to slots during
    the incident, which take precedence.
    """
    known, labels = all_known(rules, state), state.incident.slot_labels
    return {
        slot: labels[slot] if labels.get(slot) in known else assignment
        for slot, assignment in rules.slots.items()
    }


def division(rules: Rules, state: State, crew: Crew) -> str:
    """Return the assignment whose supervisor the crew answers to.

    That is the nearest division or group, or failing that the highest assignment below command.
    """
    known = as_seen_by(rules, state, crew)
    names_upward = chain_of_command(known, crew.assignment)
    kinds = {name: known[name].kind if name in known else None for name in names_upward}
    below_command = [name for name, kind in kinds.items() if kind != "command"]
    divisions_and_groups = (name for name, kind in kinds.items() if kind in ("division", "group"))
    return next(divisions_and_groups, below_command[-1] if below_command else crew.assignment)
