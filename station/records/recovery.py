"""This module decodes a journal's events at start-up, and saves what it can from a damaged journal.

A journal is the SQLite file in which a station (a running copy of this program) stores its events,
and `seq` numbers the station's own. Only the events from the latest snapshot on are needed: a
snapshot is the `station.summary` event written between incidents. A `StoredEvent` has an event's
JSON text as its `body`, and a `Record` is the decoded event with its time and origin.
"""

import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from station import wire
from station.core.apply import apply
from station.core.events import Record, StationSummary
from station.core.sharing.stamps import Stamp
from station.core.state import State
from station.records.archive import JournalReader, aside_path, connect_read_only, move_journal
from station.records.store import HeardEvent, StoredEvent, select_current_events

# Decoding or applying a damaged event can raise any of these.
BAD_EVENT_ERRORS = (ValueError, LookupError, AssertionError)
SCANNED_BYTES = 16 * 2**20  # This much of the end of a file holds some 40,000 events.


def decode_in_sequence(entries: Iterable[StoredEvent]) -> Iterator[Record]:
    """Decode stored events, raising ValueError if one is missing.

    The first event must be number 1 or a snapshot.
    """
    last_seq = 0
    for entry in entries:
        record = wire.decode_record(entry.body)
        follows = record.seq == last_seq + 1 or (not last_seq and entry.type == StationSummary.TYPE)
        if record.seq != entry.seq or not follows:
            raise ValueError(f"event {last_seq + 1} is missing")
        last_seq = record.seq
        yield record


def is_damage(error: Exception) -> bool:
    """Return whether the file is at fault, as opposed to a disk that is full, read-only or busy."""
    # An error with no SQLite code counts as corruption. The low byte is the primary result code.
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    damage_codes = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
    return not isinstance(error, OSError) and code in damage_codes


def replacement_path(path: Path) -> Path:
    """Return where the journal that replaces a damaged one is made."""
    return path.with_name(f"new-{path.name}")


def swap_in_replacement(path: Path) -> None:
    """Set any damaged journal aside, with the files beside it, and put its replacement in place."""
    move_journal(path, aside_path(path))
    replacement_path(path).rename(path)


def salvage(path: Path, station: str) -> list[Record]:
    """Return each of our own events, from the latest snapshot on, that can still be read."""
    bodies = _scan_raw_bytes(path, station)
    if _has_content(path):
        with suppress(sqlite3.Error, ValueError, TypeError), closing(connect_read_only(path)) as db:
            for entry in select_current_events(db, station):  # from the latest snapshot on
                bodies[int(entry.seq)] = entry.body
    records: list[Record] = []
    for seq in sorted(bodies, reverse=True):
        with suppress(TypeError, *BAD_EVENT_ERRORS):
            parsed, _ = json.JSONDecoder().raw_decode(bodies[seq])  # ignores any text that follows
            records.append(wire.record_from(parsed, from_other_board=False))  # it is our own
            if isinstance(records[-1].event, StationSummary):
                break
    return records[::-1]


def salvage_peer_events(path: Path, own: list[Record]) -> list[HeardEvent]:
    """Return the other boards' events that are intact, given our own salvaged events.

    Those boards may be out of reach, and then nothing else tells of their crews and maydays. An
    event that has been altered is left out, so that it is fetched again.
    """
    snapshot_seq = own[0].seq if own and isinstance(own[0].event, StationSummary) else 0
    intact = []
    if own and _has_content(path):
        with (
            suppress(sqlite3.Error, TypeError, *BAD_EVENT_ERRORS),
            closing(connect_read_only(path)) as db,
        ):
            for columns in JournalReader(db).intact_heard(snapshot_seq):
                intact.append(HeardEvent._make(columns))
    return intact


def _has_content(path: Path) -> bool:
    """Return whether a file may be opened with SQLite, which would write to an empty one."""
    return path.exists() and path.stat().st_size > 0


def _scan_raw_bytes(path: Path, station: str) -> dict[int, str]:
    """Search the raw bytes of a journal for our events, and return their text by `seq`.

    SQLite gives nothing from a file that is cut short, but the text is still in the file.
    """
    # The pattern is a look-ahead, because one match may run on into the next event's text.
    event_pattern = rb'(?=({"v":1,"station":"%b","journal":"(\w+)","seq":(\d{1,13}),[^\0-\x1f]*))'
    bodies_by_journal: dict[bytes, dict[int, str]] = defaultdict(dict)
    for file_path in (path, Path(f"{path}-wal")):
        with suppress(OSError), file_path.open("rb") as file:
            file.seek(max(0, file_path.stat().st_size - SCANNED_BYTES))
            for match in re.finditer(event_pattern % re.escape(station).encode(), file.read()):
                body, journal_id, seq = match.groups()
                bodies_by_journal[journal_id][int(seq)] = body.decode(errors="replace")
    # The id with the most events is this journal's. Any other is that of an earlier journal of this
    # station, whose events another station sent back.
    return max(bodies_by_journal.values(), key=len, default={})


def renumbered(records: Iterable[Record], journal_id: str) -> list[Record]:
    """Return the events that can still be applied, renumbered as the first of a new journal."""
    kept, state, part = [], State(), None
    for old in records:
        seq = state.seq + 1
        # The stamp identifies an event. Its `part` groups a station's events in one incident, so
        # those get a new one. Its `tick`, a Lamport clock that orders events, is kept.
        if old.stamp.part and not isinstance(old.event, StationSummary):
            part = part or f"{journal_id}-{seq}"
        record = replace(old, stamp=Stamp(old.stamp.station, journal_id, seq, old.stamp.tick, part))
        with suppress(*BAD_EVENT_ERRORS):
            state = apply(state, record)  # raises if the event does not fit the state so far
            kept.append(record)
    return kept
