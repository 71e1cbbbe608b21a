"""The sections that a department's profile holds. A station file may override any of their keys."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from station.core.alerts.kinds import ADVICE
from station.core.model import MINUTE, AssignmentKind, PassportKind
from station.core.rules import Policy, Trigger
from station.errors import suggest
from station.settings import values as v

DEFAULT = Policy()
Colour = Literal["white", "yellow", "orange", "red", "green", "lime", "blue", "black"]
Role = Literal["officer", "driver", "member"]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )


def _advice(kind: str) -> str:
    if kind not in ADVICE:
        raise ValueError(f"only advice can be turned off. {suggest(kind, ADVICE).rstrip('.')}")
    return kind


def _all_roles(order: list[Role]) -> list[Role]:
    if sorted(order) != ["driver", "member", "officer"]:
        raise ValueError('list "officer", "driver" and "member", each once')
    return order


class About(Section):
    name: str = "Default"
    source: str = ""
    silent: list[str] = []


class ParSection(Section):
    interval: v.Duration = 20 * MINUTE
    warning: v.Duration | None = None
    answer_within: v.Duration = MINUTE
    timing: Literal["crew", "incident"] = DEFAULT.timing
    origin: Literal["dispatch", "arrival"] = DEFAULT.origin
    notice_every: Annotated[int | None, BeforeValidator(v.duration_or_off)] = DEFAULT.notice_every
    crew_on: list[Trigger] = []
    everyone_on: list[str] = []
    count_includes_apparatus: bool = False
    roll_call: bool = False
    final_par: bool = False
    answer_with: Literal["word", "count", "location"] = "word"
    reports_entry: bool = False


class CrewsSection(Section):
    smallest: Annotated[int, Field(ge=1)] = DEFAULT.smallest_crew
    stay_whole: bool = False
    order: Annotated[list[Role], AfterValidator(_all_roles)] = ["officer", "driver", "member"]
    upside_down: Literal["driver", "anyone"] = "driver"
    alone_reports_to: list[AssignmentKind] = list(DEFAULT.alone_reports_to)
    alone: str = ""
    levels: Annotated[list[str], Field(max_length=3)] = []


class AdviceSection(Section):
    off: list[Annotated[str, AfterValidator(_advice)]] = []
    after: v.Duration = DEFAULT.advice_after
    hazard_qualifications: list[str] = sorted(DEFAULT.hazard_skills)
    rit_qualifications: list[str] = sorted(DEFAULT.rit_skills)
    span: Annotated[int, Field(ge=1)] = DEFAULT.span
    work_limit: v.Duration = DEFAULT.work_limit
    rest: v.Duration = DEFAULT.rest
    transit: v.Duration = DEFAULT.transit


class Mark(Section):
    when: Literal["chief", "officer", "ems", "rit", "uncertified", "make_up"]
    colour: Colour | None = None
    mark: Literal["dot", "stripe"] | None = None


class NameTagsSection(Section):
    each: Annotated[int, Field(ge=1, le=20)] = 1
    text: list[
        Literal[
            "name", "rank", "surname", "initial", "initial_if_shared",
            "department", "department_or_ems", "county", "call_sign",
        ]
    ] = ["rank", "name"]  # fmt: skip
    colour: Colour | Literal["department"] = "white"
    department_colour: Colour = "white"
    marks: list[Mark] = []


class Issued(Section):
    kind: PassportKind
    colour: Colour = "white"
    goes_to: str = ""
    label: str = ""
    never: list[str] = []


class PassportsSection(Section):
    text: list[
        Literal["unit", "department", "county", "division", "jurisdiction", "task_strip"]
    ] = ["department", "unit"]
    issued: list[Issued] = []
    county: str = ""
    division: str = ""
    jurisdiction: str = ""


class AssignmentSection(Section):
    name: v.Label
    hazard: bool = False
    kind: AssignmentKind | None = None
    parent: str | None = None
    side: Literal["A", "B", "C", "D"] | None = None
    floor: v.Label | None = None


class Profile(Section):
    profile: About = About()
    par: ParSection = ParSection()
    crews: CrewsSection = CrewsSection()
    advice: AdviceSection = AdviceSection()
    name_tags: NameTagsSection = NameTagsSection()
    passports: PassportsSection = PassportsSection()
    assignment: list[AssignmentSection] = []
