"""These dataclasses are the contents of an incident report.

Their field names are the keys of the report's JSON, so fields may be added but never renamed. A
field whose name ends in `_s` is a duration in whole seconds. A `source` says how an event was
entered, such as by tag, button or page. A PAR is a personnel accountability report.

A station is one running copy of this program, and its journal is its event log. A board is a
station that tracks crews at the scene. A unit is one vehicle with its crew, and an assignment is
the place or job that a crew is given.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from station.core.events import Source
from station.reports.times import ClockTrust


@dataclass
class IncidentSummary:
    """The summary holds the facts about the incident as a whole."""

    id: str
    name: str | None
    drill: bool
    started: datetime
    ended: datetime | None
    until: datetime  # the ending, or how far the report of an open incident goes
    dispatched: datetime | None
    forced_because: str | None  # the reason given for the ending, which a forced one must have
    boards: list[str]  # the ids of the boards that took part
    commanders: list[str]
    zone: str  # the name of the time zone
    strategy: str | None = None  # the last that was declared: "offensive" or "defensive"
    stayed: list[str] = field(default_factory=list)  # who was in the hazard zone at the ending
    department: str | None = None  # whose report this is
    number: str | None = None  # as dispatch gave it
    address: str | None = None
    type: str | None = None  # such as "Structure fire"
    late_answers: int = 0  # One answer counts once, though it may have answered several PARs.


@dataclass
class Benchmark:
    """A benchmark is a milestone or a change of strategy that command announced."""

    name: str
    time: datetime


@dataclass
class TimelineEntry:
    """A timeline entry is one event, told in words."""

    time: datetime
    clock: ClockTrust  # whether `time` is "trusted", "corrected" or "unverified"
    recorded: str  # the time as the event's own station recorded it, before any correction
    station: str
    seq: int  # the event's sequence number at its station
    source: Source
    type: str  # of the event, such as "crew.assigned"
    text: str
    overruled: bool  # the event conflicted with another board's, and gave way


@dataclass
class ParAnswer:
    """A PAR answer is the outcome of asking one crew or person for a PAR."""

    who: str  # a crew's id, or a person's
    name: str  # the person's name, or else the crew's id
    # "short" is a head count that left someone out, and "retracted" an answer that was taken back.
    # "not needed" means that a crew's answer came to cover this one.
    outcome: Literal["answered", "short", "retracted", "not needed", "unanswered"] = "unanswered"
    time: datetime | None = None
    delay_s: int | None = None  # from the request to the answer
    late_s: int | None = None  # from the deadline to the answer
    count: int | None = None  # the head count, if the answer gave one
    source: Source | None = None
    relayed_by: str | None = None  # the assignment whose supervisor passed the answer on


@dataclass
class Par:
    """A PAR is one roll call, with an answer for each crew or person who was asked."""

    reason: str  # why it was called, such as "interval" for a deadline that came round
    called: datetime
    source: Source
    answers: list[ParAnswer] = field(default_factory=list)


@dataclass
class RescueStep:
    """A rescue step is the sending of a rescue team, or a ticked step of the mayday checklist."""

    what: str
    time: datetime
    after_s: int  # from the start of the emergency


@dataclass
class Emergency:
    """An emergency is one mayday, report of a missing person, or evacuation."""

    kind: Literal["mayday", "missing", "evacuation"]
    who: str
    last_known: str | None  # the assignment where the victim was last known to be
    note: str | None
    began: datetime
    source: Source
    acknowledged_s: int | None = None  # from the start to the acknowledgement
    ended: datetime | None = None
    lasted_s: int | None = None
    location: str | None = None  # where in that assignment, as last reported
    air: str | None = None  # what the caller last said of their air
    needs: str | None = None  # what the caller last said that they need
    steps: list[RescueStep] = field(default_factory=list)


@dataclass
class Attendance:
    """An attendance is one person's time on scene, in the hazard zone and in rehab."""

    id: str
    name: str
    rank: str
    qualifications: list[str]
    crews: list[str]
    arrived: datetime
    left: datetime | None = None
    on_scene_s: int = 0
    hazard_s: int = 0
    rehab_s: int = 0  # rehab is where crews rest
    # "struck" is removed from a crew list as being on it by mistake, and "never came" is struck
    # without ever being confirmed. "unconfirmed" may be left over from another shift.
    note: Literal["never came", "struck", "unconfirmed"] | None = None
    on_air_s: int | None = None  # estimated time breathing from a cylinder; None if not tracked
    cylinders: int | None = None  # how many air cylinders they breathed from
    positions: list[str] = field(default_factory=list)  # such as "Incident Commander"
    typed_in: bool = False  # The id was made up on scene, for someone who had no tag.


