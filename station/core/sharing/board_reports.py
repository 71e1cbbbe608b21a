"""Telling the other boards what only this one knows: its assignments, readers and tags."""

from station.core import assignments
from station.core import events as e
from station.core.crew import Crew
from station.core.model import PassportStatus, UnknownTag, chain_of_command
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Transaction


def tell_other_boards(txn: Transaction) -> None:
    rules, state = txn.rules, txn.state
    if not (state.incident.is_open and state.linked):
        return
    board, known = state.board, assignments.configured(rules, state)
    # A board that has joined receives the crews sent to whatever its slots' tasks report to.
    parents = (known[name].parent for name in rules.slots.values() if board.join)
    divisions = tuple(sorted({board.division, *parents} - {None}, key=str))
    if (known, divisions) != (board.assignments, board.divisions):
        txn.emit(e.BoardDescribed(tuple(known.values()), tuple(map(str, divisions))))
    unknown = tuple(
        UnknownTag(flagged.uid, flagged.slot, flagged.assignment, flagged.hazard, flagged.overdue)
        for flagged in state.flagged_tags.values()
        if flagged.person is None
    )
    if (unknown, tuple(state.faults)) != (tuple(board.unknown), board.faults):
        txn.emit(e.BoardReported(unknown, tuple(state.faults)))
    for crew in state.crews.values():
        placement = crew.placement_by(rules.journal)
        if placement and placement.passport != (here := passport_status(rules, state, crew)):
            txn.emit(e.PassportReported(crew.id, here))
    _follow_passports(txn)


def _follow_passports(txn: Transaction) -> None:
    """A passport that was left lying gives its crew a light and a button again. Nobody moves."""
    rules, state, slots = txn.rules, txn.state, txn.slots
    lying = {state.resolve(r.tag).crew: r for r in state.resting.values() if r.tag.passport}
    for crew in state.crews.values():
        here = lying.get(crew.id)
        if crew.placement_by(rules.journal) or not (here or crew.slot):
            continue
        slot = here.slot if here else crew.slot
        ours = tuple(
            chain_of_command(assignments.all_known(rules, state), slots.get(slot or "", ""))
        )
        fits = assignments.path(rules, state, crew)[-len(ours) :] == ours
        if crew.slot != (wanted := slot if fits else None):
            txn.emit(e.CrewSlotted(crew.id, wanted, here.tag.uid if here and fits else None))


def passport_status(rules: Rules, state: State, crew: Crew) -> PassportStatus:
    """Of the crew's passport, as far as this board can see."""
    placed = state.is_placed(crew)
    if not placed and crew.placed_by_uid is None and crew.lifted_at is None:
        return "manual"
    if crew.slot in state.faults or crew.slot not in rules.slots:
        return "unknown"
    return "placed" if placed else "lifted"
