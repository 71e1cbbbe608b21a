"""Everything that can happen, as the journal stores it and MQTT carries it.

These names and fields are a stored format: add fields with defaults, and change none.
Deadlines are spans from the event's own time, so they mean the same on any clock.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

from station.core.model import Anchor, Armed, Lasting, Member, Memory, Person, Tag

Source = Literal["tag", "button", "mqtt", "clock", "station"]
EVENTS: dict[str, type["Event"]] = {}


@dataclass_transform(frozen_default=True)
class Event:
    TYPE: ClassVar[str]

    def __init_subclass__(cls, *, name: str) -> None:
        cls.TYPE = name
        EVENTS[name] = dataclass(frozen=True)(cls)


@dataclass(frozen=True)
class Record:
    """An event with its place in the station's history."""

    seq: int
    at: int
    time: str
    source: Source
    event: Event


@dataclass(frozen=True)
class Timer:
    due_in_ms: int
    overdue_in_ms: int


class StationStarted(Event, name="station.started"):
    version: str
    anchor: Anchor
    history_lost: bool


class StationStopped(Event, name="station.stopped"):
    pass


class StationSummary(Event, name="station.summary"):
    """Made only between incidents. Start-up reads the journal from the latest one."""

    lasting: Lasting


class ClockSet(Event, name="clock.set"):
    anchor: Anchor


class ListsLoaded(Event, name="roster.loaded"):
    members: int


class TroubleBegan(Event, name="trouble.began"):
    kind: str
    text: str


class TroubleEnded(Event, name="trouble.ended"):
    kind: str


class ReaderFault(Event, name="reader.fault"):
    slot: str
    cause: str


class ReaderOk(Event, name="reader.ok"):
    slot: str


class ReaderInterference(Event, name="reader.interference"):
    slot: str
    contested: tuple[str, ...]
    blocked: bool


class TagSeen(Event, name="tag.seen"):
    uid: str
    slot: str


class TagPlaced(Event, name="tag.placed"):
    slot: str
    tag: Tag


class TagRead(Event, name="tag.read"):
    """A resting tag was read more fully, or written."""

    slot: str
    tag: Tag


class TagLifted(Event, name="tag.lifted"):
    uid: str
    slot: str


class TagFlagged(Event, name="tag.flagged"):
    uid: str
    slot: str
    assignment: str
    hazard: bool
    person: Person | None
    memory: Memory
    revoked: bool
    carried: bool


class TagCleared(Event, name="tag.cleared"):
    uid: str


class ButtonHeld(Event, name="button.held"):
    slot: str


class ButtonReleased(Event, name="button.released"):
    slot: str


class IncidentStarted(Event, name="incident.started"):
    incident: str
    name: str | None


class IncidentEnded(Event, name="incident.ended"):
    incident: str
    forced: bool
    reason: str | None
    unanswered: tuple[str, ...]


class CrewAssigned(Event, name="crew.assigned"):
    crew: str
    assignment: str
    slot: str | None
    hazard: bool
    uid: str | None
    timer: Timer | None


class CrewMerged(Event, name="crew.merged"):
    crew: str
    into: str


class CrewReleased(Event, name="crew.released"):
    crew: str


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


class CrewListed(Event, name="crew.listed"):
    crew: str
    revision: int | None
    members: tuple[str, ...]
    doubt: Memory | None


class MemberBoarded(Event, name="member.boarded"):
    member: str
    crew: str
    entry: Member
    wall: int | None


class MemberTapped(Event, name="member.tapped"):
    """Someone already on the rig's crew has shown that they are still there."""

    member: str
    crew: str
    wall: int | None


class MemberSignedOff(Event, name="member.signed_off"):
    member: str
    crew: str


class RiderChanged(Event, name="rig.member_changed"):
    member: str
    entry: Member


class CrewCleared(Event, name="crew.cleared"):
    crew: str
    stale: bool


class RigRevised(Event, name="rig.revised"):
    crew: str
    revision: int
    members: tuple[Member, ...]


class RigArmed(Event, name="rig.armed"):
    action: Armed | None


class PassportRead(Event, name="passport.read"):
    """What one of the rig's own passports holds."""

    tag: Tag
    current: bool


class TagStuck(Event, name="tag.stuck"):
    uid: str
    passport: str | None


class TapRefused(Event, name="tap.refused"):
    uid: str
    failed: bool  # it could not be read, as opposed to belonging to nobody


class ParCalled(Event, name="par.called"):
    reason: str
    crews: tuple[str, ...]
    answer_within_ms: int


class ParDue(Event, name="par.due"):
    crew: str


class ParOverdue(Event, name="par.overdue"):
    crew: str


class ParAnswered(Event, name="par.answered"):
    crew: str
    count: int | None
    expected: int | None
    timer: Timer | None


class ParShort(Event, name="par.short"):
    crew: str
    count: int
    expected: int | None
    absent: tuple[str, ...]


class AlertRaised(Event, name="alert.raised"):
    kind: str
    subject: str
    text: str
    slots: tuple[str, ...]


class AlertCleared(Event, name="alert.cleared"):
    kind: str
    subject: str


class AlarmSilenced(Event, name="alarm.silenced"):
    for_ms: int


class AlarmResumed(Event, name="alarm.resumed"):
    pass
