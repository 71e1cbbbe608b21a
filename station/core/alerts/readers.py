"""Alerts about the station's own health, its readers, and tags that are read wrongly.

The station is this running copy of the program: a board at the command post, with an NFC reader in
each slot, or a rig in a fire engine, whose readers have names. `state.resting` holds the tags that
lie on a reader, by UID (the chip's serial number).
"""

from collections.abc import Iterator

from station.core.alerts.kinds import ALERT_KINDS_BY_NAME, AlertCause, AlertKind
from station.core.model import SOLO_PREFIX
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    # Troubles are the station's own faults, such as a low battery, by kind of alert.
    for kind, text in state.troubles.items():
        yield ALERT_KINDS_BY_NAME[kind].about(rules.station, text)
    for slot, cause in state.faults.items():
        reader = f'The "{slot}" reader' if rules.rig else f"The reader of slot {slot}"
        yield AlertKind.READER_FAULT.about(slot, f"{reader} is not working: {cause}")
    for uid, here in state.resting.items():
        # The directory is the station's own lists of tags. A name tag's `crew` is `SOLO_PREFIX`
        # followed by its owner's id.
        listed, written = rules.directory.tags.get(uid), here.tag.crew
        if listed and written and listed.crew != written:
            names = [crew.removeprefix(SOLO_PREFIX) for crew in (written, listed.crew or "")]
            on_tag, in_list = names
            text = f"Tag {uid} counts as {on_tag}, as written on it, but is listed for {in_list}."
            yield AlertKind.TAG_MISMATCH.about(uid, text, here.slot)
    for slot in state.blocked:
        text = f"A tag on slot {slot} may be hiding others. Remove any phone or foreign card."
        yield AlertKind.READER_BLOCKED.about(slot, text, slot)
    # A contested tag is one that this slot reads although it rests on another.
    for slot, uids in state.contested.items():
        for uid in uids:
            if (resting := state.resting.get(uid)) and resting.slot != slot:
                text = (
                    f"Tag {uid} is read on slots {resting.slot} and {slot}, and counts on slot "
                    f"{resting.slot}. Centre it on the slot that you mean."
                )
                yield AlertKind.TAG_CONFLICT.about(uid, text, resting.slot, slot)
