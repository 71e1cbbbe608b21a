"""This module builds the report of one incident by replaying its events from the journal.

The journal is the event log of a station, which is one running copy of this program. Several boards
(stations that track crews at the scene) can join in one incident.

Each replayed event is a step, which the trackers turn into the report's tables. A wall time is Unix
time in milliseconds. A PAR is a roll call, and a stay is a crew's time in one assignment. ICS 211
is the check-in list, ICS 214 is the activity log, and NERIS is the US incident reporting system.
"""

from collections import Counter
from collections.abc import Callable
from datetime import tzinfo
from functools import partial
from itertools import islice
from math import ceil

from station.core import events as e
from station.core.state import State
from station.errors import UserError
from station.records.archive import JournalReader
from station.reports import model as m, replay, source, times
from station.reports.emergencies import EmergencyTracker
from station.reports.faults import FaultTracker
from station.reports.pars import ParTracker
from station.reports.people import PeopleTracker
from station.reports.positions import positions
from station.reports.replay import ReplayStep
from station.reports.timeline import timeline
from station.reports.times import ToLocalTime
from station.reports.units import UnitTracker
from station.reports.unknown_tags import UnknownTagTracker
from station.reports.whereabouts import whereabouts

# These take back a PAR answer, and take someone who never came off a crew.
CORRECTION_EVENTS = (e.ParRetracted, e.MemberStruck)
# These events are too minor for the activity log, which lists crews and people in its own table.
ROUTINE_EVENTS = (
    e.MemberJoined,
    e.MemberChanged,
    e.IncidentElapsed,
    e.AlarmSilenced,
    e.ParAnswered,
)


def build(
    archive: JournalReader,
    outline: source.IncidentOutline,
    zone: tzinfo,
    at: str | None,
    now: int | None,
    department: str | None = None,
) -> m.Report:
    """Return the report of the incident `outline`, with its times in `zone`.

    `at` is the text of the `--at` option, which adds where everyone was at that time. `now` is the
    station's monotonic time if it is still running, so that an open incident is counted up to now.
    With no `department`, the report is that of the department with the most people there.
    """
    local_time = partial(times.to_local_time, zone=zone)
    steps = replay.incident_steps(source.events(archive, outline))
    first, last = steps[0], steps[-1]
    until = last.wall
    if last.after.incident.is_open and now is not None and outline.ended is None:
        until = max(until, now + outline.wall_clock.boot_of(outline.last).offset)
    people = PeopleTracker(local_time, unknown_tags := UnknownTagTracker())
    units, pars = (
        UnitTracker(local_time, unknown_tags, people),
        ParTracker(local_time, people.name_of),
    )
    emergencies, faults = EmergencyTracker(local_time, people.name_of), FaultTracker(local_time)
    faults.begin(first.before, archive.station, first.wall)
    for step in steps:
        for tracker in (unknown_tags, people, units):
            tracker.follow(step)
    people.finish(last.after, until)
    people.add_air(last.after if last.after.incident.is_open else last.before, until)
    for step in steps:  # a second pass, because these trackers need everyone's name
        for second_pass_tracker in (pars, emergencies, faults):
            second_pass_tracker.follow(step)
    narrated = list(timeline(steps, local_time, people.name_of))
    summary = _summary(steps, until, zone, people.name_of)
    held = positions(steps)
    for person in people.people.values():
        person.positions = held.get(person.id, [])
        person.typed_in = person.id.partition("/")[0] in (*summary.boards, archive.station)
    tagged = (person.id for person in people.people.values() if not person.typed_in)
    commonest = Counter(person_id.partition("/")[0] for person_id in tagged).most_common(1)
    summary.department = department or (commonest[0][0] if commonest else None)
    late = (answer for par in pars.pars for answer in par.answers if answer.late_s)
    summary.late_answers = len({(answer.who, answer.time) for answer in late})
    # The report shows at most ten breaks in the hash chain that guards the journal.
    problems = list(islice(archive.breaks(outline.first, outline.last), 10))
    return m.Report(
        v=1,
        incident=summary,
        notes=_notes(steps, [entry for _, entry in narrated], outline, problems),
        at=None
        if at is None
        else _moment(steps, times.parse(at, zone, first.wall, until), until, local_time),
        timeline=[entry for _, entry in narrated],
        pars=[par for par in pars.pars if par.answers],
        emergencies=emergencies.emergencies,
        people=list(people.people.values()),
        stays=list(units.stays(last.after, until)),
        faults=faults.faults,
        corrections=[entry for step, entry in narrated if _is_correction(step)],
        ics_211=list(units.check_ins()),
        ics_214=[
            entry for step, entry in narrated if not isinstance(step.record.event, ROUTINE_EVENTS)
        ],
        neris=list(units.responses()),
        journal=m.Provenance(
            archive.station, archive.id, str(archive.link(outline.last)), problems
        ),
        benchmarks=[
            m.Benchmark(step.record.event.name, local_time(step.wall))
            for step in steps
            if isinstance(step.record.event, e.BenchmarkReached) and not step.overruled
        ],
    )


