"""A journal opened only to be read, as it was at one moment, even while its station writes."""

import heapq
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from station.errors import UserError
from station.records import chain
from station.records.chain import ChainLink
from station.records.schema import FORMAT, IS_LANDMARK

OWN, HEARD = "station, seq, type, part, body", "log, part, seq, type, at, body"
EVERYTHING = 2**62


class Row(NamedTuple):
    number: int
    body: str
    heard_at: int | None


class JournalReader:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        meta = dict(db.execute("SELECT key, value FROM meta"))
        self.station, self.id = str(meta["station"]), str(meta["journal"])
        self.head = ChainLink(int(meta["entries"]), str(meta["hash"]))

    def _both(self, own: str, heard: str, where: str, *keys: int) -> Iterator[Any]:
        tables = (("events", own), ("heard", heard))
        queries = (f"SELECT number, {what} FROM {name} WHERE {where}" for name, what in tables)
        ordered = (self._db.execute(f"{query} ORDER BY number", keys) for query in queries)
        return heapq.merge(*ordered, key=lambda row: row[0])

    def rows(self, first: int, last: int) -> Iterator[Row]:
        found = self._both("body, NULL", "body, at", "number BETWEEN ? AND ?", first, last)
        return map(Row._make, found)

    def landmarks(self) -> Iterator[Row]:
        """The events that open, close and name incidents, and those that set the clock."""
        return map(Row._make, self._both("body, NULL", "body, at", IS_LANDMARK))

    def link(self, number: int) -> ChainLink | None:
        if number == 0:
            return chain.start(self.station, self.id)
        return next(map(ChainLink._make, self._both("hash", "hash", "number = ?", number)), None)

    def breaks(self, first: int = 1, last: int = EVERYTHING) -> Iterator[str]:
        before, end = (
            self.link(first - 1),
            self.link(last) if last < self.head.number else self.head,
        )
        if before is None or end is None:
            yield f"entry {first - 1 if before is None else last} is missing"
            return
        rows = self._both(f"hash, {OWN}", f"hash, {HEARD}", "number BETWEEN ? AND ?", first, last)
        yield from chain.breaks(before, rows, end)

    def damage(self) -> list[str]:
        """What SQLite finds wrong with the file itself."""
        return [text for (text,) in self._db.execute("PRAGMA integrity_check(5)") if text != "ok"]

    def copy_to(self, path: Path) -> None:
        with closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # so that it is one file


@contextmanager
def opened(path: Path) -> Iterator[JournalReader]:
    """Whatever SQLite raises inside becomes a UserError."""
    try:
        path.open("rb").close()
        with closing(reader(path)) as db:
            db.text_factory = lambda raw: raw.decode(errors="replace")  # damage is for the chain
            db.execute("BEGIN")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > FORMAT:
                raise UserError(f"{path} has format {version}, from a newer release. Upgrade.")
            try:
                archive = JournalReader(db)
            except (KeyError, ValueError) as error:
                raise sqlite3.DatabaseError(f"its heading is wrong: {error}") from None
            yield archive
    except sqlite3.Error as error:
        raise UserError(f"{path} cannot be read as a journal: {error}. Try a backup.") from None
    except OSError as error:
        if error.filename != str(path):
            raise
        remedy = "Try sudo" if isinstance(error, PermissionError) else "Has the station run yet?"
        raise UserError(f"{path}: {error.strerror}. {remedy}") from None


def reader(path: Path) -> sqlite3.Connection:
    """A connection that writes nothing, even where SQLite cannot make its shared-memory file."""
    uri = f"{path.absolute().as_uri()}?mode=ro"
    db = sqlite3.connect(uri, uri=True, isolation_level=None)
    try:
        db.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        db.close()
        if not isinstance(error, sqlite3.OperationalError):
            raise
        # The disk is full or read-only, so nothing can be writing, and no lock is needed.
        how = "vfs=unix-none" if Path(f"{path}-wal").exists() else "immutable=1"
        db = sqlite3.connect(f"{uri}&{how}", uri=True, isolation_level=None)
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
    return db
