"""The incident, its places and its posts."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, edit_board, edit_incident
from station.core.state import Incident, State


@change.register
def _(event: e.IncidentStarted, state: State) -> State:
    fire = state.incident or Incident(event.incident, state.at, level=event.level)
    state = edit_incident(
        replace(state, incident=fire),
        name=fire.name or event.name,
        level=max(fire.level, event.level),
        started_at=min(fire.started_at, state.at),
    )
    opened = {"opened": event.incident, "tick": state.stamp.tick, "drill": event.drill}
    return edit_board(state, **opened, join=None, left=False)


@change.register
def _(event: e.IncidentUpdated, state: State) -> State:
    if event.dispatched_ms_ago is not None:
        state = edit_incident(state, dispatched_at=state.at - event.dispatched_ms_ago)
    state = edit_incident(
        state, name=state.fire.name if event.name is None else event.name, level=event.level
    )
    for journal, board in state.fire.boards.items():
        if journal == state.stamp.journal or journal in state.stamp.seen:
            boards = {**state.fire.boards, journal: replace(board, drill=event.drill)}
            state = edit_incident(state, boards=boards)
    return edit_board(state)


@change.register
def _(event: e.IncidentElapsed, state: State) -> State:
    return edit_incident(state, noticed_at=state.at)


@change.register
def _(event: e.IncidentQuestioned | e.IncidentResumed, state: State) -> State:
    asked = isinstance(event, e.IncidentQuestioned)
    return edit_incident(
        state,
        questioned_at=state.at if asked else None,
        asked_to_resume=asked and state.fire.round is not None,
    )


@change.register
def _(event: e.IncidentEnded | e.IncidentLeft, state: State) -> State:
    if state.incident is None:
        return state
    if isinstance(event, e.IncidentLeft) and state.stamp.heard:
        return edit_board(state, left=True)
    unknown = {u: t for u, t in state.loose.items() if u in state.resting and not t.person}
    state = replace(state, closed=state.incident.id, ended_at=state.at)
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
