"""The settings that `decide` consults.

`apply` never sees them. Whatever a decision took from here goes into its event, so a journal
replays to the same state after the config or the roster has changed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, time, tzinfo
from typing import Literal

from station.core.model import Person, Tag


@dataclass(frozen=True)
class Directory:
    """Everyone and everything in the roster and the passport list."""

    tags: Mapping[str, Tag] = field(default_factory=dict)  # by UID
    people: Mapping[str, Person] = field(default_factory=dict)  # by id
    crews: Mapping[str, Mapping[str, Tag]] = field(default_factory=dict)
    revoked: frozenset[str] = frozenset()  # UIDs

    def identify(self, tag: Tag) -> Tag:
        """What is written on a tag comes first, as it does at every other department's board."""
        if tag.uid in self.revoked:
            return replace(tag, person=None, passport=None, revoked=True)
        if tag.crew is None or tag.memory in ("blank", "foreign", "none"):
            listed = self.tags.get(tag.uid, Tag(tag.uid))
            return replace(tag, person=listed.person, passport=listed.passport, revoked=False)
        return replace(tag, person=self.current(tag.person)) if tag.person else tag

    def of(self, crew: str) -> Mapping[str, Tag]:
        """A unit's listed passports, by UID."""
        return self.crews.get(crew, {})

    def current(self, person: Person) -> Person:
        """The roster's entry where there is one: a tag may be years old, or have cut a name."""
        return self.people.get(person.id, person)


@dataclass(frozen=True, kw_only=True)
class RigRules:
    crew: str
    readers: tuple[str, ...]  # the one that takes taps, then the docks
    seats: int | None = None
    stale_after: int | None = None
    shift_changes: tuple[time, ...] = ()
    early_tap: int = 0
    zone: tzinfo = UTC


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Durations are in milliseconds."""

    station: str
    rig: RigRules | None = None
    mode: Literal["place", "tap"] = "place"
    slots: Mapping[str, str]  # slot id to assignment, in board order
    hazard: Mapping[str, bool]  # every assignment, and whether it is in the hazard zone
    directory: Directory
    par_interval: int
    par_warning: int
    answer_within: int
    lifted_alert: int
    silence_for: int

    @property
    def role(self) -> Literal["board", "rig"]:
        return "rig" if self.rig else "board"

    @property
    def readers(self) -> tuple[str, ...]:
        return self.rig.readers if self.rig else tuple(self.slots)
