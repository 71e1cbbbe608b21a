"""A report. This is its JSON: add keys, and change none. Spans are whole seconds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from station.core.events import Source
from station.reports.times import Trust


@dataclass
class Summary:
    id: str
    name: str | None
    drill: bool
    started: datetime
    ended: datetime | None
    until: datetime  # the ending, or how far the report of an open incident goes
    dispatched: datetime | None
    forced_because: str | None
    boards: list[str]
    commanders: list[str]
    zone: str


@dataclass
class Entry:
    time: datetime
    clock: Trust
    recorded: str  # the time that its station gave it
    station: str
    seq: int
    source: Source
    type: str
    text: str
    overruled: bool


@dataclass
class Answer:
    who: str  # a crew's id, or a person's
    name: str
    outcome: Literal["answered", "short", "retracted", "not needed", "unanswered"] = "unanswered"
    time: datetime | None = None
    delay_s: int | None = None  # since it was asked for
    late_s: int | None = None  # past its deadline
    count: int | None = None
    source: Source | None = None


@dataclass
class Par:
    reason: str
    called: datetime
    source: Source
    answers: list[Answer] = field(default_factory=list)


@dataclass
class Emergency:
    kind: Literal["mayday", "missing", "evacuation"]
    who: str
    last_known: str | None
    note: str | None
    began: datetime
    source: Source
    acknowledged_s: int | None = None
    ended: datetime | None = None
    lasted_s: int | None = None


@dataclass
class Attendance:
    id: str
    name: str
    rank: str
    qualifications: list[str]
    crews: list[str]
    arrived: datetime
    left: datetime | None = None
    on_scene_s: int = 0
    hazard_s: int = 0
    rehab_s: int = 0
    note: Literal["never came", "struck", "unconfirmed"] | None = None


@dataclass
class Stay:
    crew: str
    name: str
    assignment: str
    hazard: bool
    kind: str
    began: datetime
    ended: datetime


@dataclass
class Fault:
    station: str
    what: str
    cause: str
    began: datetime
    ended: datetime | None = None


@dataclass
class CheckIn:
    agency: str
    resource: str
    checked_in: datetime
    leader: str | None
    personnel: int | None
    assignment: str
    qualifications: list[str]


@dataclass
class UnitResponse:
    """Named as in a NERIS incident's `unit_responses`."""

    reported_unit_id: str
    staffing: int | None
    on_scene: datetime
    staging: datetime | None
    unit_clear: datetime | None
    department: str  # not one of NERIS's: two departments may each have an E1


@dataclass
class Whereabouts:
    member: str | None  # None for a crew of unknown strength, or an unknown tag
    name: str
    crew: str | None
    assignment: str
    in_hazard: bool
    since: datetime
    status: str


@dataclass
class Moment:
    time: datetime
    people: list[Whereabouts]


@dataclass
class Provenance:
    station: str
    id: str
    ends_on: str  # the incident's last entry and its hash
    problems: list[str]


@dataclass
class Report:
    v: int
    incident: Summary
    notes: list[str]
    at: Moment | None
    timeline: list[Entry]
    pars: list[Par]
    emergencies: list[Emergency]
    people: list[Attendance]
    stays: list[Stay]
    faults: list[Fault]
    corrections: list[Entry]
    ics_211: list[CheckIn]
    ics_214: list[Entry]
    neris: list[UnitResponse]
    journal: Provenance
