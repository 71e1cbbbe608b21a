"""This module reads who was at each incident in a station's journal, its file of events.

It replays each incident as the incident report does, so the two agree. Years of incidents are
shared among the machine's processors. An outline says where one incident lies in a journal.

A station is one running copy of this program. A board is a station at a command post, and several
can join in one incident. A rig is the station in a fire engine, and Level I is an incident that a
rig runs by itself. Wall times are Unix milliseconds.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import UTC
from functools import partial
from itertools import pairwise
from pathlib import Path

from station.core import events as e
from station.records.archive import JournalReader, Row, open_journal
from station.reports import replay, source, times
from station.reports.people import PeopleTracker
from station.reports.source import IncidentOutline
from station.reports.unknown_tags import UnknownTagTracker

INCIDENTS_PER_BATCH = 100  # incidents that a processor takes at a time
# Events whose types start like this never say where a person is, so they are not even decoded.
IRRELEVANT_PREFIXES = (
    "tag.seen",
    "tag.placed",
    "tag.lifted",
    "tag.read",
    "alert.",
    "alarm.",
    "reader.",
)
# Nor do those of roll calls (PARs), unless someone was lost or another board took part.
ROLL_CALL_PREFIXES = ("par.", "member.due", "member.overdue", "member.answered")
# An incident at which nobody does anything for this long is taken to have been left open.
MAX_QUIET_MS = 6 * 60 * 60_000
# These show that someone may be lost: a head count that came up short, or a call for help.
EMERGENCY_TYPES = {"par.short", "par.queried", "mayday.raised"}


@dataclass(frozen=True)
class Presence:
    """A presence is one person's time at one incident, as one journal has it."""

    name: str
    crews: tuple[str, ...]
    arrived: int  # wall time
    on_scene_s: int
    hazard_s: int  # seconds in the hazard zone
    on_air_s: int | None  # seconds breathing from a cylinder; None if that was not tracked
    # Doubts about these times: "unconfirmed" (perhaps listed from another shift), "struck" (taken
    # off a crew list), "overlaps" (still at an earlier incident) and "left open" (ended late).
    marks: tuple[str, ...]
    typed_in: bool  # They had no NFC tag, so their id was made up on scene.
    hazard_spans: tuple[tuple[int, int], ...] = ()  # start and end wall times; only for Level I

    def marked(self, mark: str) -> "Presence":
        return self if mark in self.marks else replace(self, marks=(*self.marks, mark))


@dataclass(frozen=True)
class IncidentRecord:
    """This is one journal's record of an incident. Joined boards and rigs each have their own."""

    ids: frozenset[str]  # every id that a board gave it
    id: str
    name: str | None
    number: str | None  # as dispatch gave it
    address: str | None
    type: str | None  # such as "Structure fire"
    drill: bool
    started: int  # wall time
    until: int  # the wall time of its last event
    is_open: bool
    level_one: bool
    # By id, the Level I incidents that it took over, with how long each had lasted if known (ms).
    # The ids of the maydays and reports that it took over from rigs are here too, with None.
    taken_over: Mapping[str, int | None]
    people: Mapping[str, Presence]  # by person id


def read_incidents(
    wanted: Mapping[Path, Sequence[IncidentOutline]], advance: Callable[[int], None]
) -> Iterator[IncidentRecord]:
    """Yield the record of each incident in `wanted`, which lists them by their journal's path.

    `advance` moves a progress bar, and is told how many more incidents are done.
    """
    batches = [
        (path, outlines[start : start + INCIDENTS_PER_BATCH])
        for path, outlines in wanted.items()
        for start in range(0, len(outlines), INCIDENTS_PER_BATCH)
    ]
    if sum(map(len, wanted.values())) <= INCIDENTS_PER_BATCH:
        yield from (record for batch in batches for record in _read_batch(*batch))
        return
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for done in as_completed([pool.submit(_read_batch, *batch) for batch in batches]):
            advance(len(done.result()))
            yield from done.result()


