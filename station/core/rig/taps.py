"""What tags on a rig's readers mean, and the buttons that change the next tap.

A name tag that comes with a passport is stuck on it, and is no tap. If it soon leaves while the
passport stays, it was in someone's hand after all, and counts then.
"""

from collections.abc import Iterator

from station.core import events as e
from station.core import resting
from station.core.commands import SetRole, SignOff
from station.core.draft import Draft
from station.core.fire import cards
from station.core.inputs import RigButton, Sighting
from station.core.model import Person, Tag
from station.core.rig import crew
from station.core.state import Armed, State

ARMED_FOR = 10_000
HAND_HELD = 3_500  # a tag that stays on a passport for longer is not being held there
NEXT: dict[tuple[str, Armed | None], Armed | None] = {
    ("sign_off", "sign_off"): None,
    ("driver", "driver"): "driver_stays",
    ("driver", "driver_stays"): None,
}


def sight(draft: Draft, sighting: Sighting) -> None:
    changes = resting.record(draft, sighting)
    takes_taps = sighting.slot == draft.rig.readers[0]
    being_read = {tag.uid for tag in changes.beside}
    for gone in changes.lifted:
        brief = draft.now.at - gone.since < HAND_HELD
        if brief and draft.state.rig.stuck.get(gone.tag.uid) in being_read:
            draft.emit(e.TagStuck(gone.tag.uid, None))
            _tap(draft, gone.tag)
    for uid, passport in draft.state.rig.stuck.items():
        if passport not in draft.state.resting:
            draft.emit(e.TagStuck(uid, None))
    carrier = next((tag for tag in changes.arrived if tag.passport), None)
    for tag in changes.arrived:
        if tag.function:
            cards.tap(draft, sighting.slot, tag)
        elif tag.passport:
            if draft.state.resting[tag.uid].tag.crew != draft.rig.crew:
                draft.emit(e.TapRefused(tag.uid, failed=False))
        elif carrier and takes_taps:
            draft.emit(e.TagStuck(tag.uid, carrier.uid))
        elif tag.uid in draft.state.rig.stuck:
            continue  # at the edge of the field, so it comes and goes
        elif takes_taps:
            _tap(draft, tag)
        elif not any(other.passport for other in changes.beside):
            draft.emit(e.TapRefused(tag.uid, failed=True))  # a dock: they must not think it counted


def press(draft: Draft, button: RigButton) -> None:
    draft.emit(e.RigArmed(NEXT.get((button.name, draft.state.rig.armed), button.name)))


def advance(draft: Draft) -> None:
    if any(at <= draft.now.at for at in moments(draft.state)):
        draft.emit(e.RigArmed(None))


def moments(state: State) -> Iterator[int]:
    if state.rig.armed:
        yield state.rig.armed_at + ARMED_FOR


def _tap(draft: Draft, tag: Tag) -> None:
    riders = draft.state.rig.riders
    if tag.person is None:
        # It may be a guest who is riding all the same, so it stays in sight.
        draft.emit(
            e.TagFlagged(
                tag.uid, draft.rig.readers[0], "", False, None, tag.memory, tag.revoked, False
            )
        )
        draft.emit(e.TapRefused(tag.uid, failed=tag.memory in ("half_read", "corrupt", "newer")))
    elif len(riders) >= crew.MAX_RIDERS and not draft.state.rig.rider(tag.person.id):
        draft.emit(e.TapRefused(tag.uid, failed=True))
    else:
        _act(draft, tag.person)


def _act(draft: Draft, person: Person) -> None:
    if armed := draft.state.rig.armed:
        draft.emit(e.RigArmed(None))
    # Someone who is not aboard cannot be signing off. They are boarding, just after a press.
    if armed == "sign_off" and draft.state.rig.rider(person.id):
        draft.dispatch(SignOff(person.id))
        return
    crew.board(draft, person)
    if armed in ("driver", "driver_stays"):
        draft.dispatch(SetRole(person.id, armed == "driver_stays", "driver"))