@dataclass
class Stay:
    """A stay is one crew's unbroken time in one assignment."""

    crew: str  # its id
    name: str  # the person's name for a crew of one person alone, or else the crew's id
    assignment: str
    hazard: bool  # whether the assignment is in the hazard zone
    kind: str  # of assignment, such as "division", "staging" or "rehab"
    began: datetime
    ended: datetime


@dataclass
class Fault:
    """A fault is a period in which a station, or one of its readers or links, was not working."""

    station: str
    what: str  # the thing that failed, such as "reader 3"
    cause: str
    began: datetime
    ended: datetime | None = None


@dataclass
class CheckIn:
    """A check-in is one row of form ICS 211: the arrival of a unit, or of a person alone."""

    agency: str  # the department; empty if it is not known
    resource: str  # the name of the unit or the person
    checked_in: datetime
    leader: str | None
    personnel: int | None  # how many people; None if it is not known
    assignment: str  # the first that was given
    qualifications: list[str]


@dataclass
class UnitResponse:
    """A unit response is one unit's staffing and times.

    Most fields are named as in NERIS, the US national incident reporting system. The module
    `to_neris` turns these rows into that system's own format.
    """

    reported_unit_id: str
    staffing: int | None  # how many people; None if it is not known
    on_scene: datetime  # when the unit arrived
    staging: datetime | None  # when it first waited for an assignment, which is not NERIS's meaning
    unit_clear: datetime | None  # when the unit left
    department: str  # not a NERIS field, but two departments may each have an E1


@dataclass
class Whereabouts:
    """Whereabouts say where one person, or one group with no names, was at a given moment."""

    member: str | None  # the person's id; None for people with no names, or an unknown NFC tag
    name: str
    crew: str | None
    assignment: str
    in_hazard: bool
    since: datetime
    status: str  # remarks, such as "MISSING, unconfirmed"


@dataclass
class Moment:
    """A moment holds everyone's whereabouts at one time."""

    time: datetime
    people: list[Whereabouts]


@dataclass
class Provenance:
    """The provenance names the journal that the report came from, so that it can be checked."""

    station: str
    id: str  # of the journal
    ends_on: str  # the number and hash of the incident's last journal entry
    problems: list[str]  # breaks in the journal's hash chain


@dataclass
class Report:
    """A report is the whole record of one incident."""

    v: int  # the version of this format
    incident: IncidentSummary
    notes: list[str]  # warnings about how far the report can be trusted
    at: Moment | None  # where everyone was at the time that the `--at` option gave, if any
    timeline: list[TimelineEntry]
    pars: list[Par]
    emergencies: list[Emergency]
    people: list[Attendance]
    stays: list[Stay]
    faults: list[Fault]
    corrections: list[TimelineEntry]  # the events that corrected others, or were overruled
    ics_211: list[CheckIn]  # the check-in list
    ics_214: list[TimelineEntry]  # the activity log
    neris: list[UnitResponse]  # for the US national incident reporting system
    journal: Provenance
    benchmarks: list[Benchmark] = field(default_factory=list)
