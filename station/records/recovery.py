"""Rebuilding the state from the journal, and from what is left of a damaged one."""

import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from station import wire
from station.core.apply import apply
from station.core.events import Record, StationSummary
from station.core.sharing.stamps import Stamp
from station.core.state import State
from station.records.archive import reader
from station.records.store import StoredEvent, current

# What decoding or applying a damaged event can raise.
BAD_EVENT = (ValueError, LookupError, AssertionError)
CARVED = 16 * 2**20  # bytes at the end of a damaged file: some 40,000 events


def in_sequence(entries: Iterable[StoredEvent]) -> Iterator[Record]:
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
    bodies = _carved(path, station)
    if path.stat().st_size:  # opening an empty one would write to it
        with suppress(sqlite3.Error, ValueError, TypeError), closing(reader(path)) as db:
            for entry in current(db, station):
                bodies[int(entry.seq)] = entry.body
    records: list[Record] = []
    for seq in sorted(bodies, reverse=True):
        with suppress(TypeError, *BAD_EVENT):
            records.append(
                wire.record_from(json.JSONDecoder().raw_decode(bodies[seq])[0], heard=False)
            )
            if isinstance(records[-1].event, StationSummary):
                break
    return records[::-1]


def _carved(path: Path, station: str) -> dict[int, str]:
    """By seq. SQLite gives nothing of a file that is cut short, but the text is still in it."""
    # It looks ahead, because what follows an event's text may be the start of the next one's.
    opening = rb'(?=({"v":1,"station":"%b","journal":"(\w+)","seq":(\d{1,13}),[^\0-\x1f]*))'
    journals: dict[bytes, dict[int, str]] = defaultdict(dict)
    for name in (path, Path(f"{path}-wal")):
        with suppress(OSError), name.open("rb") as file:
            file.seek(max(0, name.stat().st_size - CARVED))
            for found in re.finditer(opening % re.escape(station).encode(), file.read()):
                journals[found[2]][int(found[3])] = found[1].decode(errors="replace")
    return max(journals.values(), key=len, default={})  # any other is an earlier self's, as heard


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
