"""The settings that `decide` consults.

`apply` never sees them. Whatever a decision took from here goes into its event, so a journal
replays to the same state after the config or the roster has changed.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, time, tzinfo
from typing import Literal

from station.core.model import MINUTE, Assignment, AssignmentKind, Person, Tag
from station.core.sharing.neighbours import NOBODY, Neighbours

Purpose = Literal["check_in", "entry"]
Trigger = Literal["relief", "transfer", "split"]
ANY_BENCHMARK = "*"


def skill(qualification: str) -> str:
    """One spelling for FF1, FF-I and Firefighter 1."""
    code = re.sub(r"\W", "", qualification.upper()).replace("FIREFIGHTER", "FF")
    return {"FFI": "FF1", "FFII": "FF2"}.get(code, code)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A department's rules, with their defaults. Its triggers add to the built-in ones."""

    timing: Literal["crew", "incident"] = "crew"
    origin: Literal["dispatch", "arrival"] = "dispatch"
    notice_every: int | None = 10 * MINUTE
    crew_on: frozenset[Trigger] = frozenset()
    everyone_on: frozenset[str] = frozenset()
    count_includes_apparatus: bool = False
    final_par: bool = False
    resume_after: int = 120 * MINUTE
    smallest_crew: int = 2
    stay_whole: bool = False
    order: tuple[str, ...] = ("officer", "driver", "member")
    alone_reports_to: tuple[AssignmentKind, ...] = ("staging", "command")
    advice_off: frozenset[str] = frozenset()
    advice_after: int = MINUTE
    hazard_skills: frozenset[str] = frozenset({"FF1", "FF2"})
    rit_skills: frozenset[str] = frozenset({"RIT"})
    span: int = 5
    work_limit: int = 40 * MINUTE
    rest: int = 10 * MINUTE
    transit: int = 5 * MINUTE


@dataclass(frozen=True)
class Directory:
    """Everyone and everything in the roster and the passport list."""

    tags: Mapping[str, Tag] = field(default_factory=dict)  # by UID
    people: Mapping[str, Person] = field(default_factory=dict)  # by id
    crews: Mapping[str, Mapping[str, Tag]] = field(default_factory=dict)
    revoked: frozenset[str] = frozenset()  # UIDs
    skills: frozenset[str] = frozenset()  # every qualification in the roster, by `skill`

    def identify(self, tag: Tag) -> Tag:
        """What is written on a tag comes first, as it does at every other department's board."""
        if tag.uid in self.revoked:
            return replace(tag, person=None, passport=None, function=None, revoked=True)
        if not tag.known or tag.memory in ("blank", "foreign", "none"):
            listed = self.tags.get(tag.uid, Tag(tag.uid))
            return replace(tag, person=listed.person, passport=listed.passport, revoked=False)
        return replace(tag, person=self.current(tag.person)) if tag.person else tag

    def lacks(self, person: Person, wanted: Collection[str]) -> bool:
        """Known to hold none of these. A roster that gives them to nobody does not record them."""
        held = person.qualifications
        known = bool(held) or (held is not None and person.id in self.people)
        recorded = not self.skills.isdisjoint(wanted)
        return known and recorded and not any(skill(one) in wanted for one in held or ())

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


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Durations are in milliseconds."""

    station: str
    journal: str = ""  # these two are known only once the daemon runs
    run: str = ""
    department: str
    join: str | None = None  # the board whose incidents this one is part of
    division: str | None = None
    neighbours: Neighbours = NOBODY
    rig: RigRules | None = None
    mode: Literal["place", "tap"] = "place"
    slots: Mapping[str, str]  # slot id to assignment, in board order
    purposes: Mapping[str, Purpose] = field(default_factory=dict)  # of slots that take taps
    assignments: Mapping[str, Assignment]
    policy: Policy = Policy()
    zone: tzinfo = UTC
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
