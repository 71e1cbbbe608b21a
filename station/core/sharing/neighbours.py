"""What other stations say of themselves. Only what comes of it goes on the record."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from station.core.model import Member, Person


@dataclass(frozen=True)
class AnnouncedJoin:
    station: str
    request: int  # the seq of its `incident.joined`
    admitted_by: tuple[str, ...]  # journals


@dataclass(frozen=True)
class BoardAnnouncement:
    incident: str | None = None
    crews: tuple[str, ...] = ()
    joins: AnnouncedJoin | None = None
    carried: tuple[str, ...] = ()  # what it has taken over from rigs


@dataclass(frozen=True)
class RigMayday:
    id: str
    person: Person | None
    note: str | None


@dataclass(frozen=True)
class RigMissing:
    id: str
    short: int
    absent: tuple[str, ...]


@dataclass(frozen=True)
class LevelOne:
    """Its times are on the rig's clock as sent, and on ours once the core sees them."""

    id: str
    part: str
    name: str | None
    started_at: int
    hazard: bool
    due_at: int | None
    overdue_at: int | None
    maydays: tuple[RigMayday, ...]
    missing: RigMissing | None
    counted: int = 0  # the highest count that the crew has given
    opened_by_mayday: bool = False  # then `hazard` is only assumed, and a board may know better


@dataclass(frozen=True)
class RigAnnouncement:
    crew: str
    revision: int
    members: tuple[Member, ...]
    level_one: LevelOne | None


@dataclass(frozen=True)
class BoardContact:
    station: str
    announcement: BoardAnnouncement = BoardAnnouncement()
    silent_since: int | None = None
    behind: bool = False  # it has made events that have not reached us for some time
    unreadable: bool = False

    @property
    def live(self) -> bool:
        return self.silent_since is None


@dataclass(frozen=True)
class RigContact:
    station: str
    announcement: RigAnnouncement
    online: bool
    timed: bool  # whether its clock could be compared with ours
    current: bool  # whether its word is known to be of today


@dataclass(frozen=True)
class Neighbours:
    boards: Mapping[str, BoardContact] = field(default_factory=dict)  # by journal
    rigs: Mapping[str, RigContact] = field(default_factory=dict)  # by crew
    since: int = 0  # when this station began to listen


NOBODY = Neighbours()
