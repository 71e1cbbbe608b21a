"""How events about the boards that share an incident change the state.

Boards are told apart by the id of their journal, and `edit_board` changes the entry of the board
that made the event. A *placement* is one board's record of where a crew is.
"""

from dataclasses import replace

from station.core import events as e
from station.core.apply.reducer import edit_board, edit_crew, edit_incident, reducer, without
from station.core.crew import LastKnown
from station.core.model import HAZARD_ZONE
from station.core.sharing import placements
from station.core.state import Admission, JoinRequest, State


@reducer.register
def incident_joined(event: e.IncidentJoined, state: State) -> State:
    """Note that a board has asked to join another board's incident."""
    request = JoinRequest(event.board, state.stamp.seq)
    return edit_board(state, join=request, joined_at=state.at, division=event.assignment)


@reducer.register
def board_admitted(event: e.BoardAdmitted, state: State) -> State:
    """Note that the board that made the event has granted another's request to join."""
    admission = Admission(state.stamp.journal, event.board_journal, event.request)
    return edit_board(edit_incident(state, admitted=(*state.incident.admitted, admission)))


@reducer.register
def board_described(event: e.BoardDescribed, state: State) -> State:
    """Store a board's assignments, and work out again which placement of each crew counts."""
    places = {place.name: place for place in event.places}
    state = edit_board(state, assignments=places, divisions=event.divisions)
    for crew in state.crews.values():  # two placements may turn out to agree
        ranked = placements.ranked(state.incident, crew.placements)
        if ranked[0] is not crew.placements[0]:
            state = edit_crew(state, crew.id, placements=ranked, stay=ranked[0].stay)
    return state


@reducer.register
def board_reported(event: e.BoardReported, state: State) -> State:
    """Store a board's unknown tags, each with when it was first reported, and reader faults."""
    board = state.incident.boards.get(state.stamp.journal)
    since = {tag.uid: at for tag, at in board.unknown_tags.items()} if board else {}
    unknown = {tag: since.get(tag.uid, state.at) for tag in event.unknown_tags}
    return edit_board(state, unknown_tags=unknown, faults=event.faults)


@reducer.register
def tag_dismissed(event: e.TagDismissed, state: State) -> State:
    """Forget an unknown tag on every board."""
    boards = dict(state.incident.boards)
    for journal, board in boards.items():
        kept = {tag: since for tag, since in board.unknown_tags.items() if tag.uid != event.uid}
        boards[journal] = replace(board, unknown_tags=kept)
    state = replace(state, flagged_tags=without(state.flagged_tags, event.uid))
    return edit_incident(state, boards=boards)


@reducer.register
def passport_reported(event: e.PassportReported, state: State) -> State:
    """Note, on a board's own placement of a crew, whether the passport is still on its slot."""
    reported = (
        replace(old, passport=event.passport) if old.stamp.journal == state.stamp.journal else old
        for old in state.crews[event.crew].placements
    )
    return edit_crew(state, event.crew, placements=tuple(reported))


@reducer.register
def crew_slotted(event: e.CrewSlotted, state: State) -> State:
    """Set or clear the slot on this board of a crew that another board placed."""
    if event.crew not in state.crews:
        return state
    return edit_crew(state, event.crew, slot=event.slot, placed_by_uid=event.uid, lifted_at=None)


@reducer.register
def crew_carried(event: e.CrewCarried, state: State) -> State:
    """Note that something has been carried over from a rig's own (Level I) incident.

    If the rig had the crew in the hazard zone, the crew is last known there until it gives a PAR.
    """
    incident = state.incident
    if event.hazard and not state.crews[event.crew].last_known.hazard:
        inside = LastKnown(HAZARD_ZONE.name, None, state.at, hazard=True)
        state = edit_crew(state, event.crew, last_accounted=inside)
    carried = incident.carried_from_rigs.union([event.fact])
    started_at = min(incident.started_at, state.at - (event.started_ms_ago or 0))
    name = incident.name or event.name
    return edit_incident(state, carried_from_rigs=carried, name=name, started_at=started_at)
