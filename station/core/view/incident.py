"""Builds the views of the incident as a whole: its details, maydays, open PAR and assignments.

A PAR (personnel accountability report) is a crew's word that all its people are accounted for. A
mayday is a firefighter's call for help. A board is a station at a command post, and several can
share an incident; a rig is the station in a fire engine. `rules` is this station's settings. Times
are wall-clock times in ISO 8601.
"""

from collections import Counter
from dataclasses import dataclass

from station.core import assignments, rescues
from station.core.air.cylinders import PressureUnit
from station.core.incident_state import Mayday
from station.core.model import UNASSIGNED, AssignmentKind, Now, Person, Strategy
from station.core.par import calls, clocks, evacuation
from station.core.rules import Rules
from station.core.state import State


@dataclass(frozen=True)
class Named:
    """A person's id and name."""

    id: str
    name: str


@dataclass(frozen=True)
class EvacuationView:
    """An evacuation that is in progress."""

    since: str
    reason: str | None
    acknowledged: bool
    # Ids of the crews, people, unknown tags and maydays not known to be out.
    not_out: tuple[str, ...]


@dataclass(frozen=True)
class IncidentView:
    """The open incident."""

    id: str
    name: str | None
    number: str | None  # as dispatch gave it
    address: str | None
    type: str | None  # such as "Structure fire"
    started: str
    mayday: bool  # whether any mayday is open
    origin: str  # the time from which the incident's clock runs: dispatch or arrival
    # How closely people are tracked: 1 is by a rig alone, 2 is on a board, and 3 also records each
    # person's way into and out of the hazard zone.
    level: int
    drill: bool
    benchmarks: tuple[str, ...]  # the milestones reached, latest last
    strategy: Strategy | None  # offensive (inside) or defensive (outside); None until declared
    strategy_ordered: Strategy | None  # a change that is complete once everyone has given PAR
    air_unit: PressureUnit | None  # of gauge readings; None if breathing air is not estimated
    commander: Named | None
    accountability: Named | None  # the accountability officer
    evacuation: EvacuationView | None
    lead: str  # the board whose incident it is
    joining: str | None  # the board that this one has asked to join, until it is admitted


@dataclass(frozen=True)
class MaydayView:
    """An open mayday. With neither `crew` nor `member`, the caller is unknown."""

    id: str
    crew: str | None
    member: Named | None
    assignment: str | None  # where the caller was last known to be
    note: str | None
    since: str
    acknowledged: str | None  # when it was acknowledged
    location: str | None  # where they say that they are, or else where their crew last reported
    location_at: str | None  # when that was said
    air: str | None  # what they said of how much air they have
    needs: str | None  # what they said that they need
    may_be: tuple[Named, ...]  # for an unknown caller, the named victims who may have called


@dataclass(frozen=True)
class Tally:
    """How many crews of one assignment were asked for a PAR, and how many have yet to answer."""

    assignment: str
    asked: int
    outstanding: int


@dataclass(frozen=True)
class ParView:
    """A PAR that has been called and is not yet complete."""

    reason: str
    called: str  # when it was called
    everyone: bool  # it was called for the whole incident
    roll_call: bool  # each person answers by name
    crews: tuple[str, ...]  # the crews that have yet to answer
    members: tuple[str, ...]  # the people who have yet to answer for themselves
    # If everyone was asked, the serial numbers of unidentified NFC tags in the hazard zone.
    unknown_tags: tuple[str, ...]
    answered: tuple[str, ...]  # the crews that have answered
    assignments: tuple[Tally, ...]  # each tally includes the assignments below its own


@dataclass(frozen=True)
class AssignmentView:
    """A place or a job that crews can be assigned to."""

    name: str
    hazard: bool  # whether it is in the hazard zone
    kind: AssignmentKind  # such as "division" or "staging"
    parent: str | None  # the assignment that it reports to
    side: str | None  # of the building
    floor: str | None
    interior: bool  # work there is inside the building, breathing from a cylinder
    supervisor: Named | None


def _named(person: Person | None) -> Named | None:
    return Named(person.id, person.name) if person else None


