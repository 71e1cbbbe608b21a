"""Boards that share an incident, and what they tell each other about themselves."""

from station.core.events.base import Event, SharedEvent
from station.core.model import Assignment, PassportStatus, UnknownTag


class IncidentJoined(SharedEvent, name="incident.joined"):
    board: str
    assignment: str | None


class BoardAdmitted(SharedEvent, name="board.admitted"):
    board: str
    board_journal: str
    request: int  # the seq of its `incident.joined`


class IncidentLeft(SharedEvent, name="incident.left"):
    """Closed on this board alone. The others keep its crews."""

    incident: str
    reason: str | None


class BoardDescribed(SharedEvent, name="board.described"):
    places: tuple[Assignment, ...]
    divisions: tuple[str, ...]


class BoardReported(SharedEvent, name="board.reported"):
    unknown_tags: tuple[UnknownTag, ...]
    faults: tuple[str, ...]


class TagDismissed(SharedEvent, name="tag.dismissed"):
    """An unknown tag on another board."""

    uid: str


class PassportReported(SharedEvent, name="passport.reported"):
    crew: str
    passport: PassportStatus


class CrewSlotted(Event, name="crew.slotted"):
    """Another board has put a crew where its passport here says that it is, or no longer has."""

    crew: str
    slot: str | None
    uid: str | None


class CrewCarried(SharedEvent, name="crew.carried"):
    """Something from a rig's Level I incident is now part of this one."""

    crew: str
    rig: str
    fact: str
    name: str | None = None
    started_ms_ago: int | None = None
    hazard: bool = False  # the rig had people in the hazard zone
