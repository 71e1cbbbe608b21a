"""Boards that share an incident."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.reducer import edit_board, edit_crew, edit_incident, reducer, without
from station.core.crew import LastKnown
from station.core.model import HAZARD_ZONE
from station.core.sharing import placements
from station.core.state import Admission, JoinRequest, State


@reducer.register
def incident_joined(event: e.IncidentJoined, state: State) -> State:
    return edit_board(
        state,
        join=JoinRequest(event.board, state.stamp.seq),
        joined_at=state.at,
        division=event.assignment,
    )


@reducer.register
def board_admitted(event: e.BoardAdmitted, state: State) -> State:
    new = Admission(state.stamp.journal, event.board_journal, event.request)
    return edit_board(edit_incident(state, admitted=(*state.incident.admitted, new)))


@reducer.register
def board_described(event: e.BoardDescribed, state: State) -> State:
    places = {place.name: place for place in event.places}
    state = edit_board(state, assignments=places, divisions=event.divisions)
    for crew in state.crews.values():  # two placements may turn out to be one
        ranked = placements.ranked(state.incident, crew.placements)
        if ranked[0] is not crew.placements[0]:
            state = edit_crew(state, crew.id, placements=ranked, stay=ranked[0].stay)
    return state


@reducer.register
def board_reported(event: e.BoardReported, state: State) -> State:
    board = state.incident.boards.get(state.stamp.journal)
    since = {tag.uid: at for tag, at in board.unknown.items()} if board else {}
    unknown = {tag: since.get(tag.uid, state.at) for tag in event.unknown_tags}
    return edit_board(state, unknown=unknown, faults=event.faults)


@reducer.register
def tag_dismissed(event: e.TagDismissed, state: State) -> State:
    boards = {
        journal: replace(b, unknown={t: at for t, at in b.unknown.items() if t.uid != event.uid})
        for journal, b in state.incident.boards.items()
    }
    return edit_incident(
        replace(state, flagged_tags=without(state.flagged_tags, event.uid)), boards=boards
    )


@reducer.register
def passport_reported(event: e.PassportReported, state: State) -> State:
    reported = (
        replace(s, passport=event.passport) if s.stamp.journal == state.stamp.journal else s
        for s in state.crews[event.crew].placements
    )
    return edit_crew(state, event.crew, placements=tuple(reported))


@reducer.register
def crew_slotted(event: e.CrewSlotted, state: State) -> State:
    if event.crew not in state.crews:
        return state
    return edit_crew(state, event.crew, slot=event.slot, placed_by_uid=event.uid, lifted_at=None)


@reducer.register
def crew_carried(event: e.CrewCarried, state: State) -> State:
    incident = state.incident
    if event.hazard and not state.crews[event.crew].last_known.hazard:
        state = edit_crew(
            state, event.crew, accounted=LastKnown(HAZARD_ZONE.name, None, state.at, True)
        )
    return edit_incident(
        state,
        carried=incident.carried | {event.fact},
        name=incident.name or event.name,
        started_at=min(incident.started_at, state.at - (event.started_ms_ago or 0)),
    )
