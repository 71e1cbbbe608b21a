"""Crews, and who is on them."""

from station.core.events.base import Shared, Timer
from station.core.model import Member, Memory, Person, PlaceKind


class CrewAssigned(Shared, name="crew.assigned"):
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


class CrewRelieved(Shared, name="crew.relieved"):
    crew: str
    assignment: str


class CrewSplit(Shared, name="crew.split"):
    crew: str
    team: str
    members: tuple[str, ...]


class CrewMerged(Shared, name="crew.merged"):
    crew: str
    into: str


class CrewReleased(Shared, name="crew.released"):
    crew: str
    members: tuple[str, ...]


class CrewListed(Shared, name="crew.listed"):
    crew: str
    revision: int | None
    members: tuple[str, ...]
    doubt: Memory | None
    others: tuple[Person, ...] = ()


class CrewCounted(Shared, name="crew.counted"):
    """Command has said how many people the crew has, with those whose names are not known."""

    crew: str
    count: int
    previous: int | None


class MemberJoined(Shared, name="member.joined"):
    member: str
    crew: str
    entry: Member


class MemberChanged(Shared, name="member.changed"):
    member: str
    crew: str
    entry: Member


class MemberStruck(Shared, name="member.struck"):
    member: str
    crew: str


class MemberDetailed(Shared, name="member.detailed"):
    member: str
    crew: str
    into: str


class MemberReleased(Shared, name="member.released"):
    member: str
    crew: str


class MemberEntered(Shared, name="member.entered"):
    member: str
    assignment: str | None
    slot: str | None
    timer: Timer | None = None  # their own PAR clock; format 1 starts none


class MemberExited(Shared, name="member.exited"):
    member: str
    inside_ms: int


class StatusReported(Shared, name="status.reported"):
    """With no text, command has asked for one. Either way it is no PAR."""

    crew: str
    text: str | None
