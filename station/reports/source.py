"""Finding incidents in a journal, and reading one's events."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

from station import wire
from station.core import events as e
from station.core.apply import apply
from station.core.model import DAY, ClockAnchor
from station.core.state import State
from station.errors import UserError, suggest
from station.records.archive import JournalReader, Row
from station.reports.times import Labels, parse, wall_of


@dataclass(frozen=True)
class Found:
    id: str
    other_ids: frozenset[str]  # what each board called it before they joined
    name: str | None
    drill: bool
    first: int  # journal entries
    last: int
    started: int  # wall time, in milliseconds
    ended: int | None
    labels: Labels
    doubts: tuple[str, ...] = ()  # about the journal as a whole


@dataclass(frozen=True)
class Dated:
    record: e.Record
    wall: int
    trusted: bool


def _read(rows: Iterator[Row]) -> Iterator[tuple[int, e.Record]]:
    for row in rows:
        try:
            yield row.number, wire.decode_record(row.body, row.heard_at)
        except (ValueError, TypeError):
            continue  # the report says that the chain is broken, and tells all that is left


def incidents(archive: JournalReader) -> list[Found]:
    """Oldest first."""
    anchors: list[tuple[int, ClockAnchor]] = []
    logs: list[list[tuple[int, e.Record]]] = [[]]
    rows = list(archive.landmarks())
    read = dict(_read(iter(rows)))
    for number, record in read.items():
        event, own = record.event, not record.stamp.heard
        if own and isinstance(event, e.StationStarted | e.ClockSet):
            anchors.append((number, event.anchor))
        elif own and isinstance(event, e.StationSummary):
            if event.lasting.anchor and not anchors:  # all that a salvaged journal has
                anchors.append((number, event.lasting.anchor))
            logs.append([(number, record)])
        elif isinstance(event, e.SharedEvent):
            logs[-1].append((number, record))
    ends = [*(log[0][0] - 1 for log in logs[1:]), archive.head.number]
    firsts = [1, *(log[0][0] for log in logs[1:])]
    found = [_outline(*one, anchors) for one in zip(logs, firsts, ends, strict=True)]
    lost = [row.number for row in rows if row.number not in read]
    for log, one in zip(logs, found, strict=True):
        lost += [n for n, r in log if one is None and isinstance(r.event, e.IncidentEnded)]
    doubts = tuple(
        f"An incident may be missing: the journal is damaged at or before entry {number}."
        for number in lost[:3]
    )
    if doubts and not any(found):
        raise UserError(f"{doubts[0]} `station journal verify` shows where.")
    return [replace(one, doubts=doubts) for one in found if one]


def _outline(
    log: list[tuple[int, e.Record]], first: int, last: int, anchors: list[tuple[int, ClockAnchor]]
) -> Found | None:
    starts = [(n, r) for n, r in log if isinstance(r.event, e.IncidentStarted)]
    if not starts:
        return None
    state, labels = State(), Labels(anchors, starts[0][0], last)
    closings = []
    for number, record in sorted(log, key=lambda one: one[1].stamp.order):
        left = isinstance(record.event, e.IncidentLeft) and not record.stamp.heard
        if left or isinstance(record.event, e.IncidentEnded):
            closings.append((left, record.at + labels.boot(number).offset))
        elif isinstance(record.event, e.SharedEvent):
            state = apply(state, record)
    incident = state.incident
    started = min(record.at + labels.boot(number).offset for number, record in starts)
    endings = [wall for left, wall in closings if not left] or [wall for _, wall in closings]
    ids = frozenset(board.opened for board in incident.boards.values())
    return Found(
        incident.id,
        ids,
        incident.name,
        incident.drill,
        first,
        last,
        started,
        max(endings, default=None),
        labels,
    )


def choose(found: list[Found], wanted: str | None) -> Found:
    if not found:
        raise UserError("The journal holds no incident yet.")
    matching = [one for one in found if wanted is None or wanted in (one.id, *one.other_ids)]
    if not matching:
        hint = suggest(wanted or "", (one.id for one in found))
        raise UserError(f'--incident: there is no "{wanted}". {hint} `--list` shows them all.')
    return matching[-1]


def containing(found: list[Found], at: str | None, zone: tzinfo) -> str | None:
    """The last incident to begin before a time, if that has its date with it."""
    if at is None or not re.match(r"\s*\d{4}-", at):
        return None
    wall = parse(at, zone, 0, 0)
    return next((one.id for one in reversed(found) if one.started < wall + 1000), None)


def events(archive: JournalReader, incident: Found) -> list[Dated]:
    dated = []
    for number, record in _read(archive.rows(incident.first, incident.last)):
        boot = incident.labels.boot(number)
        dated.append(Dated(record, record.at + boot.offset, boot.trusted))
    return list(_across_their_restarts(dated))


def _across_their_restarts(dated: list[Dated]) -> Iterator[Dated]:
    """A board with no clock loses the time that it is off, so what it made before looks too new.

    Then its own time of day is the better one, if both clocks were vouched for.
    """
    heard = sorted((one.record for one in dated if one.record.stamp.heard), key=lambda r: r.seq)
    restarts = {r.stamp.journal: r.seq for r in heard if isinstance(r.event, e.StationStarted)}
    trusted: dict[str, bool] = {}
    vouched = set()
    for record in heard:
        event, journal = record.event, record.stamp.journal
        if isinstance(event, e.IncidentStarted):
            trusted[journal] = event.clock_trusted
        elif isinstance(event, e.StationStarted | e.ClockSet):
            trusted[journal] = event.anchor.trusted
        if trusted.get(journal) and record.seq < restarts.get(journal, 0):
            vouched.add((journal, record.seq))
    for one in dated:
        theirs = (
            recorded(one.record) if (one.record.stamp.journal, one.record.seq) in vouched else None
        )
        better = one.trusted and theirs is not None and 0 < one.wall - theirs < DAY
        yield replace(one, wall=theirs) if better and theirs else one


def recorded(record: e.Record) -> int | None:
    """The wall time that its station gave it."""
    try:
        return wall_of(datetime.fromisoformat(record.time))
    except (ValueError, TypeError):
        return None
