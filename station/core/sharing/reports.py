"""Telling the other boards what only this one knows: its assignments, readers and tags."""

from station.core import events as e
from station.core import places
from station.core.crew import Crew
from station.core.draft import Draft
from station.core.model import UnknownTag, Whereabouts, chain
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
        UnknownTag(loose.uid, loose.slot, loose.assignment, loose.hazard, loose.overdue)
        for loose in state.loose.values()
        if loose.person is None
    )
    if (unknown, tuple(state.faults)) != (tuple(board.unknown), board.faults):
        draft.emit(e.BoardReported(unknown, tuple(state.faults)))
    for crew in state.crews.values():
        spot = crew.spot(rules.journal)
        if spot and spot.passport != (here := whereabouts(rules, state, crew)):
            draft.emit(e.PassportReported(crew.id, here))
    _follow_passports(draft)


def _follow_passports(draft: Draft) -> None:
    """A passport that was left lying gives its crew a light and a button again. Nobody moves."""
    rules, state, slots = draft.rules, draft.state, draft.slots
    lying = {state.resolve(r.tag).crew: r for r in state.resting.values() if r.tag.passport}
    for crew in state.crews.values():
        here = lying.get(crew.id)
        if crew.spot(rules.journal) or not (here or crew.slot):
            continue
        slot = here.slot if here else crew.slot
        ours = tuple(chain(places.everywhere(rules, state), slots.get(slot or "", "")))
        fits = places.path(rules, state, crew)[-len(ours) :] == ours
        if crew.slot != (wanted := slot if fits else None):
            draft.emit(e.CrewSlotted(crew.id, wanted, here.tag.uid if here and fits else None))


def whereabouts(rules: Rules, state: State, crew: Crew) -> Whereabouts:
    """Of the crew's passport, as far as this board can see."""
    placed = state.is_placed(crew)
    if not placed and crew.token is None and crew.lifted_at is None:
        return "manual"
    if crew.slot in state.faults or crew.slot not in rules.slots:
        return "unknown"
    return "placed" if placed else "lifted"
