"""A slot's button, and a passport touched while it is held.

One press gives one command, and never on a guess. Taking in a leftover passport comes before a
PAR: a crew wrongly taken in is a nuisance, a PAR wrongly given can kill. No press takes anyone off
the board, so an unknown tag, which may be a person, is dismissed only by `tag.dismiss`.
"""

from station.core import commands as c
from station.core import events as e
from station.core.crew import Crew
from station.core.draft import Draft
from station.core.fire import placement
from station.core.fire.leftovers import leftovers
from station.core.inputs import SlotButton, Touch
from station.core.model import ARRIVING, Tag
from station.core.state import State

# A hold this long is deliberate. After the limit the button is stuck, and answers nothing.
HOLD, HOLD_LIMIT = 2_000, 15_000


def press(draft: Draft, button: SlotButton) -> None:
    state, slot = draft.state, button.slot
    tags, crews = state.tags_on(slot), state.crews_on(slot)
    if not button.down:
        _release(draft, slot, button.held_ms)
    elif leftovers(state, slot):
        draft.dispatch(c.TakeIn(slot))
    elif len(crews) > 1 or (crews and (_in_doubt(draft, slot) or _waiting_apart(state, slot))):
        draft.emit(e.ButtonHeld(slot))
    elif crews:
        draft.dispatch(c.AnswerPar(crews[0].id))
    elif spares := [tag for tag in tags if tag.passport and tag.crew not in state.crews]:
        placement.take_in(draft, slot, spares, tags)
    else:
        for stray in state.loose.values():
            if stray.person and stray.slot == slot and stray.uid not in state.resting:
                draft.dispatch(c.DismissTag(stray.uid))


def touch(draft: Draft, touched: Touch) -> None:
    state, slot = draft.state, touched.slot
    resting = state.resting.get(touched.uid)
    if resting and resting.slot == slot:
        return
    draft.emit(e.TagSeen(touched.uid, slot))
    if slot not in state.held or draft.now.at - state.held[slot] > HOLD_LIMIT:
        return
    named = state.resolve(draft.rules.directory.identify(Tag(touched.uid))).crew
    for crew in state.crews_on(slot):
        if crew.id == named or crew.token == touched.uid:
            draft.source = "button"
            draft.attempt(c.AnswerPar(crew.id))
            # One answer a press: a second passport shifted by the same hand gives no PAR.
            draft.emit(e.ButtonReleased(slot))
            return


def _release(draft: Draft, slot: str, held_ms: int | None) -> None:
    if (since := draft.state.held.get(slot)) is None:
        return
    draft.emit(e.ButtonReleased(slot))
    held = draft.now.at - since if held_ms is None else held_ms
    person = _waiting_apart(draft.state, slot)
    if person and HOLD <= held <= HOLD_LIMIT and not _in_doubt(draft, slot):
        draft.dispatch(c.AnswerForSelf(person))


def _waiting_apart(state: State, slot: str) -> str | None:
    """The one person, at the rig or clocked in, whom the slot waits for after its crews' PARs."""
    crews = state.crews_on(slot)
    if any(crew.par.clock and crew.par.clock.status != "ok" for crew in crews):
        return None
    people = (one for crew in crews for one in state.personnel.of_crew(crew.id))
    waiting = [one for one in people if one.status in ("due", "overdue")]
    return waiting[0].id if len(waiting) == 1 and waiting[0].apart else None


def _in_doubt(draft: Draft, slot: str) -> bool:
    """Whether a tag at this slot suggests that the press is meant for someone who is not on it."""
    state, crews = draft.state, draft.state.crews_on(slot)
    landing = (
        state.resolve(draft.rules.directory.identify(Tag(uid)))
        for uid, (where, at) in state.touched.items()
        if where == slot and draft.now.at - at < ARRIVING
    )
    # A spare passport lives on the board, and a name tag on a passport is only being carried.
    lying = [tag for tag in state.tags_on(slot) if tag.known and not tag.function]
    passports = [tag for tag in lying if tag.passport and tag.crew in state.crews]
    suggestive = passports or [tag for tag in lying if tag.person]
    if not all(any(_stands_for(tag, crew) for crew in crews) for tag in (*landing, *suggestive)):
        return True
    return any(
        loose.uid in state.resting or draft.rules.mode == "tap"
        for loose in state.loose.values()
        if loose.slot == slot and loose.person is None and not loose.carried
    )


def _stands_for(tag: Tag, crew: Crew) -> bool:
    own = tag.uid == crew.token or tag.crew == crew.id
    return own or (tag.person is not None and crew.has(tag.person.id))
