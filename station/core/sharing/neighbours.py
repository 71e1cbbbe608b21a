"""What other stations announce about themselves, and how well this station is in touch with each.

A *station* is one running copy of this program: a *board* at a command post, or a *rig* in a fire
engine. A board is identified by the id of its *journal*, its event log, in which each event has a
number, its `seq`. A *Level I* incident is one that a rig runs by itself, before its crew reaches a
board. A PAR (personnel accountability report) is a crew's word that its people are safe. A
*mayday* is a firefighter's call for help. Times are in monotonic milliseconds.

Announcements are not stored. Only the events that a board decides on because of them are.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from station.core.model import Member, Person


@dataclass(frozen=True)
class AnnouncedJoin:
    """A board's request to join the incident of the board named `station`."""

    station: str
    request: int  # the `seq` of the asking board's `incident.joined` event
    admitted_by: tuple[str, ...]  # the journals of the boards that have admitted it


@dataclass(frozen=True)
class BoardAnnouncement:
    """What a board says of itself. It is empty while the board has no incident to share."""

    incident: str | None = None  # its id
    crews: tuple[str, ...] = ()  # the ids of the crews on scene
    joins: AnnouncedJoin | None = None  # its request to join another board, if it has made one
    carried: tuple[str, ...] = ()  # ids of the incidents and reports taken over from rigs


@dataclass(frozen=True)
class RigMayday:
    """A mayday that is open on a rig. Its id changes each time that it is called again."""

    id: str
    person: Person | None  # the caller, if one is named
    note: str | None  # anything else that was written down about the call
    # What the caller has said of where they are, how much air they have and what they need.
    location: str | None = None
    air: str | None = None
    needs: str | None = None


@dataclass(frozen=True)
class RigMissing:
    """A missing report that is open on a rig. Its id changes with each new report."""

    id: str
    short: int  # how many people are missing
    absent: tuple[str, ...]  # the ids of those whose names are known


@dataclass(frozen=True)
class LevelOne:
    """A rig's own incident, with its crew's PAR deadline and emergencies.

    The times are on the rig's clock as sent, and on this station's once the core sees them.
    """

    id: str
    part: str  # the id of the rig's events in this incident and this run of its daemon
    name: str | None
    started_at: int
    hazard: bool  # whether the crew, or someone missing or in a mayday, is in the hazard zone
    due_at: int | None  # when the warning for the crew's next PAR starts
    overdue_at: int | None  # that PAR's deadline
    maydays: tuple[RigMayday, ...]
    missing: RigMissing | None
    counted: int = 0  # how many people the crew has been counted to have; 0 if it has no count
    # A mayday or a missing report opened it, so `hazard` is only assumed. A board may know better.
    opened_by_emergency: bool = False
    # The crew's time in the hazard zone between its last full rest and its present assignment.
    worked_ms: int = 0


@dataclass(frozen=True)
class RigAnnouncement:
    """What a rig says of itself: its crew list, and its own incident if it has one."""

    crew: str  # its id
    revision: int  # of the crew list; a higher one is later
    members: tuple[Member, ...]  # each is a person with their role on the crew
    level_one: LevelOne | None


@dataclass(frozen=True)
class BoardContact:
    """Another board's latest announcement, and the state of the link to it."""

    station: str
    announcement: BoardAnnouncement = BoardAnnouncement()
    silent_since: int | None = None  # None while it is in touch
    behind: bool = False  # it has made events that have not reached us for some time
    unreadable: bool = False  # it has sent something that this release cannot read

    @property
    def live(self) -> bool:
        return self.silent_since is None


@dataclass(frozen=True)
class RigContact:
    """A rig's latest announcement, and how far it can be trusted."""

    station: str
    announcement: RigAnnouncement
    online: bool
    timed: bool  # whether it has a Level I incident whose times have been put on our clock
    current: bool  # whether it is online, or its clock was read lately, so that this is not stale


@dataclass(frozen=True)
class Neighbours:
    """Every other station that this one has heard."""

    boards: Mapping[str, BoardContact] = field(default_factory=dict)  # by journal
    rigs: Mapping[str, RigContact] = field(default_factory=dict)  # by crew id
    since: int = 0  # when this station began to listen


NO_NEIGHBOURS = Neighbours()
