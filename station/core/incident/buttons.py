"""What a slot's button does, and what a passport does that is touched while the button is held.

A slot is one position on the board at the command post, with a tag reader and a button. A crew's
passport (the NFC card that stands for it) is put there. A press usually gives that crew's PAR: its
personnel accountability report, that all its people are accounted for.

One press gives one command, and never on a guess. Taking in a leftover passport (one that lies on
the board but is not in the incident) comes before a PAR: a crew wrongly taken in is a nuisance, a
PAR wrongly given can kill. No press takes anyone off the board, so an unknown tag, which may be a
person, is dismissed only by the `tag.dismiss` command.

The decorators register a function as the handler of its input on a board, or also on a rig (in a
fire engine). `txn` is the decision being made: it holds the settings (`rules`) and the state, and
its `emit` records an event.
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

DELIBERATE_HOLD_MS = 2_000  # a button that is held this long is held on purpose
STUCK_BUTTON_MS = 15_000  # one that is held longer than this is taken to be stuck


@on_board
def press(txn: Transaction, button: SlotButton) -> None:
    """Do the first thing that applies. An ambiguous press waits for a passport to be touched."""
    state, slot = txn.state, button.slot
    tags, crews = state.tags_on(slot), state.crews_on(slot)
    if not button.down:
        _button_released(txn, slot, button.held_ms)
    elif leftovers(state, slot):
        txn.dispatch(TakeIn(slot))  # brings the leftovers into the incident
    elif len(crews) > 1 or (
        crews and (_press_is_ambiguous(txn, slot) or _only_person_awaited(state, slot))
    ):
        txn.emit(e.ButtonHeld(slot))
    elif crews:
        txn.dispatch(AnswerPar(crews[0].id))
    elif spares := [tag for tag in tags if tag.passport and tag.crew_or_solo_id not in state.crews]:
        # These are spare passports, with no members written on them. The press puts them to use.
        placed_tags.take_in(txn, slot, arrived=spares, present=tags)
    else:
        # Flagged tags are those that assigned nobody. One that has a `person` is a stray: a crew
        # member's name tag, read without its passport. The press dismisses strays that have gone.
        for stray in state.flagged_tags.values():
            if stray.person and stray.slot == slot and stray.uid not in state.resting:
                txn.dispatch(DismissTag(stray.uid))


@on_board_or_rig
def touch(txn: Transaction, touched: Touch) -> None:
    """Record a tag's first read. If the slot's button is being held, answer for that crew.

    `state.resting` holds the tags that lie on readers, by UID (serial number). `buttons_held` gives
    the time at which each held button was pressed, in monotonic ms like `now.at`.
    """
    state, slot = txn.state, touched.slot
    resting = state.resting.get(touched.uid)
    if resting and resting.slot == slot:
        return
    txn.emit(e.TagSeen(touched.uid, slot))
    if slot not in state.buttons_held or txn.now.at - state.buttons_held[slot] > STUCK_BUTTON_MS:
        return
    # `identify` looks the tag up in the department's lists, and `resolve` allows for its having
    # been lent to another crew or person for this incident. A name tag's `crew_or_solo_id` is
    # "solo:" and its owner's id, so it matches only a person who was assigned alone.
    touched_crew_id = state.resolve(txn.rules.directory.identify(Tag(touched.uid))).crew_or_solo_id
    for crew in state.crews_on(slot):
        if crew.id == touched_crew_id or crew.placed_by_uid == touched.uid:
            txn.source = "button"  # what the record gives as the origin of the answer
            txn.attempt(AnswerPar(crew.id))  # like `dispatch`, but a refusal is not raised
            # One answer a press: a second passport shifted by the same hand gives no PAR.
            txn.emit(e.ButtonReleased(slot))
            return


def _button_released(txn: Transaction, slot: str, held_ms: int | None) -> None:
    """Answer for the one person who is still awaited, if the button was held on purpose."""
    if (pressed_at := txn.state.buttons_held.get(slot)) is None:
        return
    txn.emit(e.ButtonReleased(slot))
    # `held_ms` was timed at the button, so a delay in handling the input does not alter it.
    duration_ms = txn.now.at - pressed_at if held_ms is None else held_ms
    person_id = _only_person_awaited(txn.state, slot)
    deliberate = DELIBERATE_HOLD_MS <= duration_ms <= STUCK_BUTTON_MS
    if person_id and deliberate and not _press_is_ambiguous(txn, slot):
        txn.dispatch(AnswerForSelf(person_id))  # that one person's own PAR


def _only_person_awaited(state: State, slot: str) -> str | None:
    """Give the one person, if any, who still owes a PAR when the slot's crews have given theirs.

    They must be `apart` from their crew: left with the vehicle, or in the hazard zone without it.
    """
    crews = state.crews_on(slot)
    # `par.clock` is a crew's PAR deadline, whose status is "ok" until the PAR falls due.
    if any(crew.par.clock and crew.par.clock.status != "ok" for crew in crews):
        return None
    people = (person for crew in crews for person in state.personnel.of_crew(crew.id))
    waiting = [person for person in people if person.status in ("due", "overdue")]
    return waiting[0].id if len(waiting) == 1 and waiting[0].apart else None


def _press_is_ambiguous(txn: Transaction, slot: str) -> bool:
    """Whether a tag at this slot suggests that the press is meant for someone who is not on it."""
    state, crews = txn.state, txn.state.crews_on(slot)
    # These tags were first read within the last `TAG_SETTLING_MS` ms, and may be about to be put
    # down.
    just_read = (
        state.resolve(txn.rules.directory.identify(Tag(uid)))
        for uid, (read_on, read_at) in state.arriving_tags.items()
        if read_on == slot and txn.now.at - read_at < TAG_SETTLING_MS
    )
    # A `known` tag stands for a crew, a person or a command (its `function`). Spare passports are
    # kept on the board, and name tags may be stuck on a passport, so neither shows who is meant.
    resting = [tag for tag in state.tags_on(slot) if tag.known and not tag.function]
    passports = [tag for tag in resting if tag.passport and tag.crew_or_solo_id in state.crews]
    identifying = passports or [tag for tag in resting if tag.person]
    if not all(any(_stands_for(tag, crew) for crew in crews) for tag in (*just_read, *identifying)):
        return True
    # An unknown tag may be someone too, unless it came with a passport (`carried`). In tap mode
    # tags are only touched to a slot, so it counts even though it has gone.
    return any(
        flagged.uid in state.resting or txn.rules.mode == "tap"
        for flagged in state.flagged_tags.values()
        if flagged.slot == slot and flagged.person is None and not flagged.carried
    )


def _stands_for(tag: Tag, crew: Crew) -> bool:
    """Whether this is the crew's passport, or the name tag of one of its members."""
    stands_for_crew = tag.uid == crew.placed_by_uid or tag.crew_or_solo_id == crew.id
    return stands_for_crew or (tag.person is not None and crew.has(tag.person.id))
