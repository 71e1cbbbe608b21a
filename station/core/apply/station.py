"""The station's own life and its alerts."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, without
from station.core.state import Alert, State


@change.register
def _(event: e.StationStarted, state: State) -> State:
    amnesia_at = state.at if event.history_lost else state.amnesia_at
    rig = replace(state.rig, armed=None)
    return replace(state, anchor=event.anchor, held={}, rig=rig, amnesia_at=amnesia_at)


@change.register
def _(event: e.StationSummary, state: State) -> State:
    fresh = State(**vars(event.lasting))
    return replace(fresh, own=state.own, tick=state.tick, at=state.at, summary_seq=state.seq)


@change.register
def _(event: e.ClockSet, state: State) -> State:
    return replace(state, anchor=event.anchor)


@change.register
def _(event: e.TroubleBegan, state: State) -> State:
    return replace(state, troubles={**state.troubles, event.kind: event.text})


@change.register
def _(event: e.TroubleEnded, state: State) -> State:
    return replace(state, troubles=without(state.troubles, event.kind))


@change.register
def _(event: e.AlertRaised, state: State) -> State:
    alerts = {(alert.kind, alert.subject): alert for alert in state.alerts}
    old = alerts.get((event.kind, event.subject))
    # New wording keeps an alert's age, but is news, so it is no longer silenced.
    alerts[event.kind, event.subject] = Alert(**vars(event), since=old.since if old else state.at)
    return replace(state, alerts=tuple(alerts.values()))


@change.register
def _(event: e.AlertCleared, state: State) -> State:
    key = (event.kind, event.subject)
    return replace(state, alerts=tuple(a for a in state.alerts if (a.kind, a.subject) != key))


@change.register
def _(event: e.AlarmSilenced | e.AlarmResumed, state: State) -> State:
    until = state.at + event.for_ms if isinstance(event, e.AlarmSilenced) else None
    return replace(state, alerts=tuple(replace(a, silenced_until=until) for a in state.alerts))


@change.register
def _(event: e.AlertAcknowledged, state: State) -> State:
    key = (event.kind, event.subject)
    alerts = (
        replace(a, acknowledged=True) if (a.kind, a.subject) == key else a for a in state.alerts
    )
    return replace(state, alerts=tuple(alerts))
