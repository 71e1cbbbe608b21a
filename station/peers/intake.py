"""This module checks other boards' events, drops duplicates and puts their times on our clock.

A board is a station (a running copy of this program) that tracks crews at the command post, and its
peers are the other stations. An event's author is the board that made it, and `seq` is its number
in the author's journal (file of events). `SeqRanges` are (first, last) ranges of `seq`. A part is
the series of events that one board makes in one incident without restarting.

The `history` is the events that this board has already applied: its `parts` say which ranges are
`held` of each part, and its `state` is their result. An event arrives in a `record`, whose `at` is
its time in monotonic milliseconds, and whose `stamp` gives its station, journal, part id and `seq`.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from station import wire
from station.core import events as e
from station.core.model import STATION_ID_PATTERN
from station.core.sharing.history import History, Part
from station.core.sharing.stamps import (
    SeqRanges,
    Stamp,
    covers,
    first_seq_of_part,
    merge_ranges,
    missing_ranges,
)
from station.peers import messages
from station.peers.clocks import ClockOffset
from station.peers.messages import UnreadableMessage

PART_ID_PATTERN = r"\w{1,32}-\d{1,13}"  # a random id, and the `seq` of the part's first event
MAX_GAPS = 32  # in one part's `seq`; an event that would open more is dropped and fetched later
# An event's `tick` (its Lamport clock) may be no further ahead of ours than this, so that one bad
# event cannot use up the whole range.
MAX_TICK_LEAP = 10**9


def parse_event(data: dict[str, Any]) -> wire.ReceivedEvent:
    """Parse a peer's event, or raise UnreadableMessage. Its `at` stays on its author's clock."""
    messages.check_limits(data)  # on the size of numbers and ids, and on nesting
    try:
        record = wire.record_from(data, from_other_board=True)
    except ValidationError as error:
        raise messages.unreadable_from(error) from None
    stamp = record.stamp
    names_valid = re.fullmatch(STATION_ID_PATTERN, stamp.station) and re.fullmatch(
        r"\w{1,32}", stamp.journal
    )
    part_valid = stamp.part is None or (
        re.fullmatch(PART_ID_PATTERN, stamp.part) and first_seq_of_part(stamp.part) <= stamp.seq
    )
    if not (names_valid and part_valid and stamp.tick > 0):
        raise UnreadableMessage("its envelope is wrong")
    return wire.ReceivedEvent(record, type=str(data["type"]), body=wire.dumps(data))


class Intake:
    """The intake holds peers' events that have arrived but are not yet in the history."""

    def __init__(self) -> None:
        self.waiting: list[wire.ReceivedEvent] = []
        self.waiting_since = 0  # when the oldest waiting event arrived
        # For each part, these events were accepted or refused, and are not to be asked for again.
        self._handled: dict[str, SeqRanges] = {}
        self.waiting_authors: dict[str, Stamp] = {}  # a waiting event's stamp, by part id

    def held_ranges(self, history: History, part_id: str) -> SeqRanges:
        """Return the ranges of a part that need not be asked for: applied, waiting or refused."""
        applied = history.parts[part_id].held if part_id in history.parts else ()
        return merge_ranges((*applied, *self._handled.get(part_id, ())))

    def authors(self, history: History) -> dict[str, Part | Stamp]:
        """Return the author's station and journal for each part that is applied or waiting."""
        return {**self.waiting_authors, **history.parts}

    def add(self, history: History, received: wire.ReceivedEvent, now: int) -> bool:
        """Add an event to those waiting, and return whether it was added.

        An event is left out if it is already held, is of our own part or would open too many gaps.
        """
        stamp = received.record.stamp
        assert stamp.part is not None
        author = history.parts.get(stamp.part) or self.waiting_authors.get(stamp.part) or stamp
        if (author.station, author.journal) != (stamp.station, stamp.journal):
            raise UnreadableMessage("its part is another station's")
        if stamp.tick > history.state.tick + MAX_TICK_LEAP:
            raise UnreadableMessage("its tick is out of range")
        held = self.held_ranges(history, stamp.part)
        held_with_event = merge_ranges((*held, (stamp.seq, stamp.seq)))
        too_many_gaps = len(held_with_event) > max(MAX_GAPS, len(held))
        own_part_id = history.state.part
        if covers(held, stamp.seq) or too_many_gaps or stamp.part == own_part_id:
            return False
        self.waiting_since = self.waiting_since if self.waiting else now
        self.waiting.append(received)
        self.waiting_authors[stamp.part] = stamp
        self.mark_handled(stamp.part, stamp.seq)
        return True

    def mark_handled(self, part_id: str, seq: int) -> None:
        """Note that an event need not be asked for again."""
        self._handled[part_id] = merge_ranges((*self._handled.get(part_id, ()), (seq, seq)))

    def lacks_earlier_events(self, history: History) -> bool:
        """Return whether a waiting event's author had seen an event that we do not have.

        A stamp's `seen` gives, by journal, the ranges of other boards' events that its author held.
        `state.seen` gives the same for this board, and `own_stamp` is that of its latest event.
        """
        state, held = history.state, dict(history.state.seen)
        for part_id, stamp in self.waiting_authors.items():
            held[stamp.journal] = merge_ranges(
                (*held.get(stamp.journal, ()), *self._handled[part_id])
            )
        stamps = (received.record.stamp for received in self.waiting)
        latest = {stamp.part: stamp for stamp in stamps if stamp.seen}
        return any(
            missing_ranges(ranges, held.get(journal, ()))
            for stamp in latest.values()
            for journal, ranges in stamp.seen.items()
            if journal != state.own_stamp.journal
        )

    def release(
        self, offsets: Mapping[str, ClockOffset], now: int
    ) -> tuple[list[wire.ReceivedEvent], tuple[str, ...]]:
        """Remove the waiting events and return them, with their times put on our clock.

        `offsets` gives, by part id, what to add to an author's time to get ours, and `after_drift`
        allows for the clocks' drift since it was measured. If a part has no offset, its newest
        event is dated now.

        The second result has the ids of the crews and people whose timers were set by events with
        no offset. A timer counts down to the next PAR (personnel accountability report), by which a
        crew or person says that all is well. It starts on being assigned, on entering the hazard
        zone and on each answer.
        """
        newest_at: dict[str | None, int] = {}
        for record in (received.record for received in self.waiting):
            newest_at[record.stamp.part] = max(
                record.at, newest_at.get(record.stamp.part, record.at)
            )
        on_our_clock, unknown_age_ids = [], set()
        for received in self.waiting:
            record = received.record
            offset = offsets.get(record.stamp.part or "")
            offset_ms = offset.after_drift(now) if offset else now - newest_at[record.stamp.part]
            on_our_clock.append(
                received._replace(record=replace(record, at=min(now, record.at + offset_ms)))
            )
            if not offset and isinstance(record.event, e.CrewAssigned | e.ParAnswered):
                unknown_age_ids.add(record.event.crew)
            elif not offset and isinstance(record.event, e.MemberEntered | e.MemberAnswered):
                unknown_age_ids.update([record.event.member] if record.event.timer else ())
        self.waiting, self.waiting_authors = [], {}
        return on_our_clock, tuple(sorted(unknown_age_ids))