def _is_correction(step: ReplayStep) -> bool:
    """Return whether the step's event corrects an earlier one, or lost to another board's."""
    event = step.record.event
    return bool(
        step.overruled
        or isinstance(event, CORRECTION_EVENTS)
        or getattr(event, "corrects", None)  # an earlier event's number, or true of an air reading
    )


def _summary(
    steps: list[ReplayStep], until: int, zone: tzinfo, name_of: Callable[[str], str]
) -> m.IncidentSummary:
    """Return the facts that head the report. `until` is the wall time at which the report ends."""
    last = steps[-1]
    incident, last_event = (
        (last.after if last.after.incident.is_open else last.before).incident,
        last.record.event,
    )
    events = [step.record.event for step in steps]
    commanders = [
        event.person.name
        for event in events
        if isinstance(event, e.PostFilled) and event.post == "command"
    ]
    closed = not last.after.incident.is_open
    return m.IncidentSummary(
        id=incident.id,
        name=incident.name,
        drill=incident.drill,
        started=times.to_local_time(steps[0].wall, zone),
        ended=times.to_local_time(until, zone) if closed else None,
        until=times.to_local_time(until, zone),
        dispatched=None
        if incident.dispatched_at is None
        else times.to_local_time(incident.dispatched_at, zone),
        forced_because=getattr(last_event, "reason", None) if closed else None,
        boards=sorted({board.station for board in incident.boards.values()}),
        commanders=commanders,
        zone=getattr(zone, "key", None) or times.to_local_time(until, zone).tzname() or "UTC",
        strategy=incident.strategy,
        number=incident.number,
        address=incident.address,
        type=incident.type,
        stayed=[name_of(who) for who in getattr(last_event, "staying", ())],
    )


def _notes(
    steps: list[ReplayStep],
    timeline: list[m.TimelineEntry],
    outline: source.IncidentOutline,
    chain_breaks: list[str],
) -> list[str]:
    """Return the warnings that a reader needs in order to know how far to trust the report."""
    last = steps[-1]
    left_early = isinstance(last.record.event, e.IncidentLeft) and bool(last.before.other_boards)
    notes = {
        f"THE JOURNAL HAS BEEN CHANGED OR DAMAGED: {'; '.join(chain_breaks)}.": chain_breaks,
        "The incident is still open.": last.after.incident.is_open,
        "This board left while others went on. The rest is in their journals.": left_early,
        "Times marked * were recorded on a clock that was wrong, and have been corrected.": any(
            entry.clock == "corrected" for entry in timeline
        ),
        "Nothing vouched for the station's clock. Spans are right, but times of day may not be.": (
            not all(step.trusted for step in steps)
        ),
        "The station was off for an unknown time, so spans across that may be too short.": (
            outline.wall_clock.gaps_unknown
        ),
    }
    caveats = dict.fromkeys(note for step in steps if (note := _caveat(step.record)))
    return [
        *outline.damage_warnings,
        *(note for note, applies in notes.items() if applies),
        *caveats,
    ]


def _caveat(record: e.Record) -> str | None:
    """Return a warning if the event shows that another station knows more than this report does."""
    event = record.event
    # The crew began work under the station in its own fire engine (`event.rig`), and a board took
    # over when the crew's card (its passport) was brought there.
    if isinstance(event, e.CrewCarried) and event.started_ms_ago:
        return (
            f"{event.crew} had been at work for {ceil(event.started_ms_ago / 60_000)} min before "
            f"its passport came. THAT IS NOT COUNTED HERE; it is in the report of {event.rig}."
        )
    # Another board came back on, and asked whether to resume the incident.
    if isinstance(event, e.IncidentQuestioned) and record.stamp.from_other_board:
        return (
            f"{record.stamp.station} was off for a long or unknown time. If it was out of touch "
            "before that, those events may be dated too late."
        )
    return None


def _moment(steps: list[ReplayStep], wall: int, until: int, local_time: ToLocalTime) -> m.Moment:
    """Return where everyone was at the wall time `wall`, which must be within the incident."""
    # A time in whole seconds may be up to 1000 ms before the start that it stands for.
    if not steps[0].wall - 1000 < wall <= until:
        began, ended = (
            f"{local_time(bound):%Y-%m-%d %H:%M:%S}" for bound in (steps[0].wall, until)
        )
        raise UserError(f"--at: that is outside the incident, which ran from {began} to {ended}.")
    # The timeline shows whole seconds, so a time copied from it covers all of that second.
    cutoff = wall + 999 if wall % 1000 == 0 else wall
    state = next((step.after for step in reversed(steps) if step.wall <= cutoff), State())
    return m.Moment(local_time(wall), list(whereabouts(state, local_time)))
