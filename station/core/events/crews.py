"""Crews, and who is on them."""

from station.core.events.base import Event, Timer
from station.core.model import Member, Memory, Person, PlaceKind


class CrewAssigned(Event, name="crew.assigned"):
    crew: str
    assignment: str
    slot: str | None
    hazard: bool
    kind: PlaceKind
    uid: str | None
    timer: Timer | None
    worked_ms: int
    short_rest: bool
    corrects: int | None = None


class CrewRelieved(Event, name="crew.relieved"):
    crew: str
    assignment: str


class CrewSplit(Event, name="crew.split"):
    crew: str
    team: str
    members: tuple[str, ...]


class CrewMerged(Event, name="crew.merged"):
    crew: str
    into: str


class CrewReleased(Event, name="crew.released"):
    crew: str


class CrewListed(Event, name="crew.listed"):
    crew: str
    revision: int | None
    members: tuple[str, ...]
    doubt: Memory | None
    others: tuple[Person, ...] = ()


class MemberJoined(Event, name="member.joined"):
    member: str
    crew: str
    entry: Member


class MemberChanged(Event, name="member.changed"):
    member: str
    crew: str
    entry: Member


class MemberStruck(Event, name="member.struck"):
    member: str
    crew: str


class MemberDetailed(Event, name="member.detailed"):
    member: str
    crew: str
    into: str


class MemberReleased(Event, name="member.released"):
    member: str
    crew: str


class MemberEntered(Event, name="member.entered"):
    member: str
    assignment: str | None
    slot: str | None


class MemberExited(Event, name="member.exited"):
    member: str
    inside_ms: int


class StatusReported(Event, name="status.reported"):
    """With no text, command has asked for one. Either way it is no PAR."""

    crew: str
    text: str | None
