"""This module finds the incidents in a journal, and reads one incident's events with their times.

A journal is the event log of a station, which is one running copy of this program. Its entries are
numbered, and a snapshot (`StationSummary`) separates one incident from the next. Several boards
(stations that track crews at the scene) can join in one incident, and all of them apply each
`SharedEvent`. An event's record adds its time and its stamp, which says which journal made it and
whether that is another board's.

A wall time is Unix time in milliseconds. A record's `at` is in station time, which is monotonic,
and a clock anchor ties that to wall time for one boot of the machine. Adding that boot's `offset`
gives wall time, which is `trusted` if the clock was known to be right.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from itertools import groupby
from pathlib import Path

from station import wire
from station.core import events as e
from station.core.apply import apply
from station.core.model import DAY_MS, ClockAnchor
from station.core.state import State
from station.errors import UserError, suggest
from station.records.archive import JournalReader, Row, open_journal, with_earlier_journals
from station.reports.times import WallClock, parse, to_wall_ms


@dataclass(frozen=True)
class IncidentOutline:
    """This is the outline of an incident found in a journal: enough to list it and to read it."""

    id: str
    other_ids: frozenset[str]  # the id that each board gave the incident before they joined
    name: str | None
    drill: bool  # it was an exercise
    first: int  # the numbers of the incident's first and last journal entries
    last: int
    started: int  # wall time, in milliseconds
    ended: int | None
    wall_clock: WallClock  # converts the incident's station times to wall times
    damage_warnings: tuple[str, ...] = ()  # warnings about damage to the journal as a whole


@dataclass(frozen=True)
class DatedRecord:
    """A dated record is an event's record with the best estimate of its wall time."""

    record: e.Record
    wall: int
    trusted: bool  # whether the clock behind `wall` was known to be right


def _decode_rows(rows: Iterable[Row]) -> Iterator[tuple[int, e.Record]]:
    """Yield the entry number and the record of each row that can be decoded.

    A row's `body` is its JSON text. `heard_at` is our station time for another board's event.
    """
    for row in rows:
        try:
            yield row.number, wire.decode_record(row.body, row.heard_at)
        except (ValueError, TypeError):
            continue  # the report warns of the broken hash chain, and shows what is left


def incidents(archive: JournalReader) -> list[IncidentOutline]:
    """Return the outline of every incident in the journal, oldest first."""
    anchors: list[tuple[int, ClockAnchor]] = []  # each with its entry number
    # A section is the numbered records from one snapshot to the next, so at most one incident.
    sections: list[list[tuple[int, e.Record]]] = [[]]
    rows = list(archive.landmarks())  # those that open, name or close incidents, or set the clock
    decoded = dict(_decode_rows(iter(rows)))
    for number, record in decoded.items():
        event, is_own = record.event, not record.stamp.from_other_board
        if is_own and isinstance(event, e.StationStarted | e.ClockSet):
            anchors.append((number, event.anchor))
        elif is_own and isinstance(event, e.StationSummary):
            # `lasting` is the snapshot's content: all that outlives an incident.
            if event.lasting.anchor and not anchors:  # a journal rebuilt after damage has no other
                anchors.append((number, event.lasting.anchor))
            sections.append([(number, record)])
        elif isinstance(event, e.SharedEvent):
            sections[-1].append((number, record))
    # `archive.head` is the journal's last entry.
    last_numbers = [*(section[0][0] - 1 for section in sections[1:]), archive.head.number]
    first_numbers = [1, *(section[0][0] for section in sections[1:])]
    boots = [list(group) for _, group in groupby(anchors, key=lambda entry: entry[1].boot)]
    boot_starts = [boot[0][0] for boot in boots]

    def anchors_around(first: int, last: int) -> list[tuple[int, ClockAnchor]]:
        """Return the anchors of the boots that these entries span, and the latest of all."""
        start, end = max(0, bisect_right(boot_starts, first) - 1), bisect_right(boot_starts, last)
        around = [anchor for boot in boots[start:end] for anchor in boot]
        return around + anchors[-1:] * (end < len(boots))

    outlines = [
        _outline(section, first, last, anchors_around(first, last))
        for section, first, last in zip(sections, first_numbers, last_numbers, strict=True)
    ]
    damaged = [row.number for row in rows if row.number not in decoded]
    # An ending with no start before it also shows that entries were lost.
    for section, outline in zip(sections, outlines, strict=True):
        damaged += [
            entry_number
            for entry_number, section_record in section
            if outline is None and isinstance(section_record.event, e.IncidentEnded)
        ]
    damage_warnings = tuple(
        f"An incident may be missing: the journal is damaged at or before entry {number}."
        for number in damaged[:3]
    )
    if damage_warnings and not any(outlines):
        raise UserError(f"{damage_warnings[0]} `station journal verify` shows where.")
    return [replace(outline, damage_warnings=damage_warnings) for outline in outlines if outline]


def incidents_by_journal(path: Path, warnings: list[str]) -> dict[Path, list[IncidentOutline]]:
    """Return the incidents in a journal, and in any earlier ones that it has replaced.

    An earlier journal that cannot be read adds to `warnings`.
    """
    found = {}
    for journal in with_earlier_journals(path):
        try:
            with open_journal(journal) as archive:
                found[journal] = incidents(archive)
        except UserError:
            if journal == path:
                raise
            warnings.append(f"The incidents in {journal} are left out, as it cannot be read.")
        warnings += found[journal][0].damage_warnings if found.get(journal) else ()
    return found


