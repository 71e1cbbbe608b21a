"""The events since the last snapshot, this board's and others', and the state that they give.

A *board* is a copy of this program at a command post, and to *hear* is to receive another board's
events. A *snapshot* (`StationSummary`) is an event, written between incidents, from which the state
can start afresh. A *record* is an event with its time and its *stamp*, which names the board that
made it (`station`), that board's event log (`journal`) and the event's number in the log (`seq`).

The state is the events applied in the order of their stamps, which is the same on every board. An
event that arrives late is put in its place, and everything from there on is applied again, starting
from a *checkpoint*: a state that was kept along the way.

Two events *crossed* if each board made its own before hearing the other's. A late event may
overrule one that it crossed, so applying starts again from that event if it is the earlier.

Only the latest events stay in memory, after a *baseline* that stands for the rest. When an event
comes so late that it belongs before the baseline, they are read from the journal again.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from station.core import events as e
from station.core.apply import apply
from station.core.apply.reducer import without_key
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.sharing.baselines import Baseline, add_and_thin_out
from station.core.sharing.conflicts import ConflictResolver
from station.core.sharing.stamps import EventSortKey, SeqRanges, merge_ranges
from station.core.state import State

CHECKPOINT_EVENTS = 64  # how many events are applied between one checkpoint and the next
KEPT_EVENTS = 2_048  # at least this many stay in memory, which the page's timeline relies on
FORGET_EVENTS = 512  # about this many are forgotten at a time


@dataclass(frozen=True)
class Part:
    """What is held of a *part*: one board's events in one incident and one run of the program."""

    station: str
    journal: str
    held: SeqRanges  # the (first, last) ranges of `seq` that this board has
    at: int  # the time of its latest event, in ms on this board's clock


