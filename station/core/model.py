"""Time, people, places and tags.

All times are milliseconds of station time, which only runs forward, also across restarts.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Literal

PassportKind = Literal["primary", "backup", "reserve", "rit", "general"]
SPARE_KINDS = ("reserve", "rit", "general")
AssignmentKind = Literal["command", "division", "group", "task", "staging", "rehab", "rit"]
PassportStatus = Literal["placed", "unknown", "lifted", "manual"]  # of a passport, best first
UNITS = {"h": 3_600_000, "m": 60_000, "s": 1_000}
MINUTE, DAY = UNITS["m"], 24 * UNITS["h"]
SOLO = "solo:"
JOIN = "join:"  # a card's function: join:board-1, or join:board-1/Division A
STATION = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}"  # safe as a level of an MQTT topic
ARRIVING = 3_000  # a tag that was seen this recently may still turn out to have been placed
ID = r"[^/:]{1,40}/.{1,40}"  # of a person or a unit
# What came of reading a tag. `torn` is a passport that still holds the crew before a cut-off
# write, `newer` a later format, and `none` a card whose memory is not ours to read.
ReadOutcome = Literal["ok", "torn", "blank", "foreign", "half_read", "corrupt", "newer", "none"]
# Why a write did not happen.
WriteFailure = Literal["locked", "too_small", "overflow", "occupied", "refused"]


@dataclass(frozen=True)
class Now:
    """One instant on both clocks. Only `at` ever drives a timer."""

    at: int
    wall: int  # Unix time in milliseconds, for people to read
    trusted: bool = False  # whether `wall` is known to be right

    def iso(self, at: int | None = None) -> str:
        """The wall-clock text of a station time; of this instant by default."""
        return _iso(self.wall if at is None else self.wall + at - self.at)


@lru_cache(maxsize=4096)  # each picture has nearly all of the last one's times
def _iso(wall: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=wall)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class ClockAnchor:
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


Holder = Person | Passport | str  # what can be written on a tag; a text is a card's function


@dataclass(frozen=True)
class Assignment:
    """An assignment."""

    name: str
    hazard: bool
    kind: AssignmentKind = "task"
    parent: str | None = None
    side: str | None = None
    floor: str | None = None


UNASSIGNED = Assignment("Unassigned", hazard=False)
# Two places that people can be in, though no crew is assigned to them on a board.
AT_THE_RIG = Assignment("At the rig", hazard=False)
HAZARD_ZONE = Assignment("Hazard zone", hazard=True)


def in_words(assignment: str) -> str:
    """A place as the end of a sentence: "in Division A", or "at the rig"."""
    return "at the rig" if assignment == AT_THE_RIG.name else f"in {assignment}"


def chain_of_command(known: Mapping[str, Assignment], name: str) -> Iterator[str]:
    """An assignment, then each that it reports to."""
    current: str | None = name
    passed = set()
    while current is not None and current not in passed:  # two boards' configs can make a loop
        yield current
        passed.add(current)
        current = known[current].parent if current in known else None


@dataclass(frozen=True)
class UnknownTag:
    """As one board tells the others of it."""

    uid: str
    slot: str
    assignment: str
    hazard: bool
    overdue: bool = False


@dataclass(frozen=True)
class Tag:
    """A name tag, a passport, a function card, or with none of them a tag that nobody knows."""

    uid: str
    person: Person | None = None
    passport: Passport | None = None
    memory: ReadOutcome = "none"
    unwritten: WriteFailure | None = None
    revoked: bool = False
    function: str | None = None

    @property
    def known(self) -> bool:
        return bool(self.person or self.passport or self.function)

    @property
    def empty_spare(self) -> bool:
        if self.passport is None or self.passport.kind not in SPARE_KINDS:
            return False
        return not (self.passport.written and self.passport.written.members)

    @property
    def crew(self) -> str | None:
        """The crew that this tag stands for when it lies on a slot by itself."""
        if self.passport:
            return self.passport.crew
        return SOLO + self.person.id if self.person else None
