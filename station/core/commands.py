"""What people can order. A class's name is its `do`, and its fields are the other keys."""

from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

from station.core.inputs import Input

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


class AnswerPar(Command, name="par.answer"):
    crew: str
    count: int | None = None
    members: tuple[str, ...] | None = None


class AssignCrew(Command, name="crew.assign"):
    crew: str
    assignment: str
    slot: str | None = None


class ReleaseCrew(Command, name="crew.release"):
    crew: str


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


class BoardMember(Command, name="member.board"):
    member: str
    name: str | None = None
    rank: str | None = None


class SignOff(Command, name="member.sign_off"):
    member: str


class ClearCrew(Command, name="crew.clear"):
    pass


class StartIncident(Command, name="incident.start"):
    name: str | None = None


class EndIncident(Command, name="incident.end"):
    force: bool = False
    reason: str | None = None


class DismissTag(Command, name="tag.dismiss"):
    uid: str


class Silence(Command, name="alarm.silence"):
    pass
