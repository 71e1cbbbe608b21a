"""Records which NFC tags rest on a reader, and leaves it to the caller what the changes mean.

A slot is one reader, and a `Sighting` is its report of all the tags on it. A tag is `known` if it
stands for a person, a crew (the tag is then a passport) or a command (its `function`). A UID is a
tag's serial number. `txn` is a transaction, which applies each emitted event to `txn.state` at
once. `state.resting` has the tags that lie on any slot, by UID.
"""

from dataclasses import dataclass, replace

from station.core import events as e
from station.core.inputs import Sighting
from station.core.model import Tag
from station.core.state import RestingTag
from station.core.transaction import Transaction


@dataclass(frozen=True)
class Changes:
    """How the tags on one slot differ from the last time that its reader reported."""

    lifted: list[RestingTag]
    arrived: list[Tag]
    reread: list[Tag]  # tags that have not moved, but whose contents have changed
    being_read: list[Tag]  # every tag that is being read on the slot now


def record(txn: Transaction, sighting: Sighting) -> Changes:
    """Emit an event for each way in which the sighting differs from the state."""
    slot = sighting.slot
    # `identify` fills in whom a tag stands for, from the department's roster and passport list.
    present = {tag.uid: txn.rules.directory.identify(tag) for tag in sighting.tags}
    # A tag was lifted if it has gone from this slot, or has come here from another slot.
    before = txn.state.resting.items()
    lifted = [resting for uid, resting in before if (resting.slot == slot) != (uid in present)]
    for resting in lifted:
        txn.emit(e.TagLifted(resting.tag.uid, resting.slot))
    arrived, reread = [], []
    for tag in present.values():
        old = txn.state.resting.get(tag.uid)
        # Learning whose a resting tag is counts as its arrival.
        if old is None or (tag.known and _holder(tag) != _holder(old.tag)):
            txn.emit(e.TagPlaced(slot, tag))
            # `resolve` allows for a tag that is lent to someone else for this incident.
            arrived.append(txn.state.resolve(tag))
            # A tag is flagged, to keep it in sight, while it has assigned nobody.
            if tag.known and tag.uid in txn.state.flagged_tags:
                txn.emit(e.TagCleared(tag.uid))
            continue
        if not tag.known:  # removed from the roster, or now unreadable, but still the same tag
            was = old.tag
            tag = replace(tag, person=was.person, passport=was.passport, function=was.function)
        if tag != old.tag:
            txn.emit(e.TagRead(slot, tag))
            reread.append(txn.state.resolve(tag))
    # Contested tags are read here but rest on another slot. On a blocked slot, one tag stops the
    # reader from listing the others.
    recorded = (txn.state.contested.get(slot, ()), slot in txn.state.blocked)
    if (sighting.contested, sighting.blocked) != recorded:
        txn.emit(e.ReaderInterference(slot, sighting.contested, sighting.blocked))
    # A fading tag is no longer being read, but does not yet count as lifted.
    being_read = [tag for tag in txn.state.tags_on(slot) if tag.uid not in sighting.fading]
    return Changes(lifted, arrived, reread, being_read)


def _holder(tag: Tag) -> str | None:
    """Return an id for the crew, the person or the card function that the tag stands for."""
    # A person's tag has a `crew_or_solo_id` too: "solo:" and their id, whichever crew they are
    # really on.
    return tag.crew_or_solo_id or tag.function
