"""Fold one event into the state.

Nothing here reads a setting or makes a choice: the same events must give the same state on
every station and in every later release. Only `crew.released` and `incident.ended` take a person
away, and only `par.answered` makes a deadline later.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any, TypeVar

from station.core import events as e
from station.core.model import Alert, Crew, Incident, Loose, Miscount, ParClock, Resting, State

V = TypeVar("V")


def apply(state: State, record: e.Record) -> State:
    return _change(record.event, replace(state, seq=record.seq, at=record.at))


@singledispatch
def _change(event: e.Event, state: State) -> State:
    """Events with no rule below are for the record only."""
    return state


def _without(mapping: Mapping[str, V], key: str) -> dict[str, V]:
    rest = dict(mapping)
    rest.pop(key, None)
    return rest


def _edit(state: State, crew: str, **changes: Any) -> State:
    return replace(state, crews={**state.crews, crew: replace(state.crews[crew], **changes)})


def _clock(timer: e.Timer | None, at: int) -> ParClock | None:
    return ParClock(at + timer.due_in_ms, at + timer.overdue_in_ms) if timer else None


def _sooner(one: ParClock | None, other: ParClock | None) -> ParClock | None:
    return one.or_sooner(other) if one else other


@_change.register
def _(event: e.StationStarted, state: State) -> State:
    return replace(state, anchor=event.anchor, held={})


@_change.register
def _(event: e.StationSummary, state: State) -> State:
    return State(**vars(event.lasting), seq=state.seq, at=state.at, summary_seq=state.seq)


@_change.register
def _(event: e.ClockSet, state: State) -> State:
    return replace(state, anchor=event.anchor)


@_change.register
def _(event: e.TroubleBegan, state: State) -> State:
    return replace(state, troubles={**state.troubles, event.kind: event.text})


@_change.register
def _(event: e.TroubleEnded, state: State) -> State:
    return replace(state, troubles=_without(state.troubles, event.kind))


@_change.register
def _(event: e.ReaderFault, state: State) -> State:
    return replace(state, faults={**state.faults, event.slot: event.cause})


@_change.register
def _(event: e.ReaderOk, state: State) -> State:
    return replace(state, faults=_without(state.faults, event.slot))


@_change.register
def _(event: e.ReaderInterference, state: State) -> State:
    contested = _without(state.contested, event.slot)
    if event.contested:
        contested[event.slot] = event.contested
    blocked = {*state.blocked, event.slot} if event.blocked else {*state.blocked} - {event.slot}
    return replace(state, contested=contested, blocked=tuple(sorted(blocked)))


@_change.register
def _(event: e.TagPlaced, state: State) -> State:
    resting = {**state.resting, event.tag.uid: Resting(event.slot, event.tag)}
    return replace(state, resting=resting)


@_change.register
def _(event: e.TagLifted, state: State) -> State:
    crew = state.crews.get(state.resting[event.uid].tag.crew or "")
    if crew and crew.slot == event.slot:
        state = _edit(state, crew.id, lifted_at=state.at)
    return replace(state, resting=_without(state.resting, event.uid))


@_change.register
def _(event: e.TagFlagged, state: State) -> State:
    return replace(state, loose={**state.loose, event.uid: Loose(**vars(event))})


@_change.register
def _(event: e.TagCleared, state: State) -> State:
    return replace(state, loose=_without(state.loose, event.uid))


@_change.register
def _(event: e.ButtonHeld, state: State) -> State:
    return replace(state, held={**state.held, event.slot: state.at})


@_change.register
def _(event: e.ButtonReleased, state: State) -> State:
    return replace(state, held=_without(state.held, event.slot))


@_change.register
def _(event: e.IncidentStarted, state: State) -> State:
    return replace(state, incident=Incident(event.incident, event.name, state.at))


@_change.register
def _(event: e.IncidentEnded, state: State) -> State:
    return replace(state, incident=None, crews={}, loose={}, held={})


@_change.register
def _(event: e.CrewAssigned, state: State) -> State:
    crew = Crew(event.crew, event.assignment, event.hazard, event.slot, event.uid, state.at)
    clock = _clock(event.timer, state.at)
    if old := state.crews.get(event.crew):
        crew = replace(crew, members=old.members, missing=old.missing, surplus=old.surplus)
        clock = _sooner(old.clock, clock)
    return replace(state, crews={**state.crews, crew.id: replace(crew, clock=clock)})


@_change.register
def _(event: e.CrewMerged, state: State) -> State:
    gone, into = state.crews[event.crew], state.crews[event.into]
    state = _edit(
        state,
        into.id,
        members=into.members + tuple(m for m in gone.members if not into.has(m.person.id)),
        clock=_sooner(into.clock, gone.clock),
        missing=into.missing or gone.missing,
    )
    return replace(state, crews=_without(state.crews, gone.id))


@_change.register
def _(event: e.CrewReleased, state: State) -> State:
    return replace(state, crews=_without(state.crews, event.crew))


@_change.register
def _(event: e.MemberJoined, state: State) -> State:
    return _edit(state, event.crew, members=(*state.crews[event.crew].members, event.entry))


@_change.register
def _(event: e.ParCalled, state: State) -> State:
    call = ParClock(state.at, state.at + event.answer_within_ms, "due")
    crews = dict(state.crews)
    for crew in event.crews:
        crews[crew] = replace(crews[crew], clock=call.or_sooner(crews[crew].clock))
    return replace(state, crews=crews)


@_change.register
def _(event: e.ParDue | e.ParOverdue, state: State) -> State:
    clock = state.crews[event.crew].clock
    assert clock is not None
    late = isinstance(event, e.ParOverdue)
    return _edit(state, event.crew, clock=replace(clock, status="overdue" if late else "due"))


@_change.register
def _(event: e.ParAnswered, state: State) -> State:
    state = _edit(state, event.crew, clock=_clock(event.timer, state.at))
    if event.count is None:
        return state
    too_many = event.expected is not None and event.count > event.expected
    surplus = Miscount(event.count, event.expected) if too_many else None
    return _edit(state, event.crew, missing=None, surplus=surplus)


@_change.register
def _(event: e.ParShort, state: State) -> State:
    missing = Miscount(event.count, event.expected, event.absent)
    return _edit(state, event.crew, missing=missing, surplus=None)


@_change.register
def _(event: e.AlertRaised, state: State) -> State:
    alerts = {(alert.kind, alert.subject): alert for alert in state.alerts}
    old = alerts.get((event.kind, event.subject))
    # New wording keeps an alert's age, but is news, so it is no longer silenced.
    alerts[event.kind, event.subject] = Alert(**vars(event), since=old.since if old else state.at)
    return replace(state, alerts=tuple(alerts.values()))


@_change.register
def _(event: e.AlertCleared, state: State) -> State:
    key = (event.kind, event.subject)
    return replace(state, alerts=tuple(a for a in state.alerts if (a.kind, a.subject) != key))


@_change.register
def _(event: e.AlarmSilenced | e.AlarmResumed, state: State) -> State:
    until = state.at + event.for_ms if isinstance(event, e.AlarmSilenced) else None
    return replace(state, alerts=tuple(replace(a, silenced_until=until) for a in state.alerts))
