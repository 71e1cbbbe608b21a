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
ARRIVING = 3_000  # a tag that was seen this recently may still turn out to have been placed
ID = r"[^/:]{1,40}/.{1,40}"  # of a person or a unit
# What came of reading a tag. `torn` is a passport that still holds the crew before a cut-off
# write, `newer` a later format, and `none` a card whose memory is not ours to read.
Memory = Literal["ok", "torn", "blank", "foreign", "half_read", "corrupt", "newer", "none"]
# Why a write did not happen.
Unwritten = Literal["locked", "too_small", "overflow", "occupied", "refused"]


@dataclass(frozen=True)
class Now:
    """One instant on both clocks. Only `at` ever drives a timer."""

    at: int
    wall: int  # Unix time in milliseconds, for people to read
    trusted: bool = False  # whether `wall` is known to be right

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
    qualifications: tuple[str, ...] | None = None  # None when nothing read has said


@dataclass(frozen=True)
class Member:
    """A person's place on a crew."""

    person: Person
    with_apparatus: bool = False
    officer: bool = False
    driver: bool = False
    confirmed: bool = True  # False if they may be left over from another shift
    disputed: bool = False  # a newer crew list leaves them out


@dataclass(frozen=True)
class CrewList:
    """A crew as its rig wrote it. A higher revision is a later one."""

    revision: int
    members: tuple[Member, ...]


@dataclass(frozen=True)
class Passport:
    crew: str  # department and unit: MBL/E91
    kind: PassportKind = "primary"
    written: CrewList | None = None


@dataclass(frozen=True)
class Tag:
    """A name tag, a passport, or with neither a tag that nobody knows."""

    uid: str
    person: Person | None = None
    passport: Passport | None = None
    memory: Memory = "none"
    unwritten: Unwritten | None = None
    revoked: bool = False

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
    since: int
    shed: tuple[str, ...] = ()  # UIDs that were read with this passport and are not now


@dataclass(frozen=True)
class Loose:
    """A tag that assigned nobody, kept in sight until someone deals with it."""

    uid: str
    slot: str
    assignment: str
    hazard: bool
    person: Person | None  # None for an unknown tag
    memory: Memory
    revoked: bool
    carried: bool  # it came with a passport, so it is not a crew of its own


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
    joined_at: int
    members: tuple[Member, ...] = ()  # empty means strength unknown, not nobody
    lifted_at: int | None = None
    also_read_on: str | None = None  # a second slot that read its passport at the same time
    clock: ParClock | None = None
    missing: Miscount | None = None
    surplus: Miscount | None = None
    revision: int | None = None  # of the newest crew list read
    listed: tuple[str, ...] = ()  # whom that list names
    struck: tuple[str, ...] = ()  # whom command has said never came
    doubt: Memory | None = None  # why the passport's list cannot be relied on

    @property
    def solo(self) -> bool:
        return self.id.startswith(SOLO)

    def member(self, person_id: str) -> Member | None:
        return next((member for member in self.members if member.person.id == person_id), None)

    def has(self, person_id: str) -> bool:
        return self.member(person_id) is not None


@dataclass(frozen=True)
class Rider:
    member: Member
    tapped_at: int
    tapped_wall: int | None  # only if the wall clock could be trusted then


Armed = Literal["sign_off", "driver", "driver_stays"]


@dataclass(frozen=True)
class Rig:
    """A rig's own crew, and what it knows of its passports."""

    riders: tuple[Rider, ...] = ()
    crew_list: CrewList = CrewList(0, ())  # what its passports should hold
    passports: Mapping[str, Tag] = field(default_factory=dict)  # by UID, as last read
    stuck: Mapping[str, str] = field(default_factory=dict)  # name tag UID to its passport's UID
    armed: Armed | None = None  # what the next tap will do
    armed_at: int = 0

    def rider(self, person_id: str) -> Rider | None:
        return next((rider for rider in self.riders if rider.member.person.id == person_id), None)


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
    rig: Rig = Rig()


@dataclass(frozen=True)
class State(Lasting):
    seq: int = 0
    at: int = 0  # of the latest event
    summary_seq: int = 0
    amnesia_at: int | None = None  # when the station started with part of its history lost
    touched: Mapping[str, tuple[str, int]] = field(default_factory=dict)  # UID to slot and time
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
