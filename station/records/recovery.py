"""Rebuilding the state from the journal, and from what is left of a damaged one."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from station import wire
from station.core.apply import apply
from station.core.events import Record, StationSummary
from station.core.stamps import Stamp
from station.core.state import State
from station.records.store import Entry, current

# What decoding or applying a damaged event can raise.
BAD_EVENT = (ValueError, LookupError, AssertionError)


def in_sequence(entries: Iterable[Entry]) -> Iterator[Record]:
    last = 0
    for entry in entries:
        record = wire.decode_record(entry.body)
        follows = record.seq == last + 1 or (not last and entry.type == StationSummary.TYPE)
        if record.seq != entry.seq or not follows:
            raise ValueError(f"event {last + 1} is missing")
        last = record.seq
        yield record


def is_damage(error: Exception) -> bool:
    """Whether the file is at fault, as opposed to a disk that is full, read-only or busy."""
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    damage = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
    return not isinstance(error, OSError) and code in damage


def set_aside(path: Path) -> Path:
    names = (path.with_name(f"damaged-{n}-{path.name}") for n in count(1))
    kept = next(name for name in names if not name.exists())
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
    return kept


def salvage(path: Path, station: str) -> list[Record]:
    """Every current event of our own that can still be read."""
    records: list[Record] = []
    if path.stat().st_size == 0:  # opening it would write to it
        return records
    uri = f"{path.absolute().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as db:
        for entry in current(db, station):
            with suppress(*BAD_EVENT):
                records.append(wire.decode_record(entry.body))
    return records


def renumbered(records: Iterable[Record], journal: str) -> list[Record]:
    """Those that still apply, as the first events of a new journal."""
    kept, state, part = [], State(), None
    for old in records:
        seq = state.seq + 1
        if old.stamp.part and not isinstance(old.event, StationSummary):
            part = part or f"{journal}-{seq}"
        record = replace(old, stamp=Stamp(old.stamp.station, journal, seq, old.stamp.tick, part))
        with suppress(*BAD_EVENT):
            state = apply(state, record)
            kept.append(record)
    return kept
