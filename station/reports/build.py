"""This module builds the report of one incident by replaying its events from the journal.

The journal is the log of numbered events kept by a station, which is one running copy of this
program. Several boards (stations that track crews at the scene) can join in one incident.

Each replayed event is a step, which holds the event's `record`, its `wall` time (Unix milliseconds)
and the state `before` and `after` it. Trackers follow the steps to fill the report's tables. A PAR
is a roll call, and a stay is a crew's time in one assignment. ICS 211 is the check-in list, ICS 214
is the activity log, and NERIS is the US incident reporting system.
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
    """Return the report of the incident that `outline` locates in the journal `archive`.

    Its times are in `zone`. `at` is the text of the `--at` option, which adds where everyone was at
    that time. `now` is the station's monotonic time if it is still running, so that an open
    incident is counted up to now. With no `department`, the report is that of the department with
    the most people there.
    """
    local_time = partial(times.to_local_time, zone=zone)
    steps = replay.incident_steps(source.events(archive, outline))
    first_step, last_step = steps[0], steps[-1]
    until = last_step.wall
    if last_step.after.incident.is_open and now is not None and outline.ended is None:
        # `outline.first` and `outline.last` number the incident's first and last journal entries.
        # The `offset` turns monotonic time into wall time, for the boot that wrote the last.
        until = max(until, now + outline.wall_clock.boot_of(outline.last).offset)
    unknown_tags = UnknownTagTracker()  # for the time that NFC tags spent unidentified
    people = PeopleTracker(local_time, unknown_tags)
    units = UnitTracker(local_time, unknown_tags, people)  # a unit is a vehicle with its crew
    pars = ParTracker(local_time, people.name_of)
    emergencies, faults = EmergencyTracker(local_time, people.name_of), FaultTracker(local_time)
    faults.begin(first_step.before, archive.station, first_step.wall)
    for step in steps:
        for tracker in (unknown_tags, people, units):
            tracker.follow(step)
    people.finish(last_step.after, until)
    # Add each person's time on breathing air, which a closed incident's state no longer holds.
    people.add_air(last_step.after if last_step.after.incident.is_open else last_step.before, until)
    for step in steps:  # a second pass, because these trackers need everyone's name
        for second_pass_tracker in (pars, emergencies, faults):
            second_pass_tracker.follow(step)
    narrated = list(timeline(steps, local_time, people.name_of))
    summary = _summary(steps, until, zone, people.name_of)
    positions_by_person = positions(steps)  # such as "Incident Commander"
    for person in people.people.values():
        person.positions = positions_by_person.get(person.id, [])
        # An id starts with a department, as in MBL/101. Someone with no tag is typed in on scene,
        # and their id starts with a station's id instead.
        person.typed_in = person.id.partition("/")[0] in (*summary.boards, archive.station)
    ids_from_tags = (person.id for person in people.people.values() if not person.typed_in)
    commonest_department = Counter(
        person_id.partition("/")[0] for person_id in ids_from_tags
    ).most_common(1)
    summary.department = department or (
        commonest_department[0][0] if commonest_department else None
    )
    # `late_s` is the seconds by which an answer missed its deadline. One answer can be listed under
    # several PARs, and is counted once.
    late_answers = (answer for par in pars.pars for answer in par.answers if answer.late_s)
    summary.late_answers = len({(answer.who, answer.time) for answer in late_answers})
    # The report shows at most ten breaks in the hash chain that guards the journal.
    chain_breaks = list(islice(archive.breaks(outline.first, outline.last), 10))
    last_link = archive.link(outline.last)  # the number and hash of the incident's last entry
    return m.Report(
        v=1,  # the version of the report's format
        incident=summary,
        notes=_notes(steps, [entry for _, entry in narrated], outline, chain_breaks),
        at=None
        if at is None
        else _moment(
            steps, times.parse(at, zone, began=first_step.wall, ended=until), until, local_time
        ),
        timeline=[entry for _, entry in narrated],
        pars=[par for par in pars.pars if par.answers],
        emergencies=emergencies.emergencies,
        people=list(people.people.values()),
        stays=list(units.stays(last_step.after, until)),
        faults=faults.faults,
        corrections=[entry for step, entry in narrated if _is_correction(step)],
        ics_211=list(units.check_ins()),
        ics_214=[
            entry for step, entry in narrated if not isinstance(step.record.event, ROUTINE_EVENTS)
        ],
        neris=list(units.responses()),  # each unit's staffing and times
        journal=m.Provenance(
            station=archive.station, id=archive.id, ends_on=str(last_link), problems=chain_breaks
        ),
        benchmarks=[  # the milestones that the commander announced
            m.Benchmark(step.record.event.name, local_time(step.wall))
            for step in steps
            if isinstance(step.record.event, e.BenchmarkReached) and not step.overruled
        ],
    )


def _is_correction(step: ReplayStep) -> bool:
    """Return whether the event corrects an earlier one, or was overruled by another board's."""
    event = step.record.event
    return bool(
        step.overruled
        or isinstance(event, CORRECTION_EVENTS)
        or getattr(event, "corrects", None)  # set on an event that replaces a mistaken one
    )


def _summary(
    steps: list[ReplayStep], until: int, zone: tzinfo, name_of: Callable[[str], str]
) -> m.IncidentSummary:
    """Return the facts that head the report. `until` is the wall time at which the report ends."""
    last = steps[-1]
    incident = (last.after if last.after.incident.is_open else last.before).incident
    last_event = last.record.event
    events = [step.record.event for step in steps]
    # A post is a job that one person holds, and "command" is the incident commander's.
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
        # The closing event's `reason` is required for a forced ending, and optional for any other.
        forced_because=getattr(last_event, "reason", None) if closed else None,
        boards=sorted({board.station for board in incident.boards.values()}),
        commanders=commanders,
        zone=getattr(zone, "key", None) or times.to_local_time(until, zone).tzname() or "UTC",
        strategy=incident.strategy,  # "offensive" or "defensive"
        number=incident.number,
        address=incident.address,
        type=incident.type,
        # The closing event's `staying` has the ids of the crews, and people apart from their crews,
        # still in the hazard zone.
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
    # Each warning maps to whether it applies. A step is `trusted` if its clock was known to be
    # right.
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
    # `CrewCarried` means that a board took over a crew from the station in the crew's own fire
    # engine (`event.rig`), when the crew's card (its passport) was brought to the board.
    if isinstance(event, e.CrewCarried) and event.started_ms_ago:
        return (
            f"{event.crew} had been at work for {ceil(event.started_ms_ago / 60_000)} min before "
            f"its passport came. THAT IS NOT COUNTED HERE; it is in the report of {event.rig}."
        )
    # `IncidentQuestioned` means that a board came back on, and asked whether to resume the
    # incident. The record's `stamp` says which station that was.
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
