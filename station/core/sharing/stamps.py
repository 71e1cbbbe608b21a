"""The stamp on each event, which says who made it and what they had heard by then.

A *station* is one running copy of this program, and a *board* is a station at a command post.
Boards that share an incident *hear* (receive) each other's events. An event's `seq` is its number
in the *journal*, or event log, of the station that made it.

Stamps put every board's events in one order, in which no wall clock has a say. They also tell which
events *crossed*: each board made its own before hearing the other's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

SeqRanges = tuple[tuple[int, int], ...]  # ranges of `seq` in order, each (first, last) inclusive
EventSortKey = tuple[int, str, int, str]  # an event's sort key: tick, journal, seq and part


def covers(ranges: SeqRanges, seq: int) -> bool:
    return any(first <= seq <= last for first, last in ranges)


def merge_ranges(ranges: Iterable[tuple[int, int]]) -> SeqRanges:
    """Sort the ranges, and join those that overlap or touch."""
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        else:
            merged.append((first, last))
    return tuple(merged)


def missing_ranges(wanted: SeqRanges, held: SeqRanges) -> SeqRanges:
    """Give the ranges that are in `wanted` but not in `held`."""
    gaps = []
    for first, last in wanted:
        for held_first, held_last in held:
            if held_first <= last and held_last >= first:
                gaps.append((first, held_first - 1))
                first = held_last + 1
        gaps.append((first, last))
    return tuple((first, last) for first, last in gaps if first <= last)


@dataclass(frozen=True)
class Stamp:
    """Which station made an event, and which of other boards' events it held at the time."""

    station: str  # the name of the station that made the event
    journal: str  # an id that is new with each SD card; it, not the name, tells stations apart
    seq: int
    tick: int  # a counter (a Lamport clock), above the tick of every event that the maker held
    # A part is one board's events in one incident and one run of the program, from start to stop. A
    # board that comes back having lost its last few events reuses their `seq`, but never their
    # part.
    part: str | None = None
    seen: Mapping[str, SeqRanges] = field(default_factory=dict)  # the events held, by journal
    from_other_board: bool = False  # the event was received, and not made by this station

    @property
    def order(self) -> EventSortKey:
        """The event's sort key, which is the same on every station and puts causes first."""
        return self.tick, self.journal, self.seq, self.part or ""

    def saw(self, other: "Stamp") -> bool:
        """Whether this event's maker already held the other event."""
        if other.journal == self.journal:
            return other.order <= self.order
        return covers(self.seen.get(other.journal, ()), other.seq)

    def crossed(self, other: "Stamp") -> bool:
        """Whether each event was made before its board had heard of the other."""
        return not (self.saw(other) or other.saw(self))


def first_seq_of_part(part: str) -> int:
    """Give the `seq` that a part starts at. A part's id is its run's id, a dash and that `seq`."""
    return int(part.rpartition("-")[2])


# This stands in until there has been an event.
NO_STAMP = Stamp(station="", journal="", seq=0, tick=0)
