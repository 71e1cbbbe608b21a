"""What people can order. A class's name is its `do`, and its fields are the other keys."""

from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

from station.core.inputs import Input
from station.core.model import PlaceKind

MAX_TEXT = 200
COMMANDS: dict[str, type["Command"]] = {}


@dataclass_transform(frozen_default=True)
class Command(Input):
    DO: ClassVar[str]
    # Read by whoever parses a command. A misspelt `count` must not pass as an uncounted PAR.
    __pydantic_config__: ClassVar[dict[str, object]] = {
        "extra": "forbid",
        "strict": True,
        "str_max_length": MAX_TEXT,
    }

    def __init_subclass__(cls, *, name: str) -> None:
        cls.DO = name
        COMMANDS[name] = dataclass(frozen=True)(cls)


class CallPar(Command, name="par.call"):
    reason: str
    assignment: str | None = None
    crew: str | None = None
    roll_call: bool = False


class AnswerPar(Command, name="par.answer"):
    crew: str
    count: int | None = None
    members: tuple[str, ...] | None = None
    location: str | None = None


class AnswerForSelf(Command, name="member.answer"):
    member: str


class ReportMissing(Command, name="member.missing"):
    member: str


class ReportFound(Command, name="member.found"):
    member: str | None = None
    crew: str | None = None


class ReportStatus(Command, name="status.report"):
    crew: str
    text: str | None = None


class Benchmark(Command, name="benchmark"):
    name: str


class CallMayday(Command, name="mayday"):
    crew: str | None = None
    member: str | None = None
    note: str | None = None


class AcknowledgeMayday(Command, name="mayday.ack"):
    crew: str | None = None
    member: str | None = None
    mayday: str | None = None


class IdentifyMayday(Command, name="mayday.identify"):
    crew: str | None = None
    member: str | None = None
    mayday: str | None = None


class ClearMayday(Command, name="mayday.clear"):
    crew: str | None = None
    member: str | None = None
    mayday: str | None = None


class Evacuate(Command, name="evacuation"):
    reason: str | None = None


class AcknowledgeEvacuation(Command, name="evacuation.ack"):
    pass


class CancelEvacuation(Command, name="evacuation.cancel"):
    reason: str


class AssignCrew(Command, name="crew.assign"):
    crew: str
    assignment: str
    slot: str | None = None


class RelieveCrew(Command, name="crew.relieve"):
    crew: str
    assignment: str


class ReleaseCrew(Command, name="crew.release"):
    crew: str


class AddCrew(Command, name="crew.add"):
    crew: str
    assignment: str | None = None
    names: tuple[str, ...] = ()
    uid: str | None = None


class SplitCrew(Command, name="crew.split"):
    crew: str
    members: tuple[str, ...]
    assignment: str | None = None
    uid: str | None = None


class MergeCrew(Command, name="crew.merge"):
    crew: str
    into: str | None = None


class SetStrength(Command, name="crew.strength"):
    crew: str
    count: int


class ReplacePassport(Command, name="passport.replace"):
    crew: str
    uid: str | None = None


class AddMember(Command, name="member.add"):
    member: str | None = None
    name: str | None = None
    rank: str | None = None
    crew: str | None = None
    assignment: str | None = None


class DetailMember(Command, name="member.detail"):
    member: str
    crew: str


class ReleaseMember(Command, name="member.release"):
    member: str


class SetRole(Command, name="member.role"):
    member: str
    with_apparatus: bool | None = None
    role: Literal["officer", "driver", "member"] | None = None


class ConfirmMember(Command, name="member.confirm"):
    member: str
    crew: str | None = None


class StrikeMember(Command, name="member.strike"):
    member: str
    crew: str | None = None


class ClockIn(Command, name="member.enter"):
    member: str
    slot: str | None = None


class ClockOut(Command, name="member.exit"):
    member: str


class NameTag(Command, name="tag.name"):
    uid: str
    crew: str | None = None
    member: str | None = None
    name: str | None = None


class DismissTag(Command, name="tag.dismiss"):
    uid: str


class AddPlace(Command, name="assignment.add"):
    name: str
    hazard: bool
    kind: PlaceKind | None = None
    parent: str | None = None
    side: Literal["A", "B", "C", "D"] | None = None
    floor: str | None = None


class Supervise(Command, name="assignment.supervise"):
    assignment: str
    member: str | None = None
    name: str | None = None


class LabelSlot(Command, name="slot.label"):
    slot: str
    assignment: str
    move: bool = False


class TakeIn(Command, name="slot.take_in"):
    slot: str


class TransferCommand(Command, name="command.transfer"):
    member: str | None = None
    name: str | None = None


class AssignAccountability(Command, name="accountability.assign"):
    member: str | None = None
    name: str | None = None


class StartIncident(Command, name="incident.start"):
    name: str | None = None
    drill: bool = False
    dispatched: str | None = None


class UpdateIncident(Command, name="incident.update"):
    name: str | None = None
    drill: bool | None = None
    dispatched: str | None = None
    level: int | None = None


class JoinIncident(Command, name="incident.join"):
    station: str
    assignment: str | None = None


class ResumeIncident(Command, name="incident.resume"):
    pass


class StartAfresh(Command, name="incident.afresh"):
    pass


class EndIncident(Command, name="incident.end"):
    force: bool = False
    reason: str | None = None


class Correct(Command, name="event.correct"):
    seq: int
    assignment: str | None = None


class Acknowledge(Command, name="alert.ack"):
    kind: str | None = None
    subject: str | None = None


class Silence(Command, name="alarm.silence"):
    pass


class BoardMember(Command, name="member.board"):
    member: str
    name: str | None = None
    rank: str | None = None


class SignOff(Command, name="member.sign_off"):
    member: str


class ClearCrew(Command, name="crew.clear"):
    pass
