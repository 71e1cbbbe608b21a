"""The assignments and slots in force: the config's, with what the incident has added."""

import re
from collections.abc import Iterator, Mapping

from station.core.model import UNASSIGNED, Place, PlaceKind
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


def everywhere(rules: Rules, state: State) -> dict[str, Place]:
    return {**rules.places, **state.fire.places, UNASSIGNED.name: UNASSIGNED}


def slots(rules: Rules, state: State) -> dict[str, str]:
    known, labels = everywhere(rules, state), state.fire.labels
    return {
        slot: labels[slot] if labels.get(slot) in known else assignment
        for slot, assignment in rules.slots.items()
    }


def chain(known: Mapping[str, Place], name: str) -> Iterator[str]:
    """An assignment, then each that it reports to."""
    current: str | None = name
    for _ in range(len(known) + 1):  # a config edited mid-incident could make a loop
        if current is None:
            return
        yield current
        current = known[current].parent if current in known else None


def division(known: Mapping[str, Place], name: str) -> str:
    """Whose supervisor a crew in this assignment answers to."""
    above = [one for one in chain(known, name) if one not in known or known[one].kind != "command"]
    led = (one for one in above if one in known and known[one].kind in ("division", "group"))
    return next(led, above[-1] if above else name)
