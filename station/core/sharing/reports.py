"""Telling the other boards what only this one knows: its assignments, readers and tags."""

from station.core import events as e
from station.core import places
from station.core.crew import Crew
from station.core.draft import Draft
from station.core.model import UnknownTag, Whereabouts
from station.core.rules import Rules
from station.core.state import State


def review(draft: Draft) -> None:
    rules, state = draft.rules, draft.state
    if not (state.incident and state.linked):
        return
    board, known = state.board, places.own(rules, state)
    # A board that has joined receives the crews sent to whatever its slots' tasks report to.
    parents = (known[name].parent for name in rules.slots.values() if board.join)
    divisions = tuple(sorted({board.division, *parents} - {None}, key=str))
    if (known, divisions) != (board.places, board.divisions):
        draft.emit(e.BoardDescribed(tuple(known.values()), tuple(map(str, divisions))))
    unknown = tuple(
        UnknownTag(loose.uid, loose.slot, loose.assignment, loose.hazard)
        for loose in state.loose.values()
        if loose.person is None
    )
    if (unknown, tuple(state.faults)) != (tuple(board.unknown), board.faults):
        draft.emit(e.BoardReported(unknown, tuple(state.faults)))
    for crew in state.crews.values():
        spot = crew.spot(rules.journal)
        if spot and spot.passport != (here := whereabouts(rules, state, crew)):
            draft.emit(e.PassportReported(crew.id, here))


def whereabouts(rules: Rules, state: State, crew: Crew) -> Whereabouts:
    """Of the crew's passport, as far as this board can see."""
    placed = state.is_placed(crew)
    if not placed and crew.token is None and crew.lifted_at is None:
        return "manual"
    if crew.slot in state.faults or crew.slot not in rules.slots:
        return "unknown"
    return "placed" if placed else "lifted"
