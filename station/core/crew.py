"""A crew in an incident."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from station.core.model import SOLO, AssignmentKind, Member, PassportStatus, Person, ReadOutcome
from station.core.sharing.stamps import Stamp


@dataclass(frozen=True)
class ParClock:
    due_at: int
    overdue_at: int
    status: Literal["ok", "due", "overdue"] = "ok"


def sooner(one: ParClock | None, other: ParClock | None) -> ParClock | None:
    """The stricter of two clocks in every respect, so joining them loses no urgency."""
    if one is None or other is None:
        return one or other
    return ParClock(
        min(one.due_at, other.due_at),
        min(one.overdue_at, other.overdue_at),
        max(one.status, other.status, key=("ok", "due", "overdue").index),
    )


@dataclass(frozen=True)
class LastKnown:
    """Where someone was known to be, and when. As everywhere in the state, the slot is our own."""

    assignment: str
    slot: str | None
    at: int
    hazard: bool


@dataclass(frozen=True)
class WhereLost:
    """Where one victim stays, and the deadline that they keep, until someone finds them."""

    place: LastKnown
    at: int
    deadline: int


@dataclass(frozen=True)
class HighCount:
    """A count that was higher than the crew list."""

    count: int
    expected: int | None


@dataclass(frozen=True)
class UnconfirmedShortCount:
    """A count that is short only by unconfirmed members."""

    count: int
    roll: tuple[str, ...]  # whom it was held against
    absent: tuple[str, ...]
    at: int
    outdated: bool = False  # a PAR has been called since, which this count cannot answer


@dataclass(frozen=True)
class MissingReport:
    """People who are missing. It stays pinned, whatever moves afterwards."""

    named: Mapping[str, WhereLost]  # by person
    unnamed: tuple[WhereLost, ...]  # one for each person whom a count left out
    roll: tuple[str, ...]  # whom a full count must cover, whatever their role has become
    at: int
    worse_at: int  # when the latest of them went missing
    worse: Stamp  # and the event that said so
    found: tuple[str, ...] = ()
    reports: int = 1

    @property
    def short(self) -> int:
        return len(self.named) + len(self.unnamed)

    @property
    def absent(self) -> tuple[str, ...]:
        return tuple(self.named)

    def of_those_not_in(self, crew: "Crew") -> Self | None:
        """What is left after that crew's full count, which finds only its own people."""
        others = {person: lost for person, lost in self.named.items() if not crew.has(person)}
        return replace(self, named=others, unnamed=()) if others else None

    def joined(self, other: "MissingReport") -> "MissingReport":
        return MissingReport(
            {**other.named, **self.named},
            self.unnamed + other.unnamed,
            self.roll + other.roll,
            min(self.at, other.at),
            max(self.worse_at, other.worse_at),
            max(self.worse, other.worse, key=lambda stamp: stamp.order),
        )


@dataclass(frozen=True)
class ParStatus:
    """All that a PAR answer settles, and that taking the answer back restores."""

    clock: ParClock | None = None
    called: bool = False  # asked in the open PAR, and yet to answer
    missing: MissingReport | None = None
    unconfirmed_count: UnconfirmedShortCount | None = None
    evacuating: str | None = None  # where it was when ordered out

    def joined(self, other: "ParStatus") -> "ParStatus":
        missing = self.missing or other.missing
        if self.missing and other.missing:
            missing = self.missing.joined(other.missing)
        return ParStatus(
            clock=sooner(self.clock, other.clock),
            called=self.called or other.called,
            missing=missing,
            unconfirmed_count=self.unconfirmed_count
            and replace(self.unconfirmed_count, outdated=True),
            evacuating=self.evacuating or other.evacuating,
        )


@dataclass(frozen=True)
class Stay:
    """A crew's time in one assignment."""

    assignment: str
    hazard: bool
    kind: AssignmentKind
    since: int
    worked: int = 0  # in the hazard zone since its last proper rest, before this stay
    short_rest: bool = False


@dataclass(frozen=True)
class Placement:
    """One board's placement of a crew."""

    stamp: Stamp
    stay: Stay
    passport: PassportStatus  # as that board last said


@dataclass(frozen=True)
class LastAnswer:
    seq: int | None  # None if another board took it, which alone can correct it
    at: int
    before: ParStatus
    accounted: LastKnown
    members: tuple[str, ...]  # whom it was given for
    added: int  # what it added to the crew's count
    entry_clocks: Mapping[str, ParClock] = field(default_factory=dict)  # those that it restarted


@dataclass(frozen=True)
class LastMove:
    seq: int | None
    before: Stay | None
    slot: str | None
    accounted: LastKnown


@dataclass(frozen=True, kw_only=True)
class Crew:
    id: str
    stay: Stay
    placements: tuple[Placement, ...]  # the one that counts comes first
    formed: Stamp
    slot: str | None = None
    placed_by_uid: str | None = None  # the UID that placed it; None after a manual move
    moved_at: int = 0
    joined_at: int
    accounted: LastKnown  # its last PAR, or its entry into the hazard zone since then
    tour: int = 1  # a unit that is released and comes back is a new crew
    team_of: str | None = None
    split_from: str | None = None
    broken_up: bool = False  # it has been split, or has lent a member
    members: tuple[Member, ...] = ()  # empty means strength unknown, not nobody
    counted: int = 0  # how many people it has been counted to have, named or not
    par: ParStatus = ParStatus()
    high_count: HighCount | None = None
    heading: LastKnown | None = None  # relieved, and sent there at that time
    lifted_at: int | None = None
    also_read_on: str | None = None  # a second slot that read its passport at the same time
    revision: int | None = None  # of the newest crew list read
    listed: tuple[str, ...] = ()  # whom that list names
    struck: tuple[str, ...] = ()  # whom command has taken off it
    doubt: ReadOutcome | None = None  # why the passport's list cannot be relied on
    others: tuple[Person, ...] = ()  # whom only an older passport lists
    last_answer: LastAnswer | None = None
    last_move: LastMove | None = None

    @property
    def assignment(self) -> str:
        return self.stay.assignment

    @property
    def hazard(self) -> bool:
        return self.stay.hazard

    @cached_property
    def place(self) -> LastKnown:
        return LastKnown(self.assignment, self.slot, self.stay.since, self.hazard)

    @property
    def last_known(self) -> LastKnown:
        """Where to search. A crew that has come out is last known inside until it gives a PAR."""
        return self.place if self.hazard and not self.accounted.hazard else self.accounted

    @property
    def solo(self) -> bool:
        return self.id.startswith(SOLO)

    @cached_property
    def working(self) -> tuple[Member, ...]:
        """Those who go where the crew goes."""
        return tuple(member for member in self.members if not member.with_apparatus)

    @property
    def unnamed(self) -> int:
        """How many of its people are known only from a count."""
        return max(0, self.counted - len(self.members))

    @property
    def strength(self) -> int | None:
        """How many people it has; None until a name or a count has said."""
        return max(self.counted, len(self.members)) or None

    @property
    def all_at_the_rig(self) -> bool:
        return bool(self.members) and not (self.working or self.unnamed)

    def placement_by(self, journal: str) -> Placement | None:
        return next(
            (placement for placement in self.placements if placement.stamp.journal == journal), None
        )

    def member(self, person_id: str) -> Member | None:
        return next((member for member in self.members if member.person.id == person_id), None)

    def takes_along(self, person_id: str) -> bool:
        return any(member.person.id == person_id for member in self.working)

    def has(self, person_id: str) -> bool:
        return self.member(person_id) is not None
