"""Boards that share an incident."""

from dataclasses import replace

from station.core import events as e
from station.core import spots
from station.core.apply.table import change, edit_board, edit_crew, edit_incident, without
from station.core.crew import Fix
from station.core.model import HAZARD_ZONE
from station.core.state import Admission, Join, State


@change.register
def _(event: e.IncidentJoined, state: State) -> State:
    return edit_board(
        state,
        join=Join(event.board, state.stamp.seq),
        joined_at=state.at,
        division=event.assignment,
    )


@change.register
def _(event: e.BoardAdmitted, state: State) -> State:
    new = Admission(state.stamp.journal, event.board_journal, event.request)
    return edit_board(edit_incident(state, admitted=(*state.fire.admitted, new)))


@change.register
def _(event: e.BoardDescribed, state: State) -> State:
    places = {place.name: place for place in event.places}
    state = edit_board(state, places=places, divisions=event.divisions)
    for crew in state.crews.values():  # two placements may turn out to be one
        ranked = spots.ranked(state.fire, crew.spots)
        if ranked[0] is not crew.spots[0]:
            state = edit_crew(state, crew.id, spots=ranked, stay=ranked[0].stay)
    return state


@change.register
def _(event: e.BoardReported, state: State) -> State:
    board = state.fire.boards.get(state.stamp.journal)
    since = {tag.uid: at for tag, at in board.unknown.items()} if board else {}
    unknown = {tag: since.get(tag.uid, state.at) for tag in event.unknown_tags}
    return edit_board(state, unknown=unknown, faults=event.faults)


@change.register
def _(event: e.TagDismissed, state: State) -> State:
    boards = {
        journal: replace(b, unknown={t: at for t, at in b.unknown.items() if t.uid != event.uid})
        for journal, b in state.fire.boards.items()
    }
    return edit_incident(replace(state, loose=without(state.loose, event.uid)), boards=boards)


@change.register
def _(event: e.PassportReported, state: State) -> State:
    reported = (
        replace(s, passport=event.passport) if s.stamp.journal == state.stamp.journal else s
        for s in state.crews[event.crew].spots
    )
    return edit_crew(state, event.crew, spots=tuple(reported))


@change.register
def _(event: e.CrewSlotted, state: State) -> State:
    if event.crew not in state.crews:
        return state
    return edit_crew(state, event.crew, slot=event.slot, token=event.uid, lifted_at=None)


@change.register
def _(event: e.CrewCarried, state: State) -> State:
    fire = state.fire
    if event.hazard and not state.crews[event.crew].last_known.hazard:
        state = edit_crew(state, event.crew, accounted=Fix(HAZARD_ZONE.name, None, state.at, True))
    return edit_incident(
        state,
        carried=fire.carried | {event.fact},
        name=fire.name or event.name,
        started_at=min(fire.started_at, state.at - (event.started_ms_ago or 0)),
    )