class History:
    """The current state, and the events that are needed to work it out again.

    A board by itself keeps no events in memory. `read_own` gives its own events since the last
    snapshot. `read_heard` gives the other boards' events that have been stored: it takes the
    snapshot's `seq`, and the lowest `tick` that is wanted. A tick is a counter (a Lamport clock),
    and is the first item of a stamp's sort key, its `order`.
    """

    def __init__(
        self,
        read_own: Callable[[], Iterable[e.Record]],
        read_heard: Callable[[int, int], Iterable[e.Record]],
    ) -> None:
        self._read_own, self._read_heard = read_own, read_heard
        self.state = State()
        self._reset()

    def _reset(self) -> None:
        self.parts: dict[str, Part] = {}  # by the part's id
        self._baselines: list[Baseline] = []  # empty until another board has been heard
        self._records: list[e.Record] = []  # those after the last baseline, in order
        self._checkpoints: list[State] = []
        self._resolver = ConflictResolver()  # applies events so that the safer of two stands
        self._forget_at = 0  # how many records there must be before some are forgotten

    def append(self, records: Iterable[e.Record], applied: State | None = None) -> None:
        """Apply this station's own new events, which come after everything that it holds.

        `applied` is the present state with these events applied, if the caller has it already. It
        is used unless other boards have been heard, whose events may conflict with these.
        """
        if self._baselines:
            applied = None
        for record in records:
            if isinstance(record.event, e.StationSummary):
                self._reset()
            else:
                self._add_to_part(record)
            if self._baselines:
                self._resolver.add(record)
                self._records.append(record)
                self.state = self._apply(self.state, len(self._records) - 1)
                self._forget_old_events()
            else:
                self.state = applied or apply(self.state, record)

    def hear(self, records: Sequence[e.Record]) -> None:
        """Take in other boards' events, which may be in any order but must not be held already."""
        if not records:
            return
        # Only a `SharedEvent` is applied by other boards. The rest concern their maker alone.
        before, new = self.state, [r for r in records if isinstance(r.event, e.SharedEvent)]
        # A baseline `precedes` an event that comes after all of its events, and crossed none of
        # them.
        if not (self._baselines and all(map(self._baselines[-1].precedes, new))):
            new = self._go_back_for(new)
        for record in records:  # Only now, because going back reads the disk and so may fail.
            self._add_to_part(record)
        new.sort(key=_order)
        # Adding an event gives the events that it may overrule, which must be applied again.
        affected = [earlier for record in new for earlier in self._resolver.add(record)]
        state = before
        if new:
            start = bisect_left(self._records, min(map(_order, new[:1] + affected)), key=_order)
            self._records[start:] = sorted(self._records[start:] + new, key=_order)
            state = self._apply_from(start)
        # This station's own last stamp and time (`at`) do not change with what it hears. Its `tick`
        # catches up, so that its next event comes after all of these.
        tick = max(before.tick, *(record.stamp.tick for record in records))
        self.state = replace(
            state, own_stamp=before.own_stamp, at=before.at, tick=tick, seen=self._seen()
        )
        self._forget_old_events()

    def heard(self, count: int) -> list[e.Record]:
        """Give the other boards' events among the last `count`. Any thread may call this."""
        return [record for record in self._records[-count:] if record.stamp.from_other_board]

    def _go_back_for(self, new: list[e.Record]) -> list[e.Record]:
        """Return to the last baseline that precedes the new events, and give all events since."""
        own, initial_state = list(self._read_own()), State(own_stamp=self.state.own_stamp)
        if own and isinstance(own[0].event, e.StationSummary):
            initial_state = apply(initial_state, own.pop(0))
        baselines = [*self._baselines] or [Baseline(initial_state)]
        while not all(map(baselines[-1].precedes, new)):
            baselines.pop()
        last_order = baselines[-1].last  # the sort key of the baseline's last event
        heard = self._read_heard(self.state.snapshot_seq, last_order[0]) if self._baselines else ()
        shared = [record for record in heard if isinstance(record.event, e.SharedEvent)]
        self._baselines = baselines
        self._start_from_baseline(records=[], checkpoints=[self._baselines[-1].state])
        return [record for record in (*own, *shared, *new) if _order(record) > last_order]

    def _forget_old_events(self) -> None:
        """Put the oldest events behind a new baseline, at a point that no conflict spans."""
        if len(self._records) < max(self._forget_at, KEPT_EVENTS + FORGET_EVENTS):
            return
        self._forget_at = len(self._records) + CHECKPOINT_EVENTS  # if no such point is found now
        # This is the index of the latest checkpoint that would leave enough events in memory.
        latest = (len(self._records) - KEPT_EVENTS) // CHECKPOINT_EVENTS
        for index in range(latest, max(0, latest - FORGET_EVENTS // CHECKPOINT_EVENTS), -1):
            cut = index * CHECKPOINT_EVENTS
            # This is the next baseline, which also stands for the events before the cut.
            baseline = self._baselines[-1].extended(self._records[:cut], self._checkpoints[index])
            if all(map(baseline.precedes, self._records[cut:])):
                # Of the older baselines, ever fewer are kept.
                self._baselines = add_and_thin_out(self._baselines, baseline)
                self._start_from_baseline(self._records[cut:], self._checkpoints[index:])
                return

    def _start_from_baseline(self, records: list[e.Record], checkpoints: list[State]) -> None:
        """Keep only these events and checkpoints, which follow the last baseline."""
        self._records, self._checkpoints, self._forget_at = records, checkpoints, 0
        self._resolver = ConflictResolver()
        # The only older events that the resolver looks up are the calls, made at set times, for
        # everyone to report that they are safe.
        for record in (*self._baselines[-1].timed_calls, *records):
            self._resolver.add(record)

    def _apply_from(self, start: int) -> State:
        """Apply the events again, from the last checkpoint at or before the index `start`."""
        del self._checkpoints[start // CHECKPOINT_EVENTS + 1 :]
        state = self._checkpoints[-1]
        for index in range((len(self._checkpoints) - 1) * CHECKPOINT_EVENTS, len(self._records)):
            state = self._apply(state, index)
        return state

    def _apply(self, state: State, index: int) -> State:
        """Apply the event at this index, first keeping a checkpoint if one is due."""
        if index == len(self._checkpoints) * CHECKPOINT_EVENTS:
            self._checkpoints.append(state)
        return self._resolver.apply(state, self._records[index])

    def _add_to_part(self, record: e.Record) -> None:
        """Note that this event of its part is now held."""
        stamp = record.stamp
        if stamp.part:
            old = self.parts.get(stamp.part) or Part(
                stamp.station, stamp.journal, held=(), at=record.at
            )
            held = merge_ranges((*old.held, (stamp.seq, stamp.seq)))
            self.parts[stamp.part] = Part(old.station, old.journal, held, max(old.at, record.at))

    def _seen(self) -> dict[str, SeqRanges]:
        """Give the ranges of `seq` that are held from each other board's journal."""
        held: dict[str, SeqRanges] = {}
        for part in sorted(self.parts.values(), key=lambda part: part.journal):
            held[part.journal] = merge_ranges((*held.get(part.journal, ()), *part.held))
        return without_key(held, self.state.own_stamp.journal)


def _order(record: e.Record) -> EventSortKey:
    return record.stamp.order