def _read_batch(path: Path, outlines: Sequence[IncidentOutline]) -> list[IncidentRecord]:
    with open_journal(path) as archive:
        return [record for outline in outlines if (record := _read_incident(archive, outline))]


def _relevant_rows(archive: JournalReader, outline: IncidentOutline) -> list[Row]:
    """Return the incident's stored events, without those that cannot affect anyone's times."""
    rows = list(archive.rows(outline.first, outline.last))
    # `heard_at` is set only on an event that came from another board.
    skip_roll_calls = not any(
        row.type in EMERGENCY_TYPES or row.heard_at is not None for row in rows
    )
    skipped_prefixes = IRRELEVANT_PREFIXES + ROLL_CALL_PREFIXES * skip_roll_calls
    # An open incident counts up to its last event, whatever that is.
    return (
        rows
        if outline.ended is None
        else [row for row in rows if not row.type.startswith(skipped_prefixes)]
    )


def _read_incident(archive: JournalReader, outline: IncidentOutline) -> IncidentRecord | None:
    # Each step has an event's `record`, its `wall` time, and the state `before` and `after` it.
    steps = replay.incident_steps(source.dated(_relevant_rows(archive, outline), outline))
    if not steps:  # The journal is damaged where the incident opened.
        return None
    tag_tracker = UnknownTagTracker()  # for the time that people's NFC tags spent unidentified
    people_tracker = PeopleTracker(partial(times.to_local_time, zone=UTC), tag_tracker)
    taken_over = {}
    for step in steps:
        tag_tracker.follow(step)
        people_tracker.follow(step)
        # `CrewCarried` means that a board took something over from a rig, and `fact` is its id.
        # That is a Level I, a mayday or a report of missing people, and only a Level I has a
        # `started_ms_ago`. A Level I's id ends in "?" if the rig's clock could not be read.
        if isinstance(event := step.record.event, e.CrewCarried):
            taken_over[event.fact.removesuffix("?")] = event.started_ms_ago
    last = steps[-1]
    state = last.after if last.after.incident.is_open else last.before
    people_tracker.finish(last.after, last.wall)
    people_tracker.add_air(state, last.wall)
    opening, incident = steps[0].record.event, state.incident
    level_one = isinstance(opening, e.IncidentStarted) and opening.level == 1
    station_ids = {archive.station, *(board.station for board in incident.boards.values())}
    # An event's `source` is what led to it. These two are time passing and the station's own logic.
    human_action_times = [
        step.wall for step in steps if step.record.source not in ("clock", "station")
    ]
    left_open = any(
        later - earlier > MAX_QUIET_MS
        for earlier, later in pairwise([*human_action_times, last.wall])
    )
    # Each `row` has one person's totals. Its `note` is "unconfirmed", "struck", or "never came" for
    # someone who was struck off a crew list without ever being confirmed. It may also be None.
    people = {
        person: Presence(
            name=row.name,
            crews=tuple(row.crews),
            arrived=times.to_wall_ms(row.arrived),
            on_scene_s=row.on_scene_s,
            hazard_s=row.hazard_s,
            on_air_s=row.on_air_s,
            marks=(*filter(None, [row.note]), *["left open"] * left_open),
            typed_in=person.partition("/")[0] in station_ids,  # a made-up id starts with one
            hazard_spans=tuple(people_tracker.hazard_spans(person)) if level_one else (),
        )
        for person, row in people_tracker.people.items()
        if row.note != "never came"
    }
    return IncidentRecord(
        ids=outline.other_ids | {outline.id},
        id=outline.id,
        name=incident.name,
        number=incident.number,
        address=incident.address,
        type=incident.type,
        drill=incident.drill,
        started=steps[0].wall,
        until=last.wall,
        is_open=last.after.incident.is_open,
        level_one=level_one,
        taken_over=taken_over,
        people=people,
    )
