"""Fold one event into the state.

Nothing here reads a setting or makes a choice: the same events must give the same state on
every station and in every later release. Only an order from a person takes someone out of an
incident, and only an answer makes a deadline later.

Another board's event may name what this one has not yet heard of, or no longer has. It then
changes nothing, and `sharing.history` applies it again when what it lacked arrives.
"""

from dataclasses import replace

from station.core import events as e
from station.core.apply import boards, crews, emergencies, incident, par, rig, station, tags  # noqa: F401 (each adds its rules)
from station.core.apply.reducer import reducer
from station.core.state import State


def apply(state: State, record: e.Record) -> State:
    state = stamped(state, record)
    if not _has_subject(state, record.event):
        return state
    return incident.note_activity(reducer(record.event, state), record)


def stamped(state: State, record: e.Record) -> State:
    stamp = record.stamp
    if stamp.heard:
        return replace(state, at=record.at, stamp=stamp)
    return replace(state, at=record.at, stamp=stamp, own=stamp, tick=stamp.tick)


def _has_subject(state: State, event: e.Event) -> bool:
    if not isinstance(event, e.SharedEvent) or isinstance(
        event, e.IncidentStarted | e.IncidentLeft
    ):
        return True
    if not state.incident.is_open:
        return False
    named = (getattr(event, key) for key in ("crew", "into") if hasattr(event, key))
    needs_none = isinstance(event, e.CrewAssigned | e.MaydayRaised)
    return needs_none or all(crew in state.crews for crew in named)
