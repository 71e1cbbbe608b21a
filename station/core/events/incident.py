"""The incident, its places and its posts."""

from typing import Literal

from station.core.events.base import Event, SharedEvent
from station.core.model import Assignment, Person


class IncidentStarted(SharedEvent, name="incident.started"):
    incident: str
    name: str | None
    level: int
    drill: bool | None  # None if it opens only so that boards can join
    clock_trusted: bool = False


class IncidentUpdated(SharedEvent, name="incident.updated"):
    name: str | None
    level: int
    drill: bool
    dispatched_ms_ago: int | None


class IncidentElapsed(Event, name="incident.elapsed"):
    minutes: int


class IncidentQuestioned(Event, name="incident.questioned"):
    """The station has come back after a long or unknown time with this incident still open."""


class IncidentResumed(Event, name="incident.resumed"):
    pass


class IncidentEnded(SharedEvent, name="incident.ended"):
    incident: str
    forced: bool
    reason: str | None
    unanswered: tuple[str, ...]


class BenchmarkReached(SharedEvent, name="benchmark.reached"):
    name: str


class AssignmentAdded(SharedEvent, name="assignment.added"):
    place: Assignment


class SlotLabelled(Event, name="slot.labelled"):
    slot: str
    assignment: str


class PostFilled(SharedEvent, name="post.filled"):
    post: Literal["command", "accountability", "supervisor"]
    assignment: str | None
    person: Person
    previous: str | None
