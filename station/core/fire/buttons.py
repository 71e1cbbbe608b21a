"""A slot's button, and a passport touched while it is held.

One press does one thing, and never a guess. Taking in a leftover passport comes before a PAR:
a crew wrongly taken in is a nuisance, a PAR wrongly given can kill.
"""

from station.core import events as e
from station.core.crew import Crew
from station.core.draft import Draft
from station.core.fire import placement
from station.core.fire.leftovers import leftovers
from station.core.inputs import SlotButton, Touch
from station.core.model import ARRIVING, Tag
from station.core.par import answers
from station.core.state import State

# A hold this long is deliberate. After the limit the button is stuck, and answers nothing.
HOLD, HOLD_LIMIT = 2_000, 15_000


def press(draft: Draft, button: SlotButton) -> None:
    state, slot = draft.state, button.slot
    tags, crews = state.tags_on(slot), state.crews_on(slot)
    if not button.down:
        _release(draft, slot, button.held_ms)
    elif idle := leftovers(state, slot):
        placement.take_in(draft, slot, idle, tags)
    elif len(crews) > 1 or (crews and (_stranger(draft, crews[0]) or _driver(state, slot))):
        draft.emit(e.ButtonHeld(slot))
    elif crews:
        if not answers.needs_count(crews[0]):
            answers.accept(draft, crews[0])
    elif spares := [tag for tag in tags if tag.passport and tag.crew not in state.crews]:
        placement.take_in(draft, slot, spares, tags)
    else:
        for loose in state.loose.values():
            if loose.slot == slot and loose.uid not in state.resting:
                draft.emit(e.TagCleared(loose.uid))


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
        if (crew.id == named or crew.token == touched.uid) and not answers.needs_count(crew):
            draft.source = "button"
            answers.accept(draft, crew)
            # One answer a press: a second passport shifted by the same hand gives no PAR.
            draft.emit(e.ButtonReleased(slot))
            return


def _release(draft: Draft, slot: str, held_ms: int | None) -> None:
    if (since := draft.state.held.get(slot)) is None:
        return
    draft.emit(e.ButtonReleased(slot))
    held = draft.now.at - since if held_ms is None else held_ms
    if HOLD <= held <= HOLD_LIMIT and (person := _driver(draft.state, slot)):
        draft.emit(e.MemberAnswered(person))


def _driver(state: State, slot: str) -> str | None:
    """The one person with the rig whom this slot is waiting for, its crews having answered."""
    crews = state.crews_on(slot)
    if any(crew.par.clock and crew.par.clock.status != "ok" for crew in crews):
        return None
    asked = [m for crew in crews for m in crew.members if m.person.id in state.fire.asked]
    return asked[0].person.id if len(asked) == 1 and asked[0].with_apparatus else None


def _stranger(draft: Draft, crew: Crew) -> bool:
    """Whether the press may be meant for a passport that is just arriving, or is not known."""
    state = draft.state
    for uid, (slot, at) in state.touched.items():
        if slot == crew.slot and draft.now.at - at < ARRIVING and uid != crew.token:
            tag = state.resolve(draft.rules.directory.identify(Tag(uid)))
            if tag.crew != crew.id and not (tag.person and crew.has(tag.person.id)):
                return True
    return any(
        loose.uid in state.resting or draft.rules.mode == "tap"
        for loose in state.loose.values()
        if loose.slot == crew.slot and loose.person is None and not loose.carried
    )
