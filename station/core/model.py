"""The basic values of the core: time, people, assignments and tags.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A board's slots are tag readers, each of which stands for an assignment. A rig writes its
crew on a passport, the NFC card that is put on a slot to assign that crew. A UID is a tag's serial
number.

All times are milliseconds of station time, which only runs forward, also across restarts.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Literal

PassportKind = Literal["primary", "backup", "reserve", "rit", "general"]
SPARE_KINDS = ("reserve", "rit", "general")  # kinds of passport that are not in everyday use
# Crews wait in staging and rest in rehab. "rit" is the rapid intervention team, which rescues
# firefighters. A division (by place) or a group (by job) is several crews under one supervisor.
AssignmentKind = Literal["command", "division", "group", "task", "staging", "rehab", "rit"]
# Crews fight an offensive fire from inside the building, and a defensive one from outside.
Strategy = Literal["offensive", "defensive"]
# Where a crew's passport is, best first. It is "unknown" if the slot's reader has failed, and
# "manual" if the crew was moved by command.
PassportStatus = Literal["placed", "unknown", "lifted", "manual"]
MS_PER_UNIT = {"h": 3_600_000, "m": 60_000, "s": 1_000}  # milliseconds in each unit of a duration
MINUTE_MS, DAY_MS = MS_PER_UNIT["m"], 24 * MS_PER_UNIT["h"]  # in milliseconds
SOLO_PREFIX = "solo:"  # followed by a person's id, this is the crew id of someone assigned alone
# Begins the command on a card that makes this board join another board's incident, as in
# "join:board-1" or "join:board-1/Division A".
JOIN_CARD_PREFIX = "join:"
# The pattern of a station's id, which must be safe as a level of an MQTT topic.
STATION_ID_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}"
# For this long after a tag's first read, it may be either passing the reader or coming to rest.
TAG_SETTLING_MS = 3_000
ID_PATTERN = r"[^/:]{1,40}/.{1,40}"  # of a person's or a unit's id, such as MBL/101 or MBL/E91
# What came of reading a tag. `torn` is a passport whose last write was cut off, so that it still
# holds the crew from before. `foreign` holds data that this program did not write, `newer` is in a
# later format, and `none` is a card whose memory this program does not read.
ReadOutcome = Literal["ok", "torn", "blank", "foreign", "half_read", "corrupt", "newer", "none"]
# A more exact reason than the `ReadOutcome` for why a tag cannot be read. A `protected` tag has a
# password, and one with a `random_uid` gives a new serial number at every tap.
TagFlaw = Literal["protected", "unformatted", "random_uid"]
# Why a write did not happen. A `too_small` tag is unformatted or too small for any passport, while
# `overflow` means that this particular data does not fit. An `occupied` tag holds something other
# than this crew's passport, and a `refused` write did not read back as it was written.
WriteFailure = Literal["locked", "too_small", "overflow", "occupied", "refused"]


@dataclass(frozen=True)
class Now:
    """One instant, in both station time and wall-clock time. Only `at` ever drives a timer."""

    at: int  # station time
    wall: int  # Unix time in milliseconds, for people to read
    wall_trusted: bool = False  # whether `wall` is known to be right

    def iso(self, at: int | None = None) -> str:
        """Format a station time, by default this instant, as ISO 8601 wall-clock time in UTC."""
        return _iso(self.wall if at is None else self.wall + at - self.at)


@lru_cache(maxsize=4096)  # each view repeats nearly all of the times in the one before
def _iso(wall: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=wall)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class ClockAnchor:
    """Ties station time to one boot of the machine and to the wall clock."""

    boot: str  # the kernel's id for this boot
    boot_at: int  # station time when the machine booted
    wall_offset: int  # wall time less station time
    trusted: bool  # whether the wall clock was known to be right


@dataclass(frozen=True)
class Person:
    """A firefighter, as a name tag or the roster describes them."""

    id: str  # department and number: MBL/101
    name: str
    rank: str = ""
    qualifications: tuple[str, ...] | None = None  # None if no tag or roster has given them
    # The end of `name`, or None if that is not known. It is not compared, because a station that
    # runs an older release leaves it out, and that must not look like a change of person.
    surname: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Member:
    """A person on a crew, with their role in it."""

    person: Person
    with_apparatus: bool = False  # they stay with the rig when the crew goes in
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
    """The tag that stands for a unit's whole crew."""

    crew: str  # department and unit: MBL/E91
    kind: PassportKind = "primary"
    written: CrewList | None = None  # the crew list stored on the tag, if it has one


Holder = Person | Passport | str  # what a tag can stand for; a string is a card's function


@dataclass(frozen=True)
class Assignment:
    """A place or a job that crews are assigned to, such as Division A or Rehab."""

    name: str
    hazard: bool  # it is in the hazard zone, where people can be lost, trapped or run out of air
    kind: AssignmentKind = "task"
    parent: str | None = None  # the name of the assignment that it reports to
    side: str | None = None  # of the building
    floor: str | None = None
    interior: bool | None = None  # work there is indoors, on cylinder air; by default `hazard`

    def __post_init__(self) -> None:
        if self.interior is None:
            object.__setattr__(self, "interior", self.hazard)


UNASSIGNED = Assignment("Unassigned", hazard=False)  # where a crew waits to be given an assignment
# Two places that people can be in, though no crew is assigned to them on a board.
AT_THE_RIG = Assignment("At the rig", hazard=False)
HAZARD_ZONE = Assignment("Hazard zone", hazard=True)


def place_phrase(assignment: str) -> str:
    """Word a place for the end of a sentence: "in Division A", or "at the rig"."""
    return "at the rig" if assignment == AT_THE_RIG.name else f"in {assignment}"


def chain_of_command(known: Mapping[str, Assignment], name: str) -> Iterator[str]:
    """Yield an assignment's name, then the name of each assignment above it, nearest first."""
    current: str | None = name
    visited = set()
    while current is not None and current not in visited:  # two boards' configs can make a loop
        yield current
        visited.add(current)
        current = known[current].parent if current in known else None


@dataclass(frozen=True)
class UnknownTag:
    """A tag that stands for nobody known, as one board reports it to the others."""

    uid: str
    slot: str  # on the board that reports it
    assignment: str
    hazard: bool
    overdue: bool = False  # it has been in the hazard zone as long as a crew may go unreported


@dataclass(frozen=True)
class Tag:
    """An NFC tag: a name tag, a passport, a function card or, if none of those, an unknown tag."""

    uid: str
    person: Person | None = None  # set on a name tag
    passport: Passport | None = None
    memory: ReadOutcome = "none"  # what came of reading the tag's memory
    unwritten: WriteFailure | None = None  # why an attempt to write the tag failed
    revoked: bool = False  # the tag has been withdrawn, and stands for nobody
    function: str | None = None  # set on a card: the command that tapping it gives
    flaw: TagFlaw | None = None

    @property
    def known(self) -> bool:
        """Whether the tag stands for a person, a crew or a command."""
        return bool(self.person or self.passport or self.function)

    @property
    def empty_spare(self) -> bool:
        """Whether this is a spare passport with no members written on it."""
        if self.passport is None or self.passport.kind not in SPARE_KINDS:
            return False
        return not (self.passport.written and self.passport.written.members)

    @property
    def crew_or_solo_id(self) -> str | None:
        """The id of the crew that this tag stands for: a passport's, or a person's crew of one."""
        if self.passport:
            return self.passport.crew
        return SOLO_PREFIX + self.person.id if self.person else None
