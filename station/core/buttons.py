"""A slot's button, and a passport touched while it is held.

One press does one thing, and never a guess. Taking in a leftover passport comes before a PAR:
a crew wrongly taken in is a nuisance, a PAR wrongly given can kill.
"""

from station.core import events as e
from station.core import par, placement
from station.core.draft import Draft
from station.core.inputs import SlotButton, Touch
from station.core.model import ARRIVING, Crew, Tag

# After this long a button is stuck rather than held, and touches answer nothing.
HOLD_LIMIT = 15_000


def press(draft: Draft, button: SlotButton) -> None:
    state, slot = draft.state, button.slot
    if not button.down:
        if slot in state.held:
            draft.emit(e.ButtonReleased(slot))
        return
    tags, crews = state.tags_on(slot), state.crews_on(slot)
    if idle := placement.leftovers(state, slot):
        placement.take_in(draft, slot, idle, tags)
    elif len(crews) > 1 or (crews and _stranger(draft, crews[0])):
        draft.emit(e.ButtonHeld(slot))
    elif crews:
        if not crews[0].missing:
            par.accept(draft, crews[0])
    elif spares := [tag for tag in tags if tag.passport and tag.crew not in state.crews]:
        placement.take_in(draft, slot, spares, tags)
    else:
        for loose in state.loose.values():
            if loose.slot == slot and loose.uid not in state.resting:
                draft.emit(e.TagCleared(loose.uid))


def _stranger(draft: Draft, crew: Crew) -> bool:
    """Whether the press may be meant for a passport that is just arriving, or is not known."""
    state = draft.state
    for uid, (slot, at) in state.touched.items():
        if slot == crew.slot and draft.now.at - at < ARRIVING and uid != crew.token:
            tag = draft.rules.directory.identify(Tag(uid))
            if tag.crew != crew.id and not (tag.person and crew.has(tag.person.id)):
                return True
    return any(
        loose.uid in state.resting or draft.rules.mode == "tap"
        for loose in state.loose.values()
        if loose.slot == crew.slot and loose.person is None and not loose.carried
    )


def touch(draft: Draft, touched: Touch) -> None:
    state, slot = draft.state, touched.slot
    resting = state.resting.get(touched.uid)
    if resting and resting.slot == slot:
        return
    draft.emit(e.TagSeen(touched.uid, slot))
    if slot not in state.held or draft.now.at - state.held[slot] > HOLD_LIMIT:
        return
    named = draft.rules.directory.identify(Tag(touched.uid)).crew
    for crew in state.crews_on(slot):
        if (crew.id == named or crew.token == touched.uid) and not crew.missing:
            draft.source = "button"
            par.accept(draft, crew)
            # One answer a press: a second passport shifted by the same hand gives no PAR.
            draft.emit(e.ButtonReleased(slot))
            return
