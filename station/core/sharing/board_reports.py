"""Telling the other boards in an incident what only this board knows.

A *board* is a copy of this program at a command post. Each of its *slots* is an NFC reader that
stands for an *assignment* (a place or a job), and a crew is assigned by laying its *passport*, a
card, on one. Only this board knows its assignments, its reader faults, the tags that it cannot put
a name to, and whether each passport is still on its slot.

A *placement* is one board's record of where a crew is, and boards are told apart by the id of their
`journal`. `txn` is the decision being made: it holds the settings (`rules`) and the state, and its
`emit` records an event.
"""

from station.core import assignments, events as e
from station.core.crew import Crew
from station.core.model import PassportStatus, UnknownTag, chain_of_command
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Transaction


def tell_other_boards(txn: Transaction) -> None:
    """Record an event for each of these things that has changed since this board last told it."""
    rules, state = txn.rules, txn.state
    if not (state.incident.is_open and state.shares_incident):
        return
    # `board` is what the incident has on record about this board, and so what the others know.
    board, known = state.board, assignments.configured(rules, state)
    # `divisions` are the assignments whose crews are handed over to this board. If it has joined
    # another board (`join`), they are the `division` that it joined as, and each assignment that
    # those of its slots report to (`parent`).
    parents = (known[name].parent for name in rules.slots.values() if board.join and name in known)
    divisions = tuple(sorted({board.division, *parents} - {None}, key=str))
    if (known, divisions) != (board.assignments, board.divisions):
        txn.emit(e.BoardDescribed(tuple(known.values()), tuple(map(str, divisions))))
    # Flagged tags are those that assigned nobody, and the ones with no `person` are unknown. Such a
    # tag is `overdue` if it has been in the hazard zone for as long as a crew may go unreported.
    tags = (tag for tag in state.flagged_tags.values() if tag.person is None)
    unknown_tags = tuple(UnknownTag(t.uid, t.slot, t.assignment, t.hazard, t.overdue) for t in tags)
    if (unknown_tags, tuple(state.faults)) != (tuple(board.unknown_tags), board.faults):
        txn.emit(e.BoardReported(unknown_tags, tuple(state.faults)))
    for crew in state.crews.values():
        # A placement's `passport` is the status that this board last reported.
        placement = crew.placement_by_board(rules.journal_id)
        if placement and placement.passport != (status := passport_status(rules, state, crew)):
            txn.emit(e.PassportReported(crew.id, status))
    _match_slots_to_passports(txn)


def _match_slots_to_passports(txn: Transaction) -> None:
    """Give or take away the slot of each crew that only other boards have placed.

    A crew has a slot here, with its light and button, while its passport was left on a slot that
    agrees with where the crew now is. Nobody is moved.
    """
    # `txn.slots` maps each slot to the name of the assignment that it stands for now. Unlike
    # `rules.slots`, it allows for slots that were relabelled during the incident.
    rules, state, slots = txn.rules, txn.state, txn.slots
    # `resting` holds the tags that lie on slots, and `resolve` says whom each stands for.
    resolved = ((state.resolve(resting.tag), resting) for resting in state.resting.values())
    passports = {tag.crew_or_solo_id: resting for tag, resting in resolved if tag.passport}
    for crew in state.crews.values():
        resting = passports.get(crew.id)
        if crew.placement_by_board(rules.journal_id) or not (resting or crew.slot):
            continue
        slot, known = resting.slot if resting else crew.slot, assignments.all_known(rules, state)
        # The slot agrees if it stands for the crew's assignment, or for one above it. `path` and
        # `chain_of_command` both give an assignment and then each one above it.
        slot_chain = tuple(chain_of_command(known, slots.get(slot or "", "")))
        agrees = assignments.path(rules, state, crew)[-len(slot_chain) :] == slot_chain
        if crew.slot != (new_slot := slot if agrees else None):
            uid = resting.tag.uid if resting and agrees else None
            txn.emit(e.CrewSlotted(crew.id, new_slot, uid))


def passport_status(rules: Rules, state: State, crew: Crew) -> PassportStatus:
    """Say where the crew's passport is, as far as this board can see.

    "manual" means that the crew was placed by a command, and "unknown" that no working reader
    watches its slot. `placed_by_uid` is the serial number of the tag that placed the crew, if one
    did, and `lifted_at` is when its passport was taken off its slot.
    """
    # A crew `is_placed` if the tag that stands for it was last seen lying on its slot. That is its
    # passport, or the name tag of someone who is assigned alone.
    placed = state.is_placed(crew)
    if not placed and crew.placed_by_uid is None and crew.lifted_at is None:
        return "manual"
    if crew.slot in state.faults or crew.slot not in rules.slots:
        return "unknown"
    return "placed" if placed else "lifted"
