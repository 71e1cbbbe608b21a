"""The settings that `decide` consults.

`apply` never sees them. Whatever a decision took from here goes into its event, so a journal
replays to the same state after the config or the roster has changed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from station.core.model import Person, Tag


@dataclass(frozen=True)
class Directory:
    """Everyone and everything in the roster and the passport list."""

    tags: Mapping[str, Tag] = field(default_factory=dict)  # by UID
    people: Mapping[str, Person] = field(default_factory=dict)  # by id
    crews: frozenset[str] = frozenset()

    def identify(self, tag: Tag) -> Tag:
        return self.tags.get(tag.uid, tag)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Durations are in milliseconds."""

    station: str
    role: Literal["board", "rig"] = "board"
    mode: Literal["place", "tap"] = "place"
    slots: Mapping[str, str]  # slot id to assignment, in board order
    hazard: Mapping[str, bool]  # every assignment, and whether it is in the hazard zone
    directory: Directory
    par_interval: int
    par_warning: int
    answer_within: int
    lifted_alert: int
    silence_for: int
