"""Going through an incident again, in the order of time and knowing how it came out."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from station.core import events as e
from station.core.apply import apply
from station.core.crew import Crew
from station.core.sharing.conflicts import ConflictResolver
from station.core.state import State
from station.reports.source import Dated


@dataclass(frozen=True)
class Step:
    record: e.Record  # as it was made
    wall: int
    trusted: bool
    before: State
    after: State
    overruled: bool  # it crossed another board's event, and gave way

    @cached_property
    def changed_crews(self) -> list[tuple[Crew | None, Crew | None]]:
        old, new = self.before.crews, self.after.crews
        pairs = ((old.get(c), new.get(c)) for c in (() if old is new else {**old, **new}))
        return [pair for pair in pairs if pair[0] is not pair[1]]


def _in_time(dated: list[Dated]) -> list[Dated]:
    """Another board's events are dated a little early, so none may come before its causes."""
    made: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by journal: seq and wall
    mended = []
    for one in sorted(dated, key=lambda one: one.record.stamp.order):
        stamp, wall = one.record.stamp, one.wall
        upto = {journal: spans[-1][1] for journal, spans in stamp.seen.items() if spans}
        for journal, seq in (upto | {stamp.journal: stamp.seq}).items():
            if index := bisect_right(made[journal], seq, key=lambda pair: pair[0]):
                wall = max(wall, made[journal][index - 1][1])
        made[stamp.journal].append((stamp.seq, wall))
        mended.append(replace(one, wall=wall))
    return sorted(mended, key=lambda one: one.wall)


def _as_it_really_was(dated: list[Dated]) -> list[e.Record]:
    """A corrected move went to the right place at once, and a retracted count found nobody."""
    retracted: set[tuple[str, int]] = set()
    right: dict[tuple[str, int], e.CrewAssigned] = {}
    records = []
    for tick, one in reversed(list(enumerate(dated, 1))):
        stamp, event = one.record.stamp, one.record.event
        if isinstance(event, e.CrewAssigned):
            if true := right.get((stamp.journal, stamp.seq)):
                event = replace(
                    event, assignment=true.assignment, hazard=true.hazard, kind=true.kind
                )
            if event.corrects is not None:
                right[stamp.journal, event.corrects] = event
        elif isinstance(event, e.ParRetracted):
            retracted.add((stamp.journal, event.corrects))
        elif isinstance(event, e.ParAnswered) and (stamp.journal, stamp.seq) in retracted:
            event = replace(event, count=None)
        records.append(
            replace(one.record, stamp=replace(stamp, tick=tick), at=one.wall, event=event)
        )
    return records[::-1]


def steps(dated: list[Dated]) -> Iterator[Step]:
    """The states' times are wall times."""
    state = State(own=next(one.record.stamp for one in dated if not one.record.stamp.heard))
    if isinstance(dated[0].record.event, e.StationSummary):
        state, dated = apply(state, dated[0].record), dated[1:]
    dated = _in_time(dated)
    records, rivals = _as_it_really_was(dated), ConflictResolver()
    for record in records:
        rivals.add(record)
    shown: dict[
        str, e.CrewAssigned | None
    ] = {}  # by crew: the move to be corrected, as it was made
    for one, record in zip(dated, records, strict=True):
        before, event = state, one.record.event
        if isinstance(record.event, e.SharedEvent) or not record.stamp.heard:
            state = rivals.apply(state, record)
        if isinstance(event, e.CrewAssigned):
            shown[event.crew] = None if event is record.event else event
        elif isinstance(event, e.CrewSplit) and (move := shown.get(event.crew)):
            # The correction names the crew alone, so its team stays where the board had it.
            state = apply(
                state, replace(record, event=replace(move, crew=event.team, corrects=None))
            )
        overruled = state.incident.conflicts is not before.incident.conflicts and any(
            conflict.yielded_by == record.stamp for conflict in state.incident.conflicts.values()
        )
        yield Step(one.record, one.wall, one.trusted, before, state, overruled)
