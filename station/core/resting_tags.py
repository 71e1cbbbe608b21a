"""Keeping the record of what rests on a reader. What that means is up to the station's role."""

from dataclasses import dataclass, replace

from station.core import events as e
from station.core.inputs import Sighting
from station.core.model import Tag
from station.core.state import RestingTag
from station.core.transaction import Transaction


@dataclass(frozen=True)
class Changes:
    lifted: list[RestingTag]
    arrived: list[Tag]
    reread: list[Tag]  # not moved, but holding something new
    beside: list[Tag]  # all that is being read there now


def record(txn: Transaction, sighting: Sighting) -> Changes:
    slot = sighting.slot
    present = {tag.uid: txn.rules.directory.identify(tag) for tag in sighting.tags}
    # Those that are gone from here, and those that have come here from another slot.
    lifted = [r for uid, r in txn.state.resting.items() if (r.slot == slot) != (uid in present)]
    for resting in lifted:
        txn.emit(e.TagLifted(resting.tag.uid, resting.slot))
    arrived, reread = [], []
    for tag in present.values():
        old = txn.state.resting.get(tag.uid)
        # Learning whose a resting tag is counts as its arrival.
        if old is None or (tag.known and _holder(tag) != _holder(old.tag)):
            txn.emit(e.TagPlaced(slot, tag))
            arrived.append(txn.state.resolve(tag))
            if tag.known and tag.uid in txn.state.flagged_tags:
                txn.emit(e.TagCleared(tag.uid))
            continue
        if not tag.known:  # struck from a list, or unreadable now: it is still the same tag
            tag = replace(
                tag, person=old.tag.person, passport=old.tag.passport, function=old.tag.function
            )
        if tag != old.tag:
            txn.emit(e.TagRead(slot, tag))
            reread.append(txn.state.resolve(tag))
    known = (txn.state.contested.get(slot, ()), slot in txn.state.blocked)
    if (sighting.contested, sighting.blocked) != known:
        txn.emit(e.ReaderInterference(slot, sighting.contested, sighting.blocked))
    beside = [tag for tag in txn.state.tags_on(slot) if tag.uid not in sighting.fading]
    return Changes(lifted, arrived, reread, beside)


def _holder(tag: Tag) -> str | None:
    return tag.crew or tag.function
