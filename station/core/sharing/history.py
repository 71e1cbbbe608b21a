"""The events since the last summary, ours and other boards', and the state that they give.

The state is the events applied in the order of their stamps, which is the same everywhere. One
that arrives late is put in its place, and everything from there on is applied again.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from station.core import events as e
from station.core.apply import apply
from station.core.sharing.conflicts import ConflictResolver
from station.core.sharing.stamps import Order, Spans, merge_spans
from station.core.state import State

CHECKPOINT = 64  # events between the states that are kept to start again from


@dataclass(frozen=True)
class Part:
    station: str
    journal: str
    held: Spans
    at: int  # of its latest event


class History:
    """A board by itself keeps no events in memory. It calls `own` when it first hears another."""

    def __init__(self, own: Callable[[], Iterable[e.Record]]) -> None:
        self._own = own
        self.state = State()
        self._start_again()

    def _start_again(self) -> None:
        self.parts: dict[str, Part] = {}
        self._records: list[e.Record] = []
        self._checkpoints: list[State] = []  # the state before every CHECKPOINT-th record
        self._rivals = ConflictResolver()

    def append(self, records: Iterable[e.Record]) -> None:
        """This station's own, which come after everything that it holds."""
        for record in records:
            if isinstance(record.event, e.StationSummary):
                self._start_again()
            else:
                self._hold(record)
            if self._checkpoints:
                self._rivals.add(record)
                self._records.append(record)
                self.state = self._apply(self.state, len(self._records) - 1)
            else:
                self.state = apply(self.state, record)

    def hear(self, records: Sequence[e.Record]) -> None:
        """Other boards' events, in any order, none of them held already."""
        if not records:
            return
        before, new = self.state, [r for r in records if isinstance(r.event, e.SharedEvent)]
        for record in records:
            self._hold(record)
        if not self._checkpoints:
            new += self._load_own()
        new.sort(key=_order)
        changed = [wary for record in new for wary in self._rivals.add(record)]
        state = before
        if new:
            start = bisect_left(self._records, min(map(_order, new[:1] + changed)), key=_order)
            self._records[start:] = sorted(self._records[start:] + new, key=_order)
            state = self._apply_from(start)
        tick = max(before.tick, *(record.stamp.tick for record in records))
        self.state = replace(state, own=before.own, at=before.at, tick=tick, seen=self._seen())

    def heard(self, count: int) -> list[e.Record]:
        """Other boards' events among the last so many. Safe on any thread."""
        return [record for record in self._records[-count:] if record.stamp.heard]

    def _load_own(self) -> list[e.Record]:
        records, base = list(self._own()), State(own=self.state.own)
        if records and isinstance(records[0].event, e.StationSummary):
            base = apply(base, records.pop(0))
        self._checkpoints = [base]
        return records

    def _apply_from(self, start: int) -> State:
        del self._checkpoints[start // CHECKPOINT + 1 :]
        state = self._checkpoints[-1]
        for index in range((len(self._checkpoints) - 1) * CHECKPOINT, len(self._records)):
            state = self._apply(state, index)
        return state

    def _apply(self, state: State, index: int) -> State:
        if index == len(self._checkpoints) * CHECKPOINT:
            self._checkpoints.append(state)
        return self._rivals.apply(state, self._records[index])

    def _hold(self, record: e.Record) -> None:
        stamp = record.stamp
        if stamp.part:
            old = self.parts.get(stamp.part) or Part(stamp.station, stamp.journal, (), record.at)
            held = merge_spans((*old.held, (stamp.seq, stamp.seq)))
            self.parts[stamp.part] = Part(old.station, old.journal, held, max(old.at, record.at))

    def _seen(self) -> dict[str, Spans]:
        journals = {part.journal for part in self.parts.values()} - {self.state.own.journal}
        return {
            journal: merge_spans(
                s for p in self.parts.values() if p.journal == journal for s in p.held
            )
            for journal in sorted(journals)
        }


def _order(record: e.Record) -> Order:
    return record.stamp.order
