"""Rebuilding the state from the journal, and from what is left of a damaged one."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from station import wire
from station.core.apply import apply
from station.core.events import Record
from station.core.state import State
from station.records.store import Store

# What decoding or applying a damaged event can raise.
BAD_EVENT = (ValueError, LookupError, AssertionError)


def replay(store: Store) -> State:
    state = State()
    for entry in store.current():
        record = wire.decode_record(entry.body)
        follows = record.seq == state.seq + 1 or (not state.seq and entry.type == "station.summary")
        if record.seq != entry.seq or not follows:
            raise ValueError(f"event {state.seq + 1} is missing")
        state = apply(state, record)
    return state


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
    """Every current event that can still be read and applied, numbered afresh from 1."""
    records: list[Record] = []
    state = State()
    if path.stat().st_size == 0:  # opening it would write to it
        return records
    with suppress(sqlite3.Error, *BAD_EVENT), closing(Store(path, station)) as store:
        for entry in store.current():
            with suppress(*BAD_EVENT):
                record = replace(wire.decode_record(entry.body), seq=state.seq + 1)
                state = apply(state, record)
                records.append(record)
    return records
