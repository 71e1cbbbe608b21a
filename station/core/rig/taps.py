"""Rules for the tags on a rig's readers, and for the buttons that change what the next tap does.

A rig is the station in a fire engine. People join its crew, as riders, by tapping their name tags.
A passport is the NFC card on which the rig writes the crew list. After a button press the rig is
`armed`: the next tap signs that person off, or makes them the driver.

The first reader takes taps, and the others are docks for passports. A name tag that arrives with a
passport is taken to be stuck on it, and is not a tap. If the name tag soon leaves while the
passport stays, it was in someone's hand after all, and counts as a tap then. `state.rig.stuck` maps
each such tag's UID (serial number) to its passport's.

`@on_rig` makes a function the rig's handler of the input that it takes, and `@on_board_or_rig` that
of a command post's station too. `txn` is the decision being made: `emit` records an event, and
`dispatch` carries out a command.
"""

from collections.abc import Iterator

from station.core import events as e, resting_tags
from station.core.dispatch import on_board_or_rig, on_rig
from station.core.incident import cards
from station.core.incident.members import SetRole
from station.core.inputs import RandomUid, RigButton, Sighting
from station.core.model import Person, Tag
from station.core.rig import crew
from station.core.rig.crew import SignOff
from station.core.state import NextTap, State
from station.core.transaction import Transaction

ARMED_FOR_MS = 10_000  # how long a button press waits for a tap
HAND_HELD_MS = 3_500  # a tag that stays on a passport for longer is not being held there
# Maps a button and the current action to the next action. Any other press selects the button's own
# action. "driver_stays" makes a driver who stays with the vehicle when the crew goes in.
NEXT_ACTION: dict[tuple[str, NextTap | None], NextTap | None] = {
    ("sign_off", "sign_off"): None,
    ("driver", "driver"): "driver_stays",
    ("driver", "driver_stays"): None,
}


@on_rig
def read_tags(txn: Transaction, sighting: Sighting) -> None:
    """Act on each tag that has arrived on a reader or left it.

    A sighting is one reader's report of the tags on it, and its `slot` names that reader.
    `state.resting` holds the tags that lie on any reader.
    """
    changes = resting_tags.record(txn, sighting)
    takes_taps = sighting.slot == txn.rig.readers[0]  # `txn.rig` is the rig's configuration
    # `being_read` is every tag that this reader can read now, whether or not it has just arrived.
    being_read = {tag.uid for tag in changes.being_read}
    for lifted in changes.lifted:
        brief = txn.now.at - lifted.since < HAND_HELD_MS
        if brief and txn.state.rig.stuck.get(lifted.tag.uid) in being_read:
            txn.emit(e.TagStuck(lifted.tag.uid, passport=None))  # it is stuck no longer
            _tap(txn, lifted.tag)
    for uid, passport_uid in txn.state.rig.stuck.items():
        if passport_uid not in txn.state.resting:
            txn.emit(e.TagStuck(uid, passport=None))
    arrived_passport = next((tag for tag in changes.arrived if tag.passport), None)
    for tag in changes.arrived:
        if tag.function:  # a card that gives a command
            cards.tap(txn, sighting.slot, tag)
        elif tag.passport:
            if txn.state.resting[tag.uid].tag.crew_or_solo_id != txn.rig.crew:
                # It is another unit's. `failed` would give the error signal, which is for a tap
                # that did not work.
                txn.emit(e.TapRefused(tag.uid, failed=False))
        elif arrived_passport and takes_taps:
            txn.emit(e.TagStuck(tag.uid, passport=arrived_passport.uid))
        elif tag.uid in txn.state.rig.stuck:
            continue  # it is at the edge of the reader's range, so it comes and goes
        elif takes_taps:
            _tap(txn, tag)
        elif not any(other.passport for other in changes.being_read):
            txn.emit(e.TapRefused(tag.uid, failed=True))  # on a dock, so show that it failed


@on_board_or_rig
def refuse_random_uid(txn: Transaction, tapped: RandomUid) -> None:
    """Give the error signal for a phone or a badge that makes up a new UID at each tap.

    A rig's tap reader also shows why, by flagging the tag: keeping it in sight until someone deals
    with it.
    """
    if txn.rules.rig is None or tapped.slot != txn.rig.readers[0]:
        txn.emit(e.TapRefused(tapped.uid, failed=True))
        return
    for flagged in txn.state.flagged_tags.values():
        if flagged.flaw == "random_uid":  # Each tap of one badge looks like another tag.
            txn.emit(e.TagCleared(flagged.uid))
    _tap(txn, Tag(tapped.uid, flaw="random_uid"))


@on_rig
def press(txn: Transaction, button: RigButton) -> None:
    """Choose what the next tap will do, or cancel that choice."""
    txn.emit(e.RigArmed(NEXT_ACTION.get((button.name, txn.state.rig.armed), button.name)))


def expire_button_press(txn: Transaction) -> None:
    if any(at <= txn.now.at for at in wake_times(txn.state)):
        txn.emit(e.RigArmed(action=None))


def wake_times(state: State) -> Iterator[int]:
    """Yield the monotonic time at which a button press expires, if one is waiting for a tap."""
    if state.rig.armed:
        yield state.rig.armed_at + ARMED_FOR_MS


def _tap(txn: Transaction, tag: Tag) -> None:
    """Handle one tap, refusing it if the tag is unknown or the crew is full."""
    riders = txn.state.rig.riders
    if tag.person is None:
        # It may be a guest who is riding all the same, so it is shown until someone deals with it.
        flagged = e.TagFlagged(
            tag.uid,
            slot=txn.rig.readers[0],
            assignment="",
            hazard=False,
            person=None,
            memory=tag.memory,  # what came of reading it
            revoked=tag.revoked,
            carried=False,  # it did not come with a passport
            flaw=tag.flaw,  # a more exact reason why it cannot be read, if any
        )
        txn.emit(flagged)
        # "newer" is a tag in a later format. A tag that is merely unknown gets no error signal.
        unreadable = bool(tag.flaw) or tag.memory in ("half_read", "corrupt", "newer")
        txn.emit(e.TapRefused(tag.uid, failed=unreadable))
    elif len(riders) >= crew.MAX_RIDERS and not txn.state.rig.rider(tag.person.id):
        txn.emit(e.TapRefused(tag.uid, failed=True))
    else:
        _board_or_sign_off(txn, tag.person)


def _board_or_sign_off(txn: Transaction, person: Person) -> None:
    """Sign the person off or put them aboard, according to any button pressed before the tap."""
    if armed := txn.state.rig.armed:
        txn.emit(e.RigArmed(action=None))
    # Someone who is not aboard cannot be signing off. They are boarding, just after a press.
    if armed == "sign_off" and txn.state.rig.rider(person.id):
        txn.dispatch(SignOff(person.id))
        return
    crew.board(txn, person)  # puts them on the crew
    if armed in ("driver", "driver_stays"):
        txn.dispatch(SetRole(person.id, with_apparatus=armed == "driver_stays", role="driver"))
