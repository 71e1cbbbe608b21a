"""How events about the boards that share an incident change the state.

A *board* is a copy of this program at a command post. Each crew has a *passport*, an NFC card,
which is laid on one of the board's *slots* (readers) to give the crew that slot's *assignment*: a
place or a job. A large fire has several boards, such as the commander's and one for each *division*
(an area with its own supervisor). One board asks to *join* another's incident, the other *admits*
it, and from then on each applies the other's events as well as its own.

So an event here may come from any board. `state.stamp` says which: its `journal` is the id of that
board's event log, by which boards are told apart, and its `seq` is the event's number in that log.
`state.at` is the event's time in milliseconds. The incident keeps an entry for each board, and
`edit_board` changes the entry of the board that made the event, adding it if it is new.

A *placement* is one board's record of where a crew is. A crew has at most one from each board,
ranked so that the first counts. An *unknown tag* is an NFC tag that a board has read but cannot put
a name to, and a `uid` is a tag's serial number.
"""

from station.core import events as e
from station.core.apply.reducer import edit_board, edit_crew, edit_incident, reducer, without_key
from station.core.crew import LastKnown
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import Admission, JoinRequest
from station.core.model import HAZARD_ZONE
from station.core.sharing import placements
from station.core.state import State


@reducer.register
def incident_joined(event: e.IncidentJoined, state: State) -> State:
    """Note that a board has asked to join another board's incident."""
    # `event.board` is the board that was asked, and `event.assignment` the division that the asker
    # joins as, if any. The request is known by this event's number.
    request = JoinRequest(board=event.board, request=state.stamp.seq)
    return edit_board(state, join=request, joined_at=state.at, division=event.assignment)


@reducer.register
def board_admitted(event: e.BoardAdmitted, state: State) -> State:
    """Note that the board that made the event has granted another's request to join."""
    # `event.request` is the number of the event in which the guest asked to join.
    admission = Admission(
        host=state.stamp.journal, guest=event.board_journal, request=event.request
    )
    # The guest's station id (`event.board`) is kept too, because it outlasts a new memory card and
    # the id of its journal does not.
    admitted, stations = (*state.incident.admitted, admission), state.incident.admitted_stations
    state = edit_incident(state, admitted=admitted, admitted_stations=stations | {event.board})
    # With no changes, `edit_board` makes sure that the admitting board has an entry, and works out
    # again which board's id the incident goes by.
    return edit_board(state)


@reducer.register
def board_described(event: e.BoardDescribed, state: State) -> State:
    """Store a board's assignments, and work out again which placement of each crew counts.

    `event.places` are the assignments in the board's config, and `event.divisions` name those whose
    crews are handed over to that board. The ranking depends on which assignment is under which.
    """
    places = {place.name: place for place in event.places}
    state = edit_board(state, assignments=places, divisions=event.divisions)
    # One board's "Search" may turn out to be part of another's "Division A", and so outrank it.
    for crew in state.crews.values():
        ranked = placements.ranked(state.incident, crew.placements)
        if ranked[0] is not crew.placements[0]:
            # A `stay` is the crew's assignment, with the time since when it has been there.
            state = edit_crew(state, crew.id, placements=ranked, stay=ranked[0].stay)
    return state


@reducer.register
def board_reported(event: e.BoardReported, state: State) -> State:
    """Store a board's unknown tags, each with when it was first reported, and failed readers."""
    board = state.incident.boards.get(state.stamp.journal)
    first_reported_at = {tag.uid: at for tag, at in board.unknown_tags.items()} if board else {}
    unknown = {tag: first_reported_at.get(tag.uid, state.at) for tag in event.unknown_tags}
    return edit_board(state, unknown_tags=unknown, faults=event.faults)  # `faults` holds slot ids


@reducer.register
def tag_dismissed(event: e.TagDismissed, state: State) -> State:
    """Forget an unknown tag on every board, because a user has dismissed it."""
    boards = dict(state.incident.boards)
    for journal, board in boards.items():
        kept = {tag: since for tag, since in board.unknown_tags.items() if tag.uid != event.uid}
        boards[journal] = replace(board, unknown_tags=kept)
    # `flagged_tags` is this board's own list of the tags that someone has yet to deal with.
    state = replace(state, flagged_tags=without_key(state.flagged_tags, event.uid))
    return edit_incident(state, boards=boards)


@reducer.register
def passport_reported(event: e.PassportReported, state: State) -> State:
    """Note, on the reporting board's placement of a crew, whether the passport is on its slot.

    `event.passport` is a status: "placed", "lifted", "unknown" (no working reader watches the slot)
    or "manual" (the crew was moved without its passport).
    """
    reported = (
        replace(old, passport=event.passport) if old.stamp.journal == state.stamp.journal else old
        for old in state.crews[event.crew].placements
    )
    return edit_crew(state, event.crew, placements=tuple(reported))


@reducer.register
def crew_slotted(event: e.CrewSlotted, state: State) -> State:
    """Set or clear the slot on this board of a crew that another board placed.

    The crew does not move. `event.uid` is its passport on that slot, which counts as not lifted.
    """
    if event.crew not in state.crews:
        return state
    return edit_crew(state, event.crew, slot=event.slot, placed_by_uid=event.uid, lifted_at=None)


@reducer.register
def crew_carried(event: e.CrewCarried, state: State) -> State:
    """Note that a board has taken over an incident, mayday or missing report from a crew's rig.

    A *rig* is the copy of this program in a fire engine, which tracks its crew until the crew
    reaches a board. `event.fact` is the id of what was taken over, kept so that it is taken only
    once. If the rig had the crew in the hazard zone (`event.hazard`), the crew is last known there
    until it gives a PAR, its report that everyone is accounted for.
    """
    incident = state.incident
    if event.hazard and not state.crews[event.crew].last_known.hazard:
        # A crew's `last_known` place is worked out from `last_accounted`, the one last vouched for.
        inside = LastKnown(HAZARD_ZONE.name, slot=None, at=state.at, hazard=True)
        state = edit_crew(state, event.crew, last_accounted=inside)
    taken_over_ids = incident.carried_from_rigs.union([event.fact])
    # The incident dates from the rig's start if that was earlier. If it has no name yet, it takes
    # the name of the rig's incident.
    started_at = min(incident.started_at, state.at - (event.started_ms_ago or 0))
    name = incident.name or event.name
    return edit_incident(state, carried_from_rigs=taken_over_ids, name=name, started_at=started_at)
