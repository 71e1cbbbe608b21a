"""Alerts about the station itself, its readers and the tags on them."""

from collections.abc import Iterator

from station.core.alerts.cause import AlertCause
from station.core.model import SOLO
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    for kind, text in state.troubles.items():
        yield AlertCause(kind, rules.station, text)
    for slot, cause in state.faults.items():
        reader = f'The "{slot}" reader' if rules.rig else f"The reader of slot {slot}"
        yield AlertCause("reader_fault", slot, f"{reader} is not working: {cause}")
    for uid, here in state.resting.items():
        listed, written = rules.directory.tags.get(uid), here.tag.crew
        if listed and written and listed.crew != written:
            names = [crew.removeprefix(SOLO) for crew in (written, listed.crew or "")]
            text = (
                f"Tag {uid} counts as {names[0]}, as written on it, but is listed for {names[1]}."
            )
            yield AlertCause("tag_mismatch", uid, text, (here.slot,))
    for slot in state.blocked:
        text = f"A tag on slot {slot} may be hiding others. Remove any phone or foreign card."
        yield AlertCause("reader_blocked", slot, text, (slot,))
    for slot, uids in state.contested.items():
        for uid in uids:
            if (resting := state.resting.get(uid)) and resting.slot != slot:
                text = (
                    f"Tag {uid} is read on slots {resting.slot} and {slot}, and counts on slot "
                    f"{resting.slot}. Centre it on the slot that you mean."
                )
                yield AlertCause("tag_conflict", uid, text, (resting.slot, slot))