def _outline(
    section: list[tuple[int, e.Record]],
    first: int,
    last: int,
    anchors: list[tuple[int, ClockAnchor]],
) -> IncidentOutline | None:
    """Return the outline of the incident in entries `first` to `last`, or None if none began.

    `section` holds the numbered events that open, name and close the incident.
    """
    starts = [
        (number, record)
        for number, record in section
        if isinstance(record.event, e.IncidentStarted)
    ]
    if not starts:
        return None
    state, wall_clock = State(), WallClock(anchors, first=starts[0][0], last=last)
    closings = []  # for each: whether this board only left the incident, and the wall time
    # `stamp.order` puts causes before their effects, whichever board made them.
    for number, record in sorted(section, key=lambda entry: entry[1].stamp.order):
        board_left = isinstance(record.event, e.IncidentLeft) and not record.stamp.from_other_board
        if board_left or isinstance(record.event, e.IncidentEnded):
            closings.append((board_left, record.at + wall_clock.boot_of(number).offset))
        elif isinstance(record.event, e.SharedEvent):
            state = apply(state, record)
    incident = state.incident
    started = min(record.at + wall_clock.boot_of(number).offset for number, record in starts)
    # This board's leaving counts as the end only if the incident was not ended for all boards.
    endings = [wall for board_left, wall in closings if not board_left] or [
        wall for _, wall in closings
    ]
    other_ids = frozenset(board.opened_id for board in incident.boards.values())
    return IncidentOutline(
        id=incident.id,
        other_ids=other_ids,
        name=incident.name or incident.address,
        drill=incident.drill,
        first=first,
        last=last,
        started=started,
        ended=max(endings, default=None),
        wall_clock=wall_clock,
    )


def choose(outlines: list[IncidentOutline], wanted: str | None) -> IncidentOutline:
    """Return the latest incident with the id `wanted`, or the latest of all if that is None."""
    if not outlines:
        raise UserError("The journal holds no incident yet.")
    matching = [
        outline
        for outline in outlines
        if wanted is None or wanted in (outline.id, *outline.other_ids)
    ]
    if not matching:
        did_you_mean = suggest(wanted or "", (outline.id for outline in outlines))
        raise UserError(
            f'--incident: there is no "{wanted}". {did_you_mean} `--list` shows them all.'
        )
    return matching[-1]


def incident_id_at(outlines: list[IncidentOutline], at: str | None, zone: tzinfo) -> str | None:
    """Return the id of the last incident to begin by the time `at`, if `at` includes a date.

    `at` is the text of the `--at` option.
    """
    if at is None or not re.match(r"\s*\d{4}-", at):
        return None
    wall = parse(at, zone, began=0, ended=0)  # a full date needs no incident to count from
    # `at` is in whole seconds, so an incident that began within those 1000 ms counts too.
    return next(
        (outline.id for outline in reversed(outlines) if outline.started < wall + 1000), None
    )


def events(archive: JournalReader, incident: IncidentOutline) -> list[DatedRecord]:
    """Return all of an incident's readable events, each with its wall time."""
    return dated(archive.rows(incident.first, incident.last), incident)


def dated(rows: Iterable[Row], incident: IncidentOutline) -> list[DatedRecord]:
    """Return the readable events in some of an incident's rows, each with its wall time."""
    dated_records = []
    for number, record in _decode_rows(rows):
        boot = incident.wall_clock.boot_of(number)
        dated_records.append(DatedRecord(record, record.at + boot.offset, boot.trusted))
    return list(_redate_before_peer_restarts(dated_records))


def _redate_before_peer_restarts(dated_records: list[DatedRecord]) -> Iterator[DatedRecord]:
    """Correct the times of events that a peer (another board) made before it restarted.

    A board with no real-time clock loses the time that it is off, so its earlier events look too
    recent. The time that it recorded is then better, if both boards' clocks were trusted.
    """
    peer_records = sorted(
        (
            dated_record.record
            for dated_record in dated_records
            if dated_record.record.stamp.from_other_board
        ),
        key=lambda record: record.seq,
    )
    # `seq` is an event's number in the journal that made it.
    last_restart_seq = {
        record.stamp.journal: record.seq
        for record in peer_records
        if isinstance(record.event, e.StationStarted)
    }
    trusted: dict[str, bool] = {}  # by journal: whether its clock was known to be right
    trusted_before_restart = set()
    for record in peer_records:
        event, journal = record.event, record.stamp.journal
        if isinstance(event, e.IncidentStarted):
            trusted[journal] = event.clock_trusted
        elif isinstance(event, e.StationStarted | e.ClockSet):
            trusted[journal] = event.anchor.trusted
        if trusted.get(journal) and record.seq < last_restart_seq.get(journal, 0):
            trusted_before_restart.add((journal, record.seq))
    for dated_record in dated_records:
        their_wall = (
            recorded_wall(dated_record.record)
            if (dated_record.record.stamp.journal, dated_record.record.seq)
            in trusted_before_restart
            else None
        )
        use_theirs = (
            dated_record.trusted
            and their_wall is not None
            and 0 < dated_record.wall - their_wall < DAY_MS
        )
        yield replace(dated_record, wall=their_wall) if use_theirs and their_wall else dated_record


def recorded_wall(record: e.Record) -> int | None:
    """Return the wall time that the event's own station recorded, or None if it is unreadable."""
    try:
        return to_wall_ms(datetime.fromisoformat(record.time))
    except (ValueError, TypeError):
        return None
