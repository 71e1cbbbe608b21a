"""A crew in an incident."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from station.core.model import SOLO, Member, Memory, Person, PlaceKind, Whereabouts
from station.core.stamps import Stamp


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
class Fix:
    """Where someone was known to be, and when. As everywhere in the state, the slot is our own."""

    assignment: str
    slot: str | None
    at: int
    hazard: bool


@dataclass(frozen=True)
class Lost:
    """Where one victim stays, and the deadline that they keep, until someone finds them."""

    place: Fix
    at: int
    deadline: int


@dataclass(frozen=True)
class Surplus:
    """A count that was higher than the crew list."""

    count: int
    expected: int | None


@dataclass(frozen=True)
class Query:
    """A count that is short only by unconfirmed members."""

    count: int
    roll: tuple[str, ...]  # whom it was held against
    absent: tuple[str, ...]
    at: int
    outdated: bool = False  # a PAR has been called since, which this count cannot answer


@dataclass(frozen=True)
class Shortfall:
    """People who are missing. It stays pinned, whatever moves afterwards."""

    named: Mapping[str, Lost]  # by person
    unnamed: tuple[Lost, ...]  # one for each person whom a count left out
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

    def joined(self, other: "Shortfall") -> "Shortfall":
        return Shortfall(
            {**other.named, **self.named},
            self.unnamed + other.unnamed,
            self.roll + other.roll,
            min(self.at, other.at),
            max(self.worse_at, other.worse_at),
            max(self.worse, other.worse, key=lambda stamp: stamp.order),
        )


@dataclass(frozen=True)
class Standing:
    """All that a PAR answer settles, and that taking the answer back restores."""

    clock: ParClock | None = None
    called: bool = False  # asked in the open PAR, and yet to answer
    missing: Shortfall | None = None
    query: Query | None = None
    evacuating: str | None = None  # where it was when ordered out

    def joined(self, other: "Standing") -> "Standing":
        missing = self.missing or other.missing
        if self.missing and other.missing:
            missing = self.missing.joined(other.missing)
        return Standing(
            clock=sooner(self.clock, other.clock),
            called=self.called or other.called,
            missing=missing,
            query=self.query and replace(self.query, outdated=True),
            evacuating=self.evacuating or other.evacuating,
        )


@dataclass(frozen=True)
class Stay:
    """A crew's time in one assignment."""

    assignment: str
    hazard: bool
    kind: PlaceKind
    since: int
    worked: int = 0  # in the hazard zone since its last proper rest, before this stay
    short_rest: bool = False


@dataclass(frozen=True)
class Spot:
    """One board's placement of a crew."""

    stamp: Stamp
    stay: Stay
    passport: Whereabouts  # as that board last said


@dataclass(frozen=True)
class Answered:
    seq: int | None  # None if another board took it, which alone can correct it
    at: int
    before: Standing
    accounted: Fix
    members: tuple[str, ...]  # whom it was given for
    added: int  # what it added to the crew's count
    entry_clocks: Mapping[str, ParClock] = field(default_factory=dict)  # those that it restarted


@dataclass(frozen=True)
class Moved:
    seq: int | None
    before: Stay | None
    slot: str | None
    accounted: Fix


@dataclass(frozen=True, kw_only=True)
class Crew:
    id: str
    stay: Stay
    spots: tuple[Spot, ...]  # the one that counts comes first
    formed: Stamp
    slot: str | None = None
    token: str | None = None  # the UID that placed it; None after a manual move
    moved_at: int = 0
    joined_at: int
    accounted: Fix  # its last PAR, or its entry into the hazard zone since then
    tour: int = 1  # a unit that is released and comes back is a new crew
    team_of: str | None = None
    split_from: str | None = None
    broken: bool = False  # it has been split, or has lent a member
    members: tuple[Member, ...] = ()  # empty means strength unknown, not nobody
    counted: int = 0  # how many people it has been counted to have, named or not
    par: Standing = Standing()
    surplus: Surplus | None = None
    heading: Fix | None = None  # relieved, and sent there at that time
    lifted_at: int | None = None
    also_read_on: str | None = None  # a second slot that read its passport at the same time
    revision: int | None = None  # of the newest crew list read
    listed: tuple[str, ...] = ()  # whom that list names
    struck: tuple[str, ...] = ()  # whom command has taken off it
    doubt: Memory | None = None  # why the passport's list cannot be relied on
    others: tuple[Person, ...] = ()  # whom only an older passport lists
    last_answer: Answered | None = None
    last_move: Moved | None = None

    @property
    def assignment(self) -> str:
        return self.stay.assignment

    @property
    def hazard(self) -> bool:
        return self.stay.hazard

    @cached_property
    def place(self) -> Fix:
        return Fix(self.assignment, self.slot, self.stay.since, self.hazard)

    @property
    def last_known(self) -> Fix:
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

    def spot(self, journal: str) -> Spot | None:
        return next((spot for spot in self.spots if spot.stamp.journal == journal), None)

    def member(self, person_id: str) -> Member | None:
        return next((member for member in self.members if member.person.id == person_id), None)

    def takes_along(self, person_id: str) -> bool:
        return any(member.person.id == person_id for member in self.working)

    def has(self, person_id: str) -> bool:
        return self.member(person_id) is not None
