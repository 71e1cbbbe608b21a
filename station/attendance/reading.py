"""This module reads who was at each incident in a station's journal, its file of events.

It replays each incident as the incident report does, so the two agree. Years of incidents are
shared among the machine's processors. A rig is the station in a fire engine, and Level I is an
incident that a rig runs by itself. Wall times are Unix milliseconds.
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

BATCH = 100  # incidents that a processor takes at a time
# Events whose types start like this never say where a person is, so they are not even decoded.
IRRELEVANT = ("tag.seen", "tag.placed", "tag.lifted", "tag.read", "alert.", "alarm.", "reader.")
# Nor do those of roll calls (PARs), unless someone was lost or another board took part.
ROLL_CALLS = ("par.", "member.due", "member.overdue", "member.answered")
MAX_QUIET_MS = 6 * 60 * 60_000  # An incident at which nobody moves for this long was forgotten.
EMERGENCIES = {"par.short", "par.queried", "mayday.raised"}


@dataclass(frozen=True)
class Presence:
    """A presence is one person's time at one incident, as one journal has it."""

    name: str
    crews: tuple[str, ...]
    arrived: int  # wall time
    on_scene_s: int
    hazard_s: int
    on_air_s: int | None  # None if the station had no air clock
    marks: tuple[str, ...]  # any of "unconfirmed", "struck", "overlaps" and "left open"
    typed_in: bool  # Their id was made up on scene, and is of no use to a reader.
    hazard_spans: tuple[tuple[int, int], ...] = ()  # in wall time; kept only for Level I

    def marked(self, mark: str) -> "Presence":
        return self if mark in self.marks else replace(self, marks=(*self.marks, mark))


@dataclass(frozen=True)
class IncidentRecord:
    """This is one journal's record of an incident. Joined boards and rigs each have their own."""

    ids: frozenset[str]  # every id that a board gave it
    id: str
    name: str | None
    number: str | None
    address: str | None
    type: str | None
    drill: bool
    started: int
    until: int
    is_open: bool
    level_one: bool
    # By id, the Level I incidents that it took over, with how long each had lasted if known (ms).
    carried: Mapping[str, int | None]
    people: Mapping[str, Presence]


def read_incidents(
    wanted: Mapping[Path, Sequence[IncidentOutline]], advance: Callable[[int], None]
) -> Iterator[IncidentRecord]:
    """Yield the record of each of these incidents, telling `advance` how many more are done."""
    batches = [
        (path, outlines[start : start + BATCH])
        for path, outlines in wanted.items()
        for start in range(0, len(outlines), BATCH)
    ]
    if sum(map(len, wanted.values())) <= BATCH:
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
    rows = list(archive.rows(outline.first, outline.last))
    ordinary = not any(row.type in EMERGENCIES or row.heard_at is not None for row in rows)
    skipped = IRRELEVANT + ROLL_CALLS * ordinary
    # An open incident counts up to its last event, whatever that is.
    return rows if outline.ended is None else [r for r in rows if not r.type.startswith(skipped)]


def _read_incident(archive: JournalReader, outline: IncidentOutline) -> IncidentRecord | None:
    steps = replay.incident_steps(source.dated(_relevant_rows(archive, outline), outline))
    if not steps:  # The journal is damaged where the incident opened.
        return None
    tracker = PeopleTracker(partial(times.to_local_time, zone=UTC), tags := UnknownTagTracker())
    carried = {}
    for step in steps:
        tags.follow(step)
        tracker.follow(step)
        if isinstance(event := step.record.event, e.CrewCarried):
            carried[event.fact.removesuffix("?")] = event.started_ms_ago
    last = steps[-1]
    state = last.after if last.after.incident.is_open else last.before
    tracker.finish(last.after, last.wall)
    tracker.add_air(state, last.wall)
    opening, incident = steps[0].record.event, state.incident
    level_one = isinstance(opening, e.IncidentStarted) and opening.level == 1
    stations = {archive.station, *(board.station for board in incident.boards.values())}
    acts = [step.wall for step in steps if step.record.source not in ("clock", "station")]
    left_open = any(
        later - earlier > MAX_QUIET_MS for earlier, later in pairwise([*acts, last.wall])
    )
    people = {
        person: Presence(
            row.name,
            tuple(row.crews),
            times.to_wall_ms(row.arrived),
            row.on_scene_s,
            row.hazard_s,
            row.on_air_s,
            (*filter(None, [row.note]), *["left open"] * left_open),
            person.partition("/")[0] in stations,
            tuple(tracker.hazard_spans(person)) if level_one else (),
        )
        for person, row in tracker.people.items()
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
        carried=carried,
        people=people,
    )
