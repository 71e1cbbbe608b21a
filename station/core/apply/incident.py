"""The incident, its places and its posts."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, edit_incident
from station.core.state import Incident, State


@change.register
def _(event: e.IncidentStarted, state: State) -> State:
    incident = Incident(event.incident, state.at, event.name, level=event.level, drill=event.drill)
    return replace(state, incident=incident)


@change.register
def _(event: e.IncidentUpdated, state: State) -> State:
    if event.dispatched_ms_ago is not None:
        state = edit_incident(state, dispatched_at=state.at - event.dispatched_ms_ago)
    return edit_incident(state, name=event.name, level=event.level, drill=event.drill)


@change.register
def _(event: e.IncidentElapsed, state: State) -> State:
    return edit_incident(state, noticed_at=state.at)


@change.register
def _(event: e.IncidentQuestioned | e.IncidentResumed, state: State) -> State:
    asked = isinstance(event, e.IncidentQuestioned)
    return edit_incident(state, questioned_at=state.at if asked else None)


@change.register
def _(event: e.IncidentEnded, state: State) -> State:
    unknown = {u: t for u, t in state.loose.items() if u in state.resting and not t.person}
    return replace(state, incident=None, crews={}, loose=unknown, held={})


@change.register
def _(event: e.BenchmarkReached, state: State) -> State:
    earlier = (name for name in state.fire.benchmarks if name != event.name)
    return edit_incident(state, benchmarks=(*earlier, event.name))


@change.register
def _(event: e.PlaceAdded, state: State) -> State:
    return edit_incident(state, places={**state.fire.places, event.place.name: event.place})


@change.register
def _(event: e.SlotLabelled, state: State) -> State:
    return edit_incident(state, labels={**state.fire.labels, event.slot: event.assignment})


@change.register
def _(event: e.PostFilled, state: State) -> State:
    if event.assignment is not None:
        supervisors = {**state.fire.supervisors, event.assignment: event.person}
        return edit_incident(state, supervisors=supervisors)
    if event.post == "command":
        return edit_incident(state, commander=event.person)
    return edit_incident(state, accountability=event.person)
