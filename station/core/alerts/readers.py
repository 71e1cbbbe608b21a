"""Alerts about the station's own health, its readers, and tags that are read wrongly."""

from collections.abc import Iterator

from station.core.alerts.kinds import KINDS, AlertCause, AlertKind
from station.core.model import SOLO
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    for kind, text in state.troubles.items():
        yield KINDS[kind].about(rules.station, text)
    for slot, cause in state.faults.items():
        reader = f'The "{slot}" reader' if rules.rig else f"The reader of slot {slot}"
        yield AlertKind.READER_FAULT.about(slot, f"{reader} is not working: {cause}")
    for uid, here in state.resting.items():
        listed, written = rules.directory.tags.get(uid), here.tag.crew
        if listed and written and listed.crew != written:
            names = [crew.removeprefix(SOLO) for crew in (written, listed.crew or "")]
            on_tag, in_list = names
            text = f"Tag {uid} counts as {on_tag}, as written on it, but is listed for {in_list}."
            yield AlertKind.TAG_MISMATCH.about(uid, text, here.slot)
    for slot in state.blocked:
        text = f"A tag on slot {slot} may be hiding others. Remove any phone or foreign card."
        yield AlertKind.READER_BLOCKED.about(slot, text, slot)
    for slot, uids in state.contested.items():
        for uid in uids:
            if (resting := state.resting.get(uid)) and resting.slot != slot:
                text = (
                    f"Tag {uid} is read on slots {resting.slot} and {slot}, and counts on slot "
                    f"{resting.slot}. Centre it on the slot that you mean."
                )
                yield AlertKind.TAG_CONFLICT.about(uid, text, resting.slot, slot)
