"""Alerts about the station's own health, its readers, and tags that are read wrongly.

The station is this running copy of the program: a board at the command post, with an NFC reader in
each slot, or a rig in a fire engine, whose readers have names. `state.resting` holds the tags that
lie on a reader, by UID (the chip's serial number).

`AlertKind.X.about(subject id, text, *slots to light)` makes a cause for an alert. `rules.station`
is this station's id.
"""

from collections.abc import Iterator

from station.core.alerts.kinds import ALERT_KINDS_BY_NAME, AlertCause, AlertKind
from station.core.model import SOLO_PREFIX
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    # Troubles are the station's own faults, such as a low battery, by kind of alert.
    for kind_name, text in state.troubles.items():
        yield ALERT_KINDS_BY_NAME[kind_name].about(rules.station, text)
    for slot, reason in state.faults.items():
        reader = f'The "{slot}" reader' if rules.rig else f"The reader of slot {slot}"
        yield AlertKind.READER_FAULT.about(slot, f"{reader} is not working: {reason}")
    for uid, resting_tag in state.resting.items():
        # The directory is the station's own lists of tags. A tag's `crew_or_solo_id` is the id of
        # the crew that it stands for, which for one person's name tag is `SOLO_PREFIX` followed by
        # their id.
        listed_tag, written_crew = rules.directory.tags.get(uid), resting_tag.tag.crew_or_solo_id
        if listed_tag and written_crew and listed_tag.crew_or_solo_id != written_crew:
            names = [
                crew.removeprefix(SOLO_PREFIX)
                for crew in (written_crew, listed_tag.crew_or_solo_id or "")
            ]
            on_tag, in_list = names
            text = f"Tag {uid} counts as {on_tag}, as written on it, but is listed for {in_list}."
            yield AlertKind.TAG_MISMATCH.about(uid, text, resting_tag.slot)
    for slot in state.blocked:  # the reader cannot list past one of its tags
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
