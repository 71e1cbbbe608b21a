"""What a slot's button does, and what a passport does that is touched while the button is held.

A slot is one position on the board at the command post, with a tag reader and a button. A crew's
passport (the NFC card that stands for it) is put there. A press usually gives that crew's PAR: its
personnel accountability report, that all its people are accounted for.

One press gives one command, and never on a guess. Taking in a leftover passport (one that lies on
the board but is not in the incident) comes before a PAR: a crew wrongly taken in is a nuisance, a
PAR wrongly given can kill. No press takes anyone off the board, so an unknown tag, which may be a
person, is dismissed only by the `tag.dismiss` command.
"""

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import on_board, on_board_or_rig
from station.core.incident import placed_tags
from station.core.incident.leftovers import leftovers
from station.core.incident.lent_tags import DismissTag
from station.core.incident.placed_tags import TakeIn
from station.core.inputs import SlotButton, Touch
from station.core.model import TAG_SETTLING_MS, Tag
from station.core.par.answers import AnswerForSelf, AnswerPar
from station.core.state import State
from station.core.transaction import Transaction

# A hold this long is deliberate. Past the limit the button is taken to be stuck.
HOLD_MS, HOLD_LIMIT_MS = 2_000, 15_000


@on_board
def press(txn: Transaction, button: SlotButton) -> None:
    """Do the first thing that applies. An ambiguous press waits for a passport to be touched."""
    state, slot = txn.state, button.slot
    tags, crews = state.tags_on(slot), state.crews_on(slot)
    if not button.down:
        _button_released(txn, slot, button.held_ms)
    elif leftovers(state, slot):
        txn.dispatch(TakeIn(slot))
    elif len(crews) > 1 or (
        crews and (_press_is_ambiguous(txn, slot) or _only_person_awaited(state, slot))
    ):
        txn.emit(e.ButtonHeld(slot))
    elif crews:
        txn.dispatch(AnswerPar(crews[0].id))
    elif spares := [tag for tag in tags if tag.passport and tag.crew not in state.crews]:
        # These are spare passports, with no crew list written on them. The press puts them to use.
        placed_tags.take_in(txn, slot, spares, tags)
    else:
        # A stray is a crew member's name tag that was read without its passport. The press
        # dismisses those that no longer lie on a reader.
        for stray in state.flagged_tags.values():
            if stray.person and stray.slot == slot and stray.uid not in state.resting:
                txn.dispatch(DismissTag(stray.uid))


@on_board_or_rig
def touch(txn: Transaction, touched: Touch) -> None:
    """Record a tag's first read. If the slot's button is being held, answer for that crew."""
    state, slot = txn.state, touched.slot
    resting = state.resting.get(touched.uid)
    if resting and resting.slot == slot:
        return
    txn.emit(e.TagSeen(touched.uid, slot))
    if slot not in state.buttons_held or txn.now.at - state.buttons_held[slot] > HOLD_LIMIT_MS:
        return
    named = state.resolve(txn.rules.directory.identify(Tag(touched.uid))).crew
    for crew in state.crews_on(slot):
        if crew.id == named or crew.placed_by_uid == touched.uid:
            txn.source = "button"
            txn.attempt(AnswerPar(crew.id))
            # One answer a press: a second passport shifted by the same hand gives no PAR.
            txn.emit(e.ButtonReleased(slot))
            return


def _button_released(txn: Transaction, slot: str, held_ms: int | None) -> None:
    """Answer for the one person who is still awaited, if the button was held on purpose."""
    if (since := txn.state.buttons_held.get(slot)) is None:
        return
    txn.emit(e.ButtonReleased(slot))
    held = txn.now.at - since if held_ms is None else held_ms
    person = _only_person_awaited(txn.state, slot)
    if person and HOLD_MS <= held <= HOLD_LIMIT_MS and not _press_is_ambiguous(txn, slot):
        txn.dispatch(AnswerForSelf(person))


def _only_person_awaited(state: State, slot: str) -> str | None:
    """Give the one person, if any, who still owes a PAR when the slot's crews have given theirs.

    They must be `apart` from their crew: left with the vehicle, or in the hazard zone without it.
    """
    crews = state.crews_on(slot)
    if any(crew.par.clock and crew.par.clock.status != "ok" for crew in crews):
        return None
    people = (entry for crew in crews for entry in state.personnel.of_crew(crew.id))
    waiting = [entry for entry in people if entry.status in ("due", "overdue")]
    return waiting[0].id if len(waiting) == 1 and waiting[0].apart else None


def _press_is_ambiguous(txn: Transaction, slot: str) -> bool:
    """Whether a tag at this slot suggests that the press is meant for someone who is not on it."""
    state, crews = txn.state, txn.state.crews_on(slot)
    # These tags were first read within the last `TAG_SETTLING_MS` ms, and may be about to be put
    # down.
    landing = (
        state.resolve(txn.rules.directory.identify(Tag(uid)))
        for uid, (where, at) in state.arriving_tags.items()
        if where == slot and txn.now.at - at < TAG_SETTLING_MS
    )
    # A spare passport lives on the board, and a name tag on a passport is only being carried.
    lying = [tag for tag in state.tags_on(slot) if tag.known and not tag.function]
    passports = [tag for tag in lying if tag.passport and tag.crew in state.crews]
    suggestive = passports or [tag for tag in lying if tag.person]
    if not all(any(_stands_for(tag, crew) for crew in crews) for tag in (*landing, *suggestive)):
        return True
    # An unknown tag that came here with no passport may be someone too. In tap mode tags are only
    # touched to a slot, so it counts even though it has gone.
    return any(
        flagged.uid in state.resting or txn.rules.mode == "tap"
        for flagged in state.flagged_tags.values()
        if flagged.slot == slot and flagged.person is None and not flagged.carried
    )


def _stands_for(tag: Tag, crew: Crew) -> bool:
    """Whether this is the crew's passport, or the name tag of one of its members."""
    own = tag.uid == crew.placed_by_uid or tag.crew == crew.id
    return own or (tag.person is not None and crew.has(tag.person.id))
