"""Boards that share an incident, and what they tell each other about themselves."""

from station.core.events.base import Event, Shared
from station.core.model import Place, UnknownTag, Whereabouts


class IncidentJoined(Shared, name="incident.joined"):
    board: str
    assignment: str | None


class BoardAdmitted(Shared, name="board.admitted"):
    board: str
    board_journal: str
    request: int  # the seq of its `incident.joined`


class IncidentLeft(Shared, name="incident.left"):
    """Closed on this board alone. The others keep its crews."""

    incident: str
    reason: str | None


class BoardDescribed(Shared, name="board.described"):
    places: tuple[Place, ...]
    divisions: tuple[str, ...]


class BoardReported(Shared, name="board.reported"):
    unknown_tags: tuple[UnknownTag, ...]
    faults: tuple[str, ...]


class TagDismissed(Shared, name="tag.dismissed"):
    """An unknown tag on another board."""

    uid: str


class PassportReported(Shared, name="passport.reported"):
    crew: str
    passport: Whereabouts


class CrewSlotted(Event, name="crew.slotted"):
    """Another board has put a crew where its passport here says that it is, or no longer has."""

    crew: str
    slot: str | None
    uid: str | None


class CrewCarried(Shared, name="crew.carried"):
    """Something from a rig's Level I incident is now part of this one."""

    crew: str
    rig: str
    fact: str
    name: str | None = None
    started_ms_ago: int | None = None
    hazard: bool = False  # the rig had people in the hazard zone
