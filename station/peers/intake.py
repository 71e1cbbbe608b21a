"""This module checks other boards' events, drops duplicates and puts their times on our clock.

A board is a station (a running copy of this program) that tracks crews at the command post, and its
peers are the other stations. A part is one board's events in one incident and one run (from a start
of the program to its stop), and its author is that board. Spans are ranges of `seq`, an event's
number in its author's journal (file of events). The history is the events that this board has
already applied.

An event's `stamp` gives its author, part and `seq`, and in `seen` the spans of other boards' events
that the author held, by journal. Its `at` is its time, in monotonic milliseconds.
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

PART_ID_PATTERN = r"\w{1,32}-\d{1,13}"  # the id of the run, and the part's first `seq`
MAX_GAPS = 32  # in one part's `seq`; an event that would open more is dropped and fetched later
# An event's `tick` (its Lamport clock) may be this far ahead of ours, so that one bad event cannot
# use up the whole range.
MAX_TICK_LEAP = 10**9


def parse_event(data: dict[str, Any]) -> wire.Received:
    """Parse a peer's event, or raise UnreadableMessage. Its `at` stays on its author's clock."""
    messages.check_limits(data)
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
    return wire.Received(record, str(data["type"]), wire.dumps(data))


class Intake:
    """The intake holds peers' events that have arrived but are not yet in the history."""

    def __init__(self) -> None:
        self.waiting: list[wire.Received] = []
        self.waiting_since = 0  # when the oldest waiting event arrived
        # For each part, these events were accepted or refused, and are not to be asked for again.
        self._taken: dict[str, SeqRanges] = {}
        self.waiting_authors: dict[str, Stamp] = {}  # by part, for the waiting events

    def held_spans(self, history: History, part: str) -> SeqRanges:
        """Return the spans of a part that need not be asked for: applied, waiting or refused."""
        applied = history.parts[part].held if part in history.parts else ()
        return merge_ranges((*applied, *self._taken.get(part, ())))

    def authors(self, history: History) -> dict[str, Part | Stamp]:
        """Return the author's station and journal for each part that is applied or waiting."""
        return {**self.waiting_authors, **history.parts}

    def add(self, history: History, received: wire.Received, now: int) -> bool:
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
        held = self.held_spans(history, stamp.part)
        too_many_gaps = len(merge_ranges((*held, (stamp.seq, stamp.seq)))) > max(
            MAX_GAPS, len(held)
        )
        if covers(held, stamp.seq) or too_many_gaps or stamp.part == history.state.part:
            return False
        self.waiting_since = self.waiting_since if self.waiting else now
        self.waiting.append(received)
        self.waiting_authors[stamp.part] = stamp
        self.mark_taken(stamp.part, stamp.seq)
        return True

    def mark_taken(self, part: str, seq: int) -> None:
        """Note that an event need not be asked for again."""
        self._taken[part] = merge_ranges((*self._taken.get(part, ()), (seq, seq)))

    def lacks_causes(self, history: History) -> bool:
        """Return whether a waiting event's author had seen an event that we do not have."""
        state, held = history.state, dict(history.state.seen)
        for part, stamp in self.waiting_authors.items():
            held[stamp.journal] = merge_ranges((*held.get(stamp.journal, ()), *self._taken[part]))
        stamps = (received.record.stamp for received in self.waiting)
        latest = {stamp.part: stamp for stamp in stamps if stamp.seen}
        return any(
            missing_ranges(spans, held.get(journal, ()))
            for stamp in latest.values()
            for journal, spans in stamp.seen.items()
            if journal != state.own_stamp.journal
        )

    def release(
        self, offsets: Mapping[str, ClockOffset], now: int
    ) -> tuple[list[wire.Received], tuple[str, ...]]:
        """Remove the waiting events and return them, with their times put on our clock.

        If an author's clock is unknown, its newest event is dated now. The second result has the
        ids of the crews and people whose timers were set by such events. A timer counts down to the
        next PAR (personnel accountability report), by which a crew or person says that all is well.
        """
        newest: dict[str | None, int] = {}
        for record in (received.record for received in self.waiting):
            newest[record.stamp.part] = max(record.at, newest.get(record.stamp.part, record.at))
        on_our_clock, unknown_age_ids = [], set()
        for received in self.waiting:
            record = received.record
            offset = offsets.get(record.stamp.part or "")
            offset_ms = offset.after_drift(now) if offset else now - newest[record.stamp.part]
            on_our_clock.append(
                received._replace(record=replace(record, at=min(now, record.at + offset_ms)))
            )
            if not offset and isinstance(record.event, e.CrewAssigned | e.ParAnswered):
                unknown_age_ids.add(record.event.crew)
            elif not offset and isinstance(record.event, e.MemberEntered | e.MemberAnswered):
                unknown_age_ids.update([record.event.member] if record.event.timer else ())
        self.waiting, self.waiting_authors = [], {}
        return on_our_clock, tuple(sorted(unknown_age_ids))