def incident_view(rules: Rules, state: State, now: Now) -> IncidentView | None:
    if not (incident := state.incident).is_open:
        return None
    # This station's assumptions about air cylinders or, if it has none, another board's.
    air_settings = rules.air or next(iter(incident.air_settings.values()), None)
    return IncidentView(
        id=incident.id,
        name=incident.name,
        number=incident.number,
        address=incident.address,
        type=incident.type,
        started=now.iso(incident.started_at),
        mayday=bool(incident.maydays),
        origin=now.iso(clocks.origin(rules, incident)),
        level=incident.level,
        drill=incident.drill,
        benchmarks=incident.benchmarks,
        strategy=incident.strategy,
        strategy_ordered=incident.strategy_order.strategy if incident.strategy_order else None,
        air_unit=air_settings.unit if air_settings else None,
        commander=_named(incident.commander),
        accountability=_named(incident.accountability),
        evacuation=_evacuation_view(state, now),
        lead=(incident.lead or state.board).station,  # `state.board` is this board
        joining=state.joining,
    )


def _evacuation_view(state: State, now: Now) -> EvacuationView | None:
    if (order := state.incident.evacuation) is None:
        return None
    acknowledged = order.acknowledged_at is not None
    not_out = tuple(evacuation.not_yet_evacuated(state))
    return EvacuationView(now.iso(order.at), order.reason, acknowledged, not_out)


def mayday_views(state: State, now: Now) -> tuple[MaydayView, ...]:
    return tuple(_mayday_view(state, mayday, now) for mayday in state.incident.maydays.values())


def _mayday_view(state: State, mayday: Mayday, now: Now) -> MaydayView:
    location = rescues.location_of(mayday)
    return MaydayView(
        id=mayday.id,
        crew=mayday.crew,
        member=_named(mayday.person),
        assignment=mayday.last_known.assignment if mayday.last_known else None,
        note=mayday.note,
        since=now.iso(mayday.at),
        acknowledged=None if (at := mayday.acknowledged_at) is None else now.iso(at),
        location=location.text if location else None,
        location_at=now.iso(location.at) if location else None,
        air=mayday.air,
        needs=mayday.needs,
        # These are the people who were reported by name as missing or in another mayday.
        may_be=tuple(Named(who.id, who.name) for who in rescues.possible_callers(state, mayday)),
    )


def par_view(rules: Rules, state: State, now: Now) -> ParView | None:
    if (open_par := state.incident.open_par) is None:
        return None
    people_waiting = state.people_asked  # the ids of those who still owe an answer of their own
    # A crew is waited for if it was `called` on and has yet to answer, or has someone `missing`.
    waiting = [c.id for c in state.crews.values() if c.par.called or c.par.missing]
    involved = dict.fromkeys([*(c for c in open_par.crews if c in state.crews), *waiting])
    waiting_ids = {*waiting}
    asked: Counter[str] = Counter()
    outstanding: Counter[str] = Counter()
    for crew in map(state.crews.__getitem__, involved):
        owes_answer = crew.id in waiting_ids or any(
            m.person.id in people_waiting for m in crew.members
        )
        for name in assignments.path(rules, state, crew):  # its assignment, and each one above
            asked[name] += 1
            outstanding[name] += owes_answer
    return ParView(
        reason=open_par.reason,
        called=now.iso(open_par.at),
        everyone=open_par.everyone,
        roll_call=open_par.roll_call,
        crews=tuple(waiting),
        members=tuple(people_waiting),
        unknown_tags=tuple(calls.unknown_inside(state)) if open_par.everyone else (),
        answered=tuple(crew for crew in involved if crew not in waiting_ids),
        assignments=tuple(Tally(name, asked[name], outstanding[name]) for name in asked),
    )


def assignment_views(rules: Rules, state: State) -> tuple[AssignmentView, ...]:
    known, supervisors = assignments.all_known(rules, state), state.incident.supervisors
    # `UNASSIGNED` only stands in for a crew's lack of an assignment, so it is not listed.
    real = (place for place in known.values() if place is not UNASSIGNED)
    return tuple(
        AssignmentView(**vars(assignment), supervisor=_named(supervisors.get(assignment.name)))
        for assignment in real
    )
