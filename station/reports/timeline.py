"""This module tells an incident's events in words, as the lines of a report's timeline.

A step is one replayed event: its `record`, its `wall` time (Unix milliseconds) and the state
`before` and `after` it. A board is a station (a running copy of this program) that tracks crews,
and several may share an incident. A record's `stamp` names the station that made the event, that
station's `journal` (its event log) and the event's number there (`seq`). A PAR is a roll call of
crews.
"""

from collections.abc import Callable, Iterable, Iterator

from station.core import events as e
from station.core.narration import narrate
from station.reports import model as m, source, times
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime

MARKED_CORRECTION_MS = 2_000  # an event's time is marked as corrected if it moved this much
# Each board in the incident works these events out by itself, so each records its own copy.
DERIVED_EVENTS = (e.ParCompleted, e.AlertRaised)
SAME_LINE_MS = 5_000  # copies that are closer together than this get only one line


def timeline(
    steps: Iterable[ReplayStep], local_time: ToLocalTime, name_of: Callable[[str], str]
) -> Iterator[tuple[ReplayStep, m.TimelineEntry]]:
    """Yield each step that is worth a line, with its line.

    `name_of` gives a person's name from their id. A mayday (a call for help) is shown by a number,
    counted from 1, in place of its id.
    """
    mayday_numbers: dict[str, int] = {}
    last_derived: dict[object, ReplayStep] = {}
    for step in steps:
        event = step.record.event
        if (entry := _timeline_entry(step, local_time, name_of)) is None:
            continue
        if isinstance(event, DERIVED_EVENTS):
            # An alert's `subject` is what it is about, such as a crew.
            earlier = last_derived.get(key := (event.TYPE, getattr(event, "subject", None)))
            on_other_board = earlier and earlier.record.stamp.journal != step.record.stamp.journal
            if earlier and on_other_board and step.wall - earlier.wall < SAME_LINE_MS:
                continue
            last_derived[key] = step
        if mayday_id := getattr(event, "mayday", None):
            number = mayday_numbers.setdefault(mayday_id, len(mayday_numbers) + 1)
            entry.text = entry.text.replace(f" {mayday_id}", f" {number}", 1)
        yield step, entry


def _timeline_entry(
    step: ReplayStep, local_time: ToLocalTime, name_of: Callable[[str], str]
) -> m.TimelineEntry | None:
    """Return the step's line in the timeline, or None if the step is not worth a line."""
    record = step.record
    if (text := narrate(record.event, name_of)) is None:
        return None  # the event is only bookkeeping
    if isinstance(record.event, e.ParOverdue) and step.before.crews is step.after.crews:
        return None  # another board had already declared the PAR overdue, or had its answer
    # Each board that joins records a start of its own, but the timeline shows only the first.
    # `drill` (whether it is an exercise) is None in a start that was recorded only in order to
    # join. Every board also gives its own notices of the time elapsed, and only ours are shown.
    started_to_join = isinstance(record.event, e.IncidentStarted) and record.event.drill is None
    if step.before.incident.is_open and (
        started_to_join
        or (record.stamp.from_other_board and isinstance(record.event, e.IncidentElapsed))
    ):
        return None
    recorded_wall = source.recorded_wall(record) or 0  # as the event's own station had it
    time_corrected = abs(recorded_wall - step.wall) >= MARKED_CORRECTION_MS
    # A step is `trusted` if its clock was known to be right.
    clock: times.ClockTrust = (
        "corrected" if time_corrected else "trusted" if step.trusted else "unverified"
    )
    stamp, event_type = record.stamp, record.event.TYPE
    return m.TimelineEntry(
        time=local_time(step.wall),
        clock=clock,
        recorded=record.time,
        station=stamp.station,
        seq=stamp.seq,
        source=record.source,  # how the event was entered, such as by tag or button
        type=event_type,
        text=text,
        overruled=step.overruled,  # it gave way to a conflicting event of another board
    )
