"""This module tells an incident's events in words, as the lines of a report's timeline.

A step is one replayed event. A board is a station that tracks crews, and several may share an
incident. A PAR is a roll call of crews. Wall times are Unix milliseconds.
"""

from collections.abc import Callable, Iterable, Iterator

from station.core import events as e
from station.core.narration import narrate
from station.reports import model as m, source, times
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime

MARKED_CORRECTION_MS = 2_000  # an event's time is marked as corrected if it moved this much
# Each joined board works these out by itself. Within this long, they are one line.
DERIVED_EVENTS, SAME_LINE_MS = (e.ParCompleted, e.AlertRaised), 5_000


def timeline(
    steps: Iterable[ReplayStep], local_time: ToLocalTime, name_of: Callable[[str], str]
) -> Iterator[tuple[ReplayStep, m.TimelineEntry]]:
    """Yield each step that is worth a line, with its line. Maydays are numbered from 1."""
    mayday_numbers: dict[str, int] = {}
    last_derived: dict[object, ReplayStep] = {}
    for step in steps:
        event = step.record.event
        if (entry := _timeline_entry(step, local_time, name_of)) is None:
            continue
        if isinstance(event, DERIVED_EVENTS):
            earlier = last_derived.get(key := (event.TYPE, getattr(event, "subject", None)))
            elsewhere = earlier and earlier.record.stamp.journal != step.record.stamp.journal
            if earlier and elsewhere and step.wall - earlier.wall < SAME_LINE_MS:
                continue
            last_derived[key] = step
        if mayday := getattr(event, "mayday", None):
            number = mayday_numbers.setdefault(mayday, len(mayday_numbers) + 1)
            entry.text = entry.text.replace(f" {mayday}", f" {number}", 1)
        yield step, entry


def _timeline_entry(
    step: ReplayStep, local_time: ToLocalTime, name_of: Callable[[str], str]
) -> m.TimelineEntry | None:
    """Return the step's line in the timeline, or None if the step is not worth a line."""
    record = step.record
    if (text := narrate(record.event, name_of)) is None:
        return None
    if isinstance(record.event, e.ParOverdue) and step.before.crews is step.after.crews:
        return None  # another board had already declared the PAR overdue, or had its answer
    # Each board that joins records a start of its own, but the timeline shows only the first.
    # `drill` is None in a start that was recorded only in order to join.
    started_to_join = isinstance(record.event, e.IncidentStarted) and record.event.drill is None
    if step.before.incident.is_open and (
        started_to_join
        or (record.stamp.from_other_board and isinstance(record.event, e.IncidentElapsed))
    ):
        return None
    time_corrected = abs((source.recorded_wall(record) or 0) - step.wall) >= MARKED_CORRECTION_MS
    clock: times.ClockTrust = (
        "corrected" if time_corrected else "trusted" if step.trusted else "unverified"
    )
    stamp, event_type = record.stamp, record.event.TYPE
    return m.TimelineEntry(
        local_time(step.wall),
        clock,
        record.time,
        stamp.station,
        stamp.seq,
        record.source,
        event_type,
        text,
        step.overruled,
    )
