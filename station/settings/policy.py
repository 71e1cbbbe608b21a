"""This module defines the sections of a profile, which is a TOML file of a department's rules.

A station file, the config of one device, may override any of their keys. Durations are held in
milliseconds. A PAR (personnel accountability report) is a crew's word that all its people are
accounted for. A RIT (rapid intervention team) stands by to rescue firefighters. A unit is a rig (a
vehicle) with its crew, and a passport is the card that stands for that crew. A name tag is one
firefighter's NFC tag. The hazard zone is wherever people can be lost, trapped or run out of air.
docs/reference/profiles.md describes every key.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from station.core.alerts.kinds import ADVICE_ALERT_KINDS
from station.core.model import MINUTE_MS, AssignmentKind, PassportKind
from station.core.rules import ParTrigger, Policy
from station.errors import suggest
from station.settings import values
from station.settings.air import AirSection
from station.settings.values import Section

DEFAULT_POLICY = Policy()  # the built-in rules, from which many keys below take their defaults
MAX_CHECKLIST_STEPS = 20
Colour = Literal["white", "yellow", "orange", "red", "green", "lime", "blue", "black"]
Role = Literal["officer", "driver", "member"]


def _check_is_advice(kind: str) -> str:
    """Check that this kind of alert is only advisory, and so may be turned off."""
    if kind not in ADVICE_ALERT_KINDS:
        raise ValueError(
            f"only advice can be turned off. {suggest(kind, ADVICE_ALERT_KINDS).rstrip('.')}"
        )
    return kind


def _check_step(step: str) -> str:
    if not 0 < len(step) <= 80 or not step.isprintable() or step != step.strip():
        raise ValueError("a step has 1 to 80 printable characters, with no space at either end")
    return step


def _check_each_role_once(order: list[Role]) -> list[Role]:
    if sorted(order) != ["driver", "member", "officer"]:
        raise ValueError('list "officer", "driver" and "member", each once')
    return order


class ProfileSection(Section):
    """The [profile] section names the written policy that the profile follows."""

    name: str = "Default"
    source: str = ""  # cites the written policy
    silent: list[str] = []  # subjects that the policy does not cover


class ParSection(Section):
    """The [par] section says when a PAR is due, and how it is given."""

    # A crew's PAR is overdue this long after it enters the hazard zone, or after its last PAR.
    interval: values.Duration = 20 * MINUTE_MS
    # A PAR shows as due this long before it is overdue. None means a minute, or half of `interval`
    # if that is less.
    warning: values.Duration | None = None
    answer_within: values.Duration = MINUTE_MS  # from a called PAR to overdue
    # From a called PAR to an alarm, for people who are known to be outside the hazard zone.
    outside_answer_within: values.Duration = DEFAULT_POLICY.outside_answer_within
    # Each crew has its own PAR clock, or the incident has one for everyone.
    timing: Literal["crew", "incident"] = DEFAULT_POLICY.timing
    # The incident's clock starts at this moment.
    origin: Literal["dispatch", "arrival"] = DEFAULT_POLICY.origin
    # This is the time between notices of how long the incident has run.
    notice_every: Annotated[int | None, BeforeValidator(values.duration_or_off)] = (
        DEFAULT_POLICY.notice_every
    )
    notices_until: values.Label | None = None  # the announced turning point that stops them
    # A crew's PAR also falls due when it is relieved, transferred or split, if that is listed here.
    crew_on: list[ParTrigger] = []
    # These announced turning points make everyone's PAR due, and "*" stands for all of them.
    everyone_on: list[str] = []
    count_includes_apparatus: bool = False  # a head count covers those who stay with the rig
    roll_call: bool = False  # the PAR button asks each person by name
    # Going defensive (pulling out to fight from outside) is complete only once everyone gives PAR.
    before_defensive: bool = False
    final_par: bool = False  # everyone must give a last PAR before the incident can end
    answer_with: Literal["word", "count", "location"] = "word"  # what the web page prompts for
    # The floors that the web page offers for a location.
    floors: Annotated[list[values.Label], Field(max_length=8)] = [
        "Basement",
        "1st floor",
        "2nd floor",
    ]
    reports_entry: bool = False  # crews report entering the hazard zone


class MaydaySection(Section):
    """The [mayday] section says what is done when a firefighter calls for help or is missing."""

    defer_par: bool = False  # the mayday calls no PAR, which waits for the commander's call
    # These are the steps that the commander is prompted to take.
    checklist: Annotated[
        list[Annotated[str, AfterValidator(_check_step)]], Field(max_length=MAX_CHECKLIST_STEPS)
    ] = list(DEFAULT_POLICY.mayday_checklist)


class CrewsSection(Section):
    """The [crews] section says how crews are made up, and where a lone arrival reports."""

    # This is the fewest people that a crew in the hazard zone should have.
    smallest: Annotated[int, Field(ge=1)] = DEFAULT_POLICY.smallest_crew
    stay_whole: bool = False  # advise against splitting a crew or lending its members
    # A crew's members are shown in this order.
    order: Annotated[list[Role], AfterValidator(_check_each_role_once)] = [
        "officer",
        "driver",
        "member",
    ]
    # This is who may stay with the rig, which is shown by a name tag that is turned upside down.
    upside_down: Literal["driver", "anyone"] = "driver"
    # Someone who arrives alone is sent to one of these kinds of assignment, in order of preference.
    alone_reports_to: list[AssignmentKind] = list(DEFAULT_POLICY.alone_reports_to)
    # Likewise once each person clocks in and out of the hazard zone (Level III), if that differs.
    alone_at_level_3: list[AssignmentKind] = []
    alone: str = ""  # the policy on arriving alone, in a sentence
    # This has a sentence on each of the three levels of how closely people are tracked.
    levels: Annotated[list[str], Field(max_length=3)] = []


class AdviceSection(Section):
    """The [advice] section sets the limits for advisory alerts, which never block a move."""

    # The kinds of alert to turn off.
    off: list[Annotated[str, AfterValidator(_check_is_advice)]] = []
    after: values.Duration = DEFAULT_POLICY.advice_after  # the grace period before some alerts
    # Any one of these qualifies a person for the hazard zone, or for the RIT.
    hazard_qualifications: list[str] = sorted(DEFAULT_POLICY.hazard_skills)
    rit_qualifications: list[str] = sorted(DEFAULT_POLICY.rit_skills)
    span: Annotated[int, Field(ge=1)] = DEFAULT_POLICY.span  # most crews under one supervisor
    work_limit: values.Duration = DEFAULT_POLICY.work_limit  # in the hazard zone, between rests
    rest: values.Duration = DEFAULT_POLICY.rest  # the length of a full rest
    cylinders: Annotated[int, Field(ge=1)] = DEFAULT_POLICY.cylinders  # of air, between rests
    transit: values.Duration = DEFAULT_POLICY.transit  # for a relieved crew to reach its next place


class NameTagMark(Section):
    """A NameTagMark gives a colour or a mark to the name tags of people with the trait `when`."""

    # "ems" is medical staff, "uncertified" is not qualified for the hazard zone, and "make_up" is
    # someone whose tag was made on scene.
    when: Literal["chief", "officer", "ems", "rit", "uncertified", "make_up"]
    colour: Colour | None = None
    mark: Literal["dot", "stripe"] | None = None


class NameTagsSection(Section):
    """The [name_tags] section says what name tags show, and how many each person has."""

    each: Annotated[int, Field(ge=1, le=20)] = 1  # how many name tags each person has
    # These fields are shown, in this order. "initial_if_shared" is shown only if someone else has
    # the same surname, and "department_or_ems" is "EMS" for medical staff.
    text: list[
        Literal[
            "name", "rank", "surname", "initial", "initial_if_shared",
            "department", "department_or_ems", "county", "call_sign",
        ]
    ] = ["rank", "name"]  # fmt: skip
    colour: Colour | Literal["department"] = "white"  # "department" means `department_colour`
    department_colour: Colour = "white"
    marks: list[NameTagMark] = []


class IssuedPassport(Section):
    """An IssuedPassport is one of the passports that the department issues to each unit."""

    kind: PassportKind  # such as "primary", "backup" or "reserve"
    colour: Colour = "white"
    goes_to: str = ""  # where the passport is kept, in words; this is only recorded
    stays_on_rig: bool = False  # the board notes when a crew hands in this one
    label: str = ""  # extra words for the printed heading
    never: list[str] = []  # unit names that may not be written on such a passport


class PassportsSection(Section):
    """The [passports] section says which passports are issued, and what their labels show."""

    # A "task_strip" is a blank box in which to write the crew's task.
    text: list[
        Literal["unit", "department", "county", "division", "jurisdiction", "task_strip"]
    ] = ["department", "unit"]
    issued: list[IssuedPassport] = []
    command_keeps_one: bool = False  # a crew's second passport lies with command, and moves nobody
    # These are the words that are printed for the fields of the same names in `text`.
    county: str = ""
    division: str = ""
    jurisdiction: str = ""


class AssignmentSection(Section):
    """An [[assignment]] entry defines a place or job for crews, such as Division A or Rehab."""

    name: values.Label
    hazard: bool = False  # whether it is in the hazard zone
    interior: bool | None = None  # in the building, breathing from cylinders; default: `hazard`
    kind: AssignmentKind | None = None  # such as "staging"; if None, it is guessed from the name
    parent: str | None = None  # the assignment that it reports to
    side: Literal["A", "B", "C", "D"] | None = None  # of the building
    floor: values.Label | None = None


class Profile(Section):
    """A Profile holds all the sections of a profile file."""

    profile: ProfileSection = ProfileSection()
    par: ParSection = ParSection()
    mayday: MaydaySection = MaydaySection()
    crews: CrewsSection = CrewsSection()
    air: AirSection | None = None  # with none, nobody's breathing air is estimated
    advice: AdviceSection = AdviceSection()
    name_tags: NameTagsSection = NameTagsSection()
    passports: PassportsSection = PassportsSection()
    assignment: list[AssignmentSection] = []
