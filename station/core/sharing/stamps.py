"""Who made an event, and what they had heard by then. No clock has a say in the order."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

Spans = tuple[tuple[int, int], ...]  # runs of `seq`, each from first to last, in order
Order = tuple[int, str, int, str]


def covers(spans: Spans, seq: int) -> bool:
    return any(first <= seq <= last for first, last in spans)


def merge_spans(spans: Iterable[tuple[int, int]]) -> Spans:
    runs: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if runs and first <= runs[-1][1] + 1:
            runs[-1] = (runs[-1][0], max(last, runs[-1][1]))
        else:
            runs.append((first, last))
    return tuple(runs)


def missing_spans(wanted: Spans, held: Spans) -> Spans:
    gaps = []
    for first, last in wanted:
        for begins, ends in held:
            if begins <= last and ends >= first:
                gaps.append((first, begins - 1))
                first = ends + 1
        gaps.append((first, last))
    return tuple((first, last) for first, last in gaps if first <= last)


@dataclass(frozen=True)
class Stamp:
    station: str
    journal: str  # new when a station's SD card is, so it and not the name tells stations apart
    seq: int
    tick: int  # above that of every event that its maker held: a Lamport clock
    # One board's events in one incident and one run of the daemon. A board that comes back
    # having lost its last few events reuses their `seq`, but never their part.
    part: str | None = None
    seen: Mapping[str, Spans] = field(default_factory=dict)  # by journal
    heard: bool = False  # it came over the network

    @property
    def order(self) -> Order:
        """The same on every station, with every cause before its effects."""
        return self.tick, self.journal, self.seq, self.part or ""

    def saw(self, other: "Stamp") -> bool:
        if other.journal == self.journal:
            return other.order <= self.order
        return covers(self.seen.get(other.journal, ()), other.seq)

    def crossed(self, other: "Stamp") -> bool:
        """Whether each was made without word of the other."""
        return not (self.saw(other) or other.saw(self))


def first_of(part: str) -> int:
    """A part's id is its run and the `seq` that it starts at."""
    return int(part.rpartition("-")[2])


NO_STAMP = Stamp("", "", 0, 0)
