"""How events about the station itself change the state: starts, snapshots, faults and alerts.

A *station* is one running copy of this program. Its times, such as `state.at`, are *station time*:
milliseconds that only run forward. The *anchor* ties station time to the wall clock. A *trouble* is
a fault in the station's own machinery, such as its journal (its file of events). An *alert* is a
message that lasts as long as its cause, and is identified by its kind and subject together.
"""

from station.core import events as e
from station.core.apply.reducer import reducer, without_key
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.state import Alert, State


@reducer.register
def station_started(event: e.StationStarted, state: State) -> State:
    """Forget button presses from before the restart, and note when history was lost, if it was."""
    history_lost_at = state.at if event.history_lost else state.history_lost_at
    # On a rig (a station in a fire engine), `armed` is what a button has set the next tap to do.
    rig = replace(state.rig, armed=None)
    return replace(
        state, anchor=event.anchor, buttons_held={}, rig=rig, history_lost_at=history_lost_at
    )


@reducer.register
def station_summary(event: e.StationSummary, state: State) -> State:
    """Start again from a snapshot, which holds everything that outlives an incident."""
    restored = State(**vars(event.lasting))  # `event.lasting` is the snapshot
    # The station keeps its place in the run of events: `own_stamp` identifies its latest event,
    # `seq` is that event's number, and `tick` is the counter that orders all stations' events.
    return replace(
        restored, own_stamp=state.own_stamp, tick=state.tick, at=state.at, snapshot_seq=state.seq
    )


@reducer.register
def clock_set(event: e.ClockSet, state: State) -> State:
    return replace(state, anchor=event.anchor)


@reducer.register
def trouble_began(event: e.TroubleBegan, state: State) -> State:
    return replace(state, troubles={**state.troubles, event.kind: event.text})


@reducer.register
def trouble_ended(event: e.TroubleEnded, state: State) -> State:
    return replace(state, troubles=without_key(state.troubles, event.kind))


@reducer.register
def alert_raised(event: e.AlertRaised, state: State) -> State:
    """Open an alert, or replace the one that has the same kind and subject."""
    alerts = {(alert.kind, alert.subject): alert for alert in state.alerts}
    old = alerts.get((event.kind, event.subject))
    # New wording keeps an alert's age, but is news, so it is no longer silenced.
    alerts[event.kind, event.subject] = Alert(**vars(event), since=old.since if old else state.at)
    return replace(state, alerts=tuple(alerts.values()))


@reducer.register
def alert_cleared(event: e.AlertCleared, state: State) -> State:
    key = (event.kind, event.subject)
    return replace(
        state, alerts=tuple(alert for alert in state.alerts if (alert.kind, alert.subject) != key)
    )


@reducer.register
def alarm_silenced_or_resumed(event: e.AlarmSilenced | e.AlarmResumed, state: State) -> State:
    """Silence the buzzer for the alerts that are open now, or let them sound again."""
    until = state.at + event.for_ms if isinstance(event, e.AlarmSilenced) else None
    return replace(
        state, alerts=tuple(replace(alert, silenced_until=until) for alert in state.alerts)
    )


@reducer.register
def alert_acknowledged(event: e.AlertAcknowledged, state: State) -> State:
    key = (event.kind, event.subject)
    alerts = (
        replace(alert, acknowledged=True) if (alert.kind, alert.subject) == key else alert
        for alert in state.alerts
    )
    return replace(state, alerts=tuple(alerts))
