"""What a station knows. Every value is frozen; `apply` makes the next one.

All times are milliseconds of station time, which only runs forward, also across restarts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal

PassportKind = Literal["primary", "backup", "reserve", "rit", "general"]
SPARE_KINDS = ("reserve", "rit", "general")
SOLO = "solo:"


@dataclass(frozen=True)
class Now:
    """One instant on both clocks. Only `at` ever drives a timer."""

    at: int
    wall: int  # Unix time in milliseconds, for people to read

    def iso(self, at: int | None = None) -> str:
        """The wall-clock text of a station time; of this instant by default."""
        wall = self.wall if at is None else self.wall + at - self.at
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=wall)
        return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class Anchor:
    """Ties station time to one boot of the machine and to the wall clock."""

    boot: str
    boot_at: int  # station time when the machine booted
    wall_offset: int  # wall time less station time
    trusted: bool  # whether the wall clock was known to be right


@dataclass(frozen=True)
class Person:
    id: str  # department and number: MBL/101
    name: str
    rank: str = ""
    qualifications: tuple[str, ...] = ()


@dataclass(frozen=True)
class Member:
    """A person's place on a crew."""

    person: Person
    with_apparatus: bool = False


@dataclass(frozen=True)
class Passport:
    crew: str  # department and unit: MBL/E91
    kind: PassportKind = "primary"


@dataclass(frozen=True)
class Tag:
    """A name tag, a passport, or with neither a tag that nobody knows."""

    uid: str
    person: Person | None = None
    passport: Passport | None = None

    @property
    def crew(self) -> str | None:
        """The crew that this tag stands for when it lies on a slot by itself."""
        if self.passport:
            return self.passport.crew
        return SOLO + self.person.id if self.person else None


@dataclass(frozen=True)
class Resting:
    slot: str
    tag: Tag


@dataclass(frozen=True)
class Loose:
    """A tag that assigned nobody, kept in sight until someone deals with it."""

    uid: str
    slot: str
    assignment: str
    hazard: bool
    person: Person | None  # None for an unknown tag


@dataclass(frozen=True)
class ParClock:
    due_at: int
    overdue_at: int
    status: Literal["ok", "due", "overdue"] = "ok"

    def or_sooner(self, other: "ParClock | None") -> "ParClock":
        """The stricter of two clocks in every respect, so joining them loses no urgency."""
        if other is None:
            return self
        return ParClock(
            min(self.due_at, other.due_at),
            min(self.overdue_at, other.overdue_at),
            max(self.status, other.status, key=("ok", "due", "overdue").index),
        )


@dataclass(frozen=True)
class Miscount:
    """A PAR answer that did not match the crew list."""

    count: int
    expected: int | None  # None when the crew's strength is unknown
    absent: tuple[str, ...] = ()  # known only when the answer named people


@dataclass(frozen=True)
class Crew:
    id: str
    assignment: str
    hazard: bool
    slot: str | None
    token: str | None  # the UID that placed it; None after a manual move
    moved_at: int
    members: tuple[Member, ...] = ()  # empty means strength unknown, not nobody
    lifted_at: int | None = None
    clock: ParClock | None = None
    missing: Miscount | None = None
    surplus: Miscount | None = None

    @property
    def solo(self) -> bool:
        return self.id.startswith(SOLO)

    def has(self, person_id: str) -> bool:
        return any(member.person.id == person_id for member in self.members)


@dataclass(frozen=True)
class Incident:
    id: str
    name: str | None
    started_at: int


@dataclass(frozen=True)
class Alert:
    kind: str
    subject: str
    text: str
    slots: tuple[str, ...]  # where it lights `attention`
    since: int
    silenced_until: int | None = None


@dataclass(frozen=True)
class Lasting:
    """What outlives an incident. A `station.summary` event carries it whole."""

    anchor: Anchor | None = None
    resting: Mapping[str, Resting] = field(default_factory=dict)  # by UID
    loose: Mapping[str, Loose] = field(default_factory=dict)  # by UID
    faults: Mapping[str, str] = field(default_factory=dict)  # slot to cause
    contested: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # slot to UIDs
    blocked: tuple[str, ...] = ()  # slots where one tag may hide others
    troubles: Mapping[str, str] = field(default_factory=dict)  # alert kind to text
    alerts: tuple[Alert, ...] = ()


@dataclass(frozen=True)
class State(Lasting):
    seq: int = 0
    at: int = 0  # of the latest event
    summary_seq: int = 0
    incident: Incident | None = None
    crews: Mapping[str, Crew] = field(default_factory=dict)
    held: Mapping[str, int] = field(default_factory=dict)  # slot to when its button went down

    def tags_on(self, slot: str | None) -> list[Tag]:
        return [resting.tag for resting in self.resting.values() if resting.slot == slot]

    def crews_on(self, slot: str) -> list[Crew]:
        return [crew for crew in self.crews.values() if crew.slot == slot]

    def crews_of(self, person_id: str) -> list[Crew]:
        return [crew for crew in self.crews.values() if crew.has(person_id)]

    def is_placed(self, crew: Crew) -> bool:
        """Whether a tag that stands for the crew was last seen resting on the crew's slot."""
        return any(tag.crew == crew.id for tag in self.tags_on(crew.slot))
