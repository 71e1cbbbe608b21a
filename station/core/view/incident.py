"""What the incident as a whole shows: its clock, its maydays, its PAR and its assignments."""

from collections import Counter
from dataclasses import dataclass

from station.core import assignments
from station.core.model import UNASSIGNED, AssignmentKind, Now, Person
from station.core.par import calls, clocks, emergencies
from station.core.rules import Rules
from station.core.state import State


@dataclass(frozen=True)
class Named:
    id: str
    name: str


@dataclass(frozen=True)
class EvacuationView:
    since: str
    reason: str | None
    acknowledged: bool
    not_out: tuple[str, ...]


@dataclass(frozen=True)
class IncidentView:
    id: str
    name: str | None
    started: str
    mayday: bool
    origin: str  # where its clock starts
    level: int
    drill: bool
    benchmarks: tuple[str, ...]
    commander: Named | None
    accountability: Named | None
    evacuation: EvacuationView | None
    lead: str  # the board whose incident it is
    joining: str | None


@dataclass(frozen=True)
class MaydayView:
    id: str
    crew: str | None
    member: Named | None
    assignment: str | None
    note: str | None
    since: str
    acknowledged: str | None


@dataclass(frozen=True)
class Tally:
    assignment: str
    asked: int
    outstanding: int


@dataclass(frozen=True)
class ParView:
    reason: str
    called: str
    everyone: bool
    roll_call: bool
    crews: tuple[str, ...]  # outstanding, like the next two
    members: tuple[str, ...]
    unknown_tags: tuple[str, ...]
    answered: tuple[str, ...]
    assignments: tuple[Tally, ...]  # each with those below it


@dataclass(frozen=True)
class AssignmentView:
    name: str
    hazard: bool
    kind: AssignmentKind
    parent: str | None
    side: str | None
    floor: str | None
    supervisor: Named | None


def _named(person: Person | None) -> Named | None:
    return Named(person.id, person.name) if person else None


def incident_view(rules: Rules, state: State, now: Now) -> IncidentView | None:
    if not (incident := state.incident).is_open:
        return None
    return IncidentView(
        id=incident.id,
        name=incident.name,
        started=now.iso(incident.started_at),
        mayday=bool(incident.maydays),
        origin=now.iso(clocks.origin(rules, incident)),
        level=incident.level,
        drill=incident.drill,
        benchmarks=incident.benchmarks,
        commander=_named(incident.commander),
        accountability=_named(incident.accountability),
        evacuation=_evacuation(state, now),
        lead=(incident.lead or state.board).station,
        joining=state.joining,
    )


def _evacuation(state: State, now: Now) -> EvacuationView | None:
    if (order := state.incident.evacuation) is None:
        return None
    waiting = tuple(emergencies.not_out(state))
    return EvacuationView(
        now.iso(order.at), order.reason, order.acknowledged_at is not None, waiting
    )


def mayday_views(state: State, now: Now) -> tuple[MaydayView, ...]:
    return tuple(
        MaydayView(
            id=mayday.id,
            crew=mayday.crew,
            member=_named(mayday.person),
            assignment=mayday.last_known.assignment if mayday.last_known else None,
            note=mayday.note,
            since=now.iso(mayday.at),
            acknowledged=None
            if mayday.acknowledged_at is None
            else now.iso(mayday.acknowledged_at),
        )
        for mayday in state.incident.maydays.values()
    )


def par_view(rules: Rules, state: State, now: Now) -> ParView | None:
    if (call := state.incident.open_par) is None:
        return None
    people = state.people_asked
    waiting = [c.id for c in state.crews.values() if c.par.called or c.par.missing]
    involved = dict.fromkeys([*(c for c in call.crews if c in state.crews), *waiting])
    open_crews = {*waiting}
    asked: Counter[str] = Counter()
    outstanding: Counter[str] = Counter()
    for crew in map(state.crews.__getitem__, involved):
        late = crew.id in open_crews or any(m.person.id in people for m in crew.members)
        for name in assignments.path(rules, state, crew):
            asked[name] += 1
            outstanding[name] += late
    return ParView(
        reason=call.reason,
        called=now.iso(call.at),
        everyone=call.everyone,
        roll_call=call.roll_call,
        crews=tuple(waiting),
        members=tuple(people),
        unknown_tags=tuple(calls.unknown_inside(state)) if call.everyone else (),
        answered=tuple(crew for crew in involved if crew not in open_crews),
        assignments=tuple(Tally(name, asked[name], outstanding[name]) for name in asked),
    )


def assignment_views(rules: Rules, state: State) -> tuple[AssignmentView, ...]:
    return tuple(
        AssignmentView(**vars(place), supervisor=_named(state.incident.supervisors.get(place.name)))
        for place in assignments.all_known(rules, state).values()
        if place is not UNASSIGNED
    )
