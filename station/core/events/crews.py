"""Crews, and who is on them."""

from station.core.events.base import SharedEvent, Timer
from station.core.model import AssignmentKind, Member, Person, ReadOutcome


class CrewAssigned(SharedEvent, name="crew.assigned"):
    crew: str
    assignment: str
    slot: str | None
    hazard: bool
    kind: AssignmentKind
    uid: str | None
    timer: Timer | None
    worked_ms: int
    short_rest: bool
    corrects: int | None = None


class CrewRelieved(SharedEvent, name="crew.relieved"):
    crew: str
    assignment: str


class CrewSplit(SharedEvent, name="crew.split"):
    crew: str
    team: str
    members: tuple[str, ...]


class CrewMerged(SharedEvent, name="crew.merged"):
    crew: str
    into: str


class CrewReleased(SharedEvent, name="crew.released"):
    crew: str
    members: tuple[str, ...]


class CrewListed(SharedEvent, name="crew.listed"):
    crew: str
    revision: int | None
    members: tuple[str, ...]
    doubt: ReadOutcome | None
    others: tuple[Person, ...] = ()


class CrewCounted(SharedEvent, name="crew.counted"):
    """Command has said how many people the crew has, with those whose names are not known."""

    crew: str
    count: int
    previous: int | None


class MemberJoined(SharedEvent, name="member.joined"):
    member: str
    crew: str
    entry: Member


class MemberChanged(SharedEvent, name="member.changed"):
    member: str
    crew: str
    entry: Member


class MemberStruck(SharedEvent, name="member.struck"):
    member: str
    crew: str


class MemberDetailed(SharedEvent, name="member.detailed"):
    member: str
    crew: str
    into: str


class MemberReleased(SharedEvent, name="member.released"):
    member: str
    crew: str


class MemberEntered(SharedEvent, name="member.entered"):
    member: str
    assignment: str | None
    slot: str | None
    timer: Timer | None = None  # their own PAR clock; format 1 starts none


class MemberExited(SharedEvent, name="member.exited"):
    member: str
    inside_ms: int


class StatusReported(SharedEvent, name="status.reported"):
    """With no text, command has asked for one. Either way it is no PAR."""

    crew: str
    text: str | None
