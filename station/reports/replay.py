"""This module replays an incident's events in time order, giving the state around each event.

The events come from one or more boards (the devices that track crews), each of which has its own
journal, or event log. An event's stamp names the journal that made it, its sequence number there
(`seq`), and the other boards' events that had been `seen` by then. The stamp's `tick` is a Lamport
clock, and its `order` is a sort key that puts causes first.

The replay uses hindsight: a crew's move or the head count in its PAR (roll call) that was later
corrected is applied as it really was. A wall time is Unix time in milliseconds. A `DatedRecord` is
an event's `record` with its wall time, and `apply` gives the state that follows from a record.
"""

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
from station.reports.source import DatedRecord


@dataclass(frozen=True)
class ReplayStep:
    """A step is one replayed event, with the state before and after it."""

    record: e.Record  # as it was recorded, without later corrections
    wall: int  # when it happened
    trusted: bool  # whether the clock behind `wall` was known to be right
    before: State
    after: State
    overruled: bool  # the event conflicted with another board's, and gave way

    @cached_property
    def changed_crews(self) -> list[tuple[Crew | None, Crew | None]]:
        """Return each changed crew as it was before and after; None where it did not exist."""
        old, new = self.before.crews, self.after.crews
        pairs = (
            (old.get(crew_id), new.get(crew_id))
            for crew_id in (() if old is new else {**old, **new})
        )
        return [pair for pair in pairs if pair[0] is not pair[1]]


def _in_time_order(dated_records: list[DatedRecord]) -> list[DatedRecord]:
    """Sort events by wall time, first moving any that is dated before an event that caused it.

    This is needed because the time worked out for another board's event can be a little early.
    """
    by_journal: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by journal: seq and wall
    adjusted = []
    for dated in sorted(dated_records, key=lambda dated: dated.record.stamp.order):
        stamp, wall = dated.record.stamp, dated.wall
        # The end of a journal's last range is the latest of its events that had been seen.
        last_seen = {
            journal: seq_ranges[-1][1] for journal, seq_ranges in stamp.seen.items() if seq_ranges
        }
        for journal, seq in (last_seen | {stamp.journal: stamp.seq}).items():
            if index := bisect_right(
                by_journal[journal], seq, key=lambda seq_and_wall: seq_and_wall[0]
            ):
                wall = max(wall, by_journal[journal][index - 1][1])
        by_journal[stamp.journal].append((stamp.seq, wall))
        adjusted.append(replace(dated, wall=wall))
    return sorted(adjusted, key=lambda dated: dated.wall)


def _with_corrections(dated_records: list[DatedRecord]) -> list[e.Record]:
    """Return the records with later corrections applied, and with wall time as their time.

    A corrected move (`CrewAssigned`) goes straight to the right assignment, which is a place or a
    job. A retracted PAR answer loses its count, so that it does not mark a missing person as found.
    Each `tick` is renumbered to follow the order of the list. An event's `corrects` is the `seq` of
    the event that it corrects.
    """
    # Both are keyed by the journal and `seq` of the event that was corrected.
    retracted: set[tuple[str, int]] = set()
    corrections: dict[tuple[str, int], e.CrewAssigned] = {}
    records = []
    for tick, dated in reversed(list(enumerate(dated_records, 1))):
        stamp, event = dated.record.stamp, dated.record.event
        if isinstance(event, e.CrewAssigned):
            if correction := corrections.get((stamp.journal, stamp.seq)):
                event = replace(
                    event,
                    assignment=correction.assignment,
                    hazard=correction.hazard,  # whether it is in the hazard zone
                    kind=correction.kind,  # such as "staging" or "rehab"
                )
            if event.corrects is not None:
                corrections[stamp.journal, event.corrects] = event
        elif isinstance(event, e.ParRetracted):
            retracted.add((stamp.journal, event.corrects))
        elif isinstance(event, e.ParAnswered) and (stamp.journal, stamp.seq) in retracted:
            event = replace(event, count=None)
        records.append(
            replace(dated.record, stamp=replace(stamp, tick=tick), at=dated.wall, event=event)
        )
    return records[::-1]


def steps(dated_records: list[DatedRecord]) -> Iterator[ReplayStep]:
    """Yield a step for each event of an incident. The times in the states are wall times."""
    # `own_stamp` tells the state which board it belongs to.
    state = State(
        own_stamp=next(
            dated.record.stamp for dated in dated_records if not dated.record.stamp.from_other_board
        )
    )
    # A summary is a snapshot of what the board already knew before the incident.
    if isinstance(dated_records[0].record.event, e.StationSummary):
        state, dated_records = apply(state, dated_records[0].record), dated_records[1:]
    dated_records = _in_time_order(dated_records)
    # The resolver is told of every event first. It then applies each one as far as the conflicting
    # events of other boards allow.
    records, resolver = _with_corrections(dated_records), ConflictResolver()
    for record in records:
        resolver.add(record)
    # By crew: its latest move as it was recorded, if that move is later corrected.
    mistaken_moves: dict[str, e.CrewAssigned | None] = {}
    for dated, record in zip(dated_records, records, strict=True):
        before, event = state, dated.record.event
        # Of another board's events, only the shared ones change this board's state.
        if isinstance(record.event, e.SharedEvent) or not record.stamp.from_other_board:
            state = resolver.apply(state, record)
        if isinstance(event, e.CrewAssigned):
            mistaken_moves[event.crew] = None if event is record.event else event
        elif isinstance(event, e.CrewSplit) and (move := mistaken_moves.get(event.crew)):
            # A correction names only the crew, so a team split from it stays where it was shown.
            state = apply(
                state, replace(record, event=replace(move, crew=event.team, corrects=None))
            )
        # A conflict's `yielded_by` is the stamp of the event that gave way.
        overruled = state.incident.conflicts is not before.incident.conflicts and any(
            conflict.yielded_by == record.stamp for conflict in state.incident.conflicts.values()
        )
        yield ReplayStep(
            dated.record, dated.wall, dated.trusted, before=before, after=state, overruled=overruled
        )


def incident_steps(dated_records: list[DatedRecord]) -> list[ReplayStep]:
    """Return the steps from the incident's opening to its end, without those around it."""
    all_steps = list(steps(dated_records))
    open_indexes = [
        index
        for index, step in enumerate(all_steps)
        if step.before.incident.is_open or step.after.incident.is_open
    ]
    return all_steps[open_indexes[0] : open_indexes[-1] + 1] if open_indexes else []
