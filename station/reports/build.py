"""From a journal to a report."""

from collections.abc import Callable
from datetime import tzinfo
from functools import partial
from itertools import islice
from math import ceil

from station.core import events as e
from station.core.narration import narrate
from station.core.state import State
from station.errors import UserError
from station.records.archive import JournalReader
from station.reports import model as m
from station.reports import replay, source, times
from station.reports.pars import Pars
from station.reports.people import People
from station.reports.replay import Step
from station.reports.times import When
from station.reports.troubles import Emergencies, Faults
from station.reports.units import Units
from station.reports.unnamed import Unnamed
from station.reports.whereabouts import whereabouts

NOTICEABLE = 2_000  # a smaller correction of a time is not marked
CORRECTIONS = (e.ParRetracted, e.MemberStruck)
# Too small for an activity log, which has the crews and their people in a table of its own.
ROUTINE = (e.MemberJoined, e.MemberChanged, e.IncidentElapsed, e.AlarmSilenced, e.ParAnswered)


def build(
    archive: JournalReader, found: source.Found, zone: tzinfo, at: str | None, now: int | None
) -> m.Report:
    """`now` is the station time, if the station is still running."""
    when = partial(times.local, zone=zone)
    steps = list(replay.steps(source.events(archive, found)))
    during = [
        n
        for n, step in enumerate(steps)
        if step.before.incident.is_open or step.after.incident.is_open
    ]
    steps = steps[during[0] : during[-1] + 1]
    first, last = steps[0], steps[-1]
    until = last.wall
    if last.after.incident.is_open and now is not None and found.last == archive.head.number:
        until = max(until, now + found.labels.boot(found.last).offset)
    people = People(when, unnamed := Unnamed())
    units, pars = Units(when, unnamed, people), Pars(when, people.name)
    emergencies, faults = Emergencies(when, people.name), Faults(when)
    faults.begin(first.before, archive.station, first.wall)
    for step in steps:
        for follower in (unnamed, people, units):
            follower.follow(step)
    people.close(last.after, until)
    for step in steps:  # again, now that everyone's name is known
        for other in (pars, emergencies, faults):
            other.follow(step)
    told = [(step, entry) for step in steps if (entry := _entry(step, when, people.name))]
    problems = list(islice(archive.breaks(found.first, found.last), 10))
    return m.Report(
        v=1,
        incident=_summary(steps, until, zone),
        notes=_notes(steps, [entry for _, entry in told], found, problems),
        at=None
        if at is None
        else _moment(steps, times.parse(at, zone, first.wall, until), until, when),
        timeline=[entry for _, entry in told],
        pars=[par for par in pars.pars if par.answers],
        emergencies=emergencies.emergencies,
        people=list(people.people.values()),
        stays=list(units.stays(last.after, until)),
        faults=faults.faults,
        corrections=[entry for step, entry in told if _corrects(step)],
        ics_211=list(units.check_ins()),
        ics_214=[entry for step, entry in told if not isinstance(step.record.event, ROUTINE)],
        neris=list(units.responses()),
        journal=m.Provenance(archive.station, archive.id, str(archive.link(found.last)), problems),
    )


def _corrects(step: Step) -> bool:
    event = step.record.event
    return (
        step.overruled
        or isinstance(event, CORRECTIONS)
        or getattr(event, "corrects", None) is not None
    )


def _entry(step: Step, when: When, name: Callable[[str], str]) -> m.Entry | None:
    record = step.record
    if (text := narrate(record.event, name)) is None:
        return None
    if isinstance(record.event, e.ParOverdue) and step.before.crews is step.after.crews:
        return None  # another board had said so already, or had the answer
    only_to_join = isinstance(record.event, e.IncidentStarted) and record.event.drill is None
    if step.before.incident.is_open and (
        only_to_join or (record.stamp.heard and isinstance(record.event, e.IncidentElapsed))
    ):
        return None
    moved = abs((source.recorded(record) or 0) - step.wall) >= NOTICEABLE
    clock: times.Trust = "corrected" if moved else "trusted" if step.trusted else "unverified"
    stamp, kind = record.stamp, record.event.TYPE
    return m.Entry(
        when(step.wall),
        clock,
        record.time,
        stamp.station,
        stamp.seq,
        record.source,
        kind,
        text,
        step.overruled,
    )


def _summary(steps: list[Step], until: int, zone: tzinfo) -> m.Summary:
    last = steps[-1]
    incident, closing = (
        (last.after if last.after.incident.is_open else last.before).incident,
        last.record.event,
    )
    events = [step.record.event for step in steps]
    commanders = [
        x.person.name for x in events if isinstance(x, e.PostFilled) and x.post == "command"
    ]
    closed = not last.after.incident.is_open
    return m.Summary(
        id=incident.id,
        name=incident.name,
        drill=incident.drill,
        started=times.local(steps[0].wall, zone),
        ended=times.local(until, zone) if closed else None,
        until=times.local(until, zone),
        dispatched=None
        if incident.dispatched_at is None
        else times.local(incident.dispatched_at, zone),
        forced_because=getattr(closing, "reason", None) if closed else None,
        boards=sorted({board.station for board in incident.boards.values()}),
        commanders=commanders,
        zone=getattr(zone, "key", None) or times.local(until, zone).tzname() or "UTC",
    )


def _notes(
    steps: list[Step], timeline: list[m.Entry], found: source.Found, problems: list[str]
) -> list[str]:
    last = steps[-1]
    left = isinstance(last.record.event, e.IncidentLeft) and bool(last.before.others)
    notes = {
        f"THE JOURNAL HAS BEEN CHANGED OR DAMAGED: {'; '.join(problems)}.": problems,
        "The incident is still open.": last.after.incident.is_open,
        "This board left while others went on. The rest is in their journals.": left,
        "Times marked * were recorded on a clock that was wrong, and have been corrected.": any(
            entry.clock == "corrected" for entry in timeline
        ),
        "Nothing vouched for the station's clock. Spans are right, but times of day may not be.": (
            not all(step.trusted for step in steps)
        ),
        "The station was off for an unknown time, so spans across that may be too short.": (
            found.labels.gaps_unknown
        ),
    }
    elsewhere = dict.fromkeys(note for step in steps if (note := _caveat(step.record)))
    return [*found.doubts, *(note for note, true in notes.items() if true), *elsewhere]


def _caveat(record: e.Record) -> str | None:
    event = record.event
    if isinstance(event, e.CrewCarried) and event.started_ms_ago:
        return (
            f"{event.crew} had been at work for {ceil(event.started_ms_ago / 60_000)} min before "
            f"its passport came. THAT IS NOT COUNTED HERE; it is in the report of {event.rig}."
        )
    if isinstance(event, e.IncidentQuestioned) and record.stamp.heard:
        return (
            f"{record.stamp.station} was off for a long or unknown time. If it was out of touch "
            "before that, those events may be dated too late."
        )
    return None


def _moment(steps: list[Step], wall: int, until: int, when: When) -> m.Moment:
    if not steps[0].wall - 1000 < wall <= until:
        began, ended = (f"{when(one):%Y-%m-%d %H:%M:%S}" for one in (steps[0].wall, until))
        raise UserError(f"--at: that is outside the incident, which ran from {began} to {ended}.")
    # The timeline shows whole seconds, so a time from it takes in all of that second.
    upto = wall + 999 if wall % 1000 == 0 else wall
    state = next((step.after for step in reversed(steps) if step.wall <= upto), State())
    return m.Moment(when(wall), list(whereabouts(state, when)))
