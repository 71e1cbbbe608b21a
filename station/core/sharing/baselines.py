"""Baselines, which let a board that shares an incident forget its older events.

A *board* is a copy of this program at a command post. Boards apply everybody's events in one order,
and two events *crossed* if each board made its own before hearing the other's. A baseline is the
state after all the events up to some point in that order. It can stand in for those events as long
as every later event comes after them and crossed none of them. A *part* is one board's events in
one incident and one run of the program, and `seq` is an event's number at the board that made it.

A *record* is an event with its *stamp*. The stamp's `journal` identifies the board that made the
event, its `order` is the event's sort key, and `seen` has the ranges of `seq` that the board had
heard from each other journal.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from station.core import events as e
from station.core.sharing import conflict_rules
from station.core.sharing.stamps import NO_STAMP, EventSortKey, missing_ranges
from station.core.state import State


@dataclass(frozen=True)
class Baseline:
    """A state, and what must be remembered of the events that led to it."""

    state: State
    number: int = 0  # how many baselines came before it
    last: EventSortKey = NO_STAMP.order  # its last event's sort key; by default, the lowest
    # The first and last `seq` of its events that can conflict with others, by journal and part.
    contestable: Mapping[tuple[str, str | None], tuple[int, int]] = field(default_factory=dict)
    # Its timed calls for a PAR (personnel accountability report), which every board makes at set
    # times (`mark_ms`) into the incident. Settling a conflict looks up no other old events.
    timed_calls: tuple[e.Record, ...] = ()

    def precedes(self, record: e.Record) -> bool:
        """Whether an event comes after all of the baseline's events, and crossed none of them."""
        stamp = record.stamp
        # It crossed one of them if its board had not heard all of another board's contestable ones.
        return stamp.order > self.last and not (
            _can_conflict(record.event)
            and any(
                missing_ranges(wanted=(seq_range,), held=stamp.seen.get(journal, ()))
                for (journal, _), seq_range in self.contestable.items()
                if journal != stamp.journal
            )
        )

    def extended(self, records: list[e.Record], state: State) -> "Baseline":
        """Make the next baseline from the events that follow this one, and the state after them."""
        contestable = dict(self.contestable)
        for stamp in (record.stamp for record in records if _can_conflict(record.event)):
            first, last = contestable.get((stamp.journal, stamp.part), (stamp.seq, stamp.seq))
            contestable[stamp.journal, stamp.part] = (min(first, stamp.seq), max(last, stamp.seq))
        calls = (r for r in records if isinstance(r.event, e.ParCalled) and r.event.mark_ms)
        last_order = records[-1].stamp.order
        return Baseline(
            state, self.number + 1, last_order, contestable, (*self.timed_calls, *calls)
        )


def add_and_thin_out(baselines: Iterable[Baseline], newest: Baseline) -> list[Baseline]:
    """Add a baseline, and keep ever fewer of the older ones: about one for each doubling of age."""
    return [
        *(
            old
            for old in baselines
            # `n & -n` is the largest power of two that divides n.
            if old.number == 0 or newest.number - old.number < 2 * (old.number & -old.number)
        ),
        newest,
    ]


def _can_conflict(event: e.Event) -> bool:
    """Whether the event can overrule an event that crossed it, or be overruled by one."""
    return any(conflict_rules.facts_stated(event)) or any(conflict_rules.facts_that_overrule(event))
