"""This module reads a journal as it was at one moment, even while its station is writing to it.

A board is a station (a running copy of this program) that tracks crews at the command post, and a
journal is a station's SQLite file of events. It keeps the station's own events in the table
`events`, and those received from other boards in `heard`. An entry is a row of either table.
Entries are numbered in one sequence, and each has a hash that covers the entry before it, which
makes a hash chain.
"""

import heapq
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from station.errors import UserError
from station.records import chain, high_water
from station.records.chain import ChainLink
from station.records.schema import FORMAT, IS_LANDMARK
from station.settings.schema import JOURNAL_FILE_NAME

# An entry's hash covers these columns of its table. `seq` is the event's number at the station that
# made it, and `part` names that station's events in one incident and one run of the program. `log`
# is the `seq` of our last snapshot, the event that is written between incidents. `at` is the
# event's time on our clock, and `body` is its JSON text.
OWN_COLUMNS = "station, seq, type, part, body"
HEARD_COLUMNS = "log, part, seq, type, at, body"
MAX_ENTRY_NUMBER = 2**62  # higher than any real entry's number


class Row(NamedTuple):
    """A row is one entry of the journal: its number and its event's JSON text."""

    number: int
    body: str
    heard_at: int | None  # the time of another board's event on our clock; None for our own
    type: str  # of the event


class JournalReader:
    """A reader gives the entries of one journal, and checks them.

    `station` and `id` identify the journal, and `head` is the number and hash of its last entry.
    """

    def __init__(self, db: sqlite3.Connection, marks: Sequence[high_water.Mark] = ()) -> None:
        """`marks` are kept outside the journal and say how far it had got, so a lost end shows."""
        self._db, self._marks = db, marks
        # The table `meta` has the journal's ids, its number of entries and the last entry's hash.
        meta = dict(db.execute("SELECT key, value FROM meta"))
        self.station, self.id = str(meta["station"]), str(meta["journal"])
        self.head = ChainLink(int(meta["entries"]), str(meta["hash"]))

    def _select_both_tables(
        self, own_columns: str, heard_columns: str, where: str, *parameters: int
    ) -> Iterator[Any]:
        """Select columns from both tables, and merge the rows in order of entry number."""
        tables = (("events", own_columns), ("heard", heard_columns))
        queries = (
            f"SELECT number, {columns} FROM {name} WHERE {where}" for name, columns in tables
        )
        ordered = (self._db.execute(f"{query} ORDER BY number", parameters) for query in queries)
        return heapq.merge(*ordered, key=lambda row: row[0])

    def rows(self, first: int, last: int) -> Iterator[Row]:
        """Yield the entries numbered from `first` to `last` inclusive."""
        found = self._select_both_tables(
            "body, NULL, type", "body, at, type", "number BETWEEN ? AND ?", first, last
        )
        return map(Row._make, found)

    def landmarks(self) -> Iterator[Row]:
        """Yield the events that open, close and name incidents, and those that set the clock."""
        return map(
            Row._make,
            self._select_both_tables(
                own_columns="body, NULL, type", heard_columns="body, at, type", where=IS_LANDMARK
            ),
        )

    def link(self, number: int) -> ChainLink | None:
        """Return an entry's number and hash, or None if it is missing. Entry 0 starts the chain."""
        if number == 0:
            return chain.first_link(self.station, self.id)
        return next(
            map(ChainLink._make, self._select_both_tables("hash", "hash", "number = ?", number)),
            None,
        )

    def breaks(self, first: int = 1, last: int = MAX_ENTRY_NUMBER) -> Iterator[str]:
        """Yield a description of each break in the hash chain from entry `first` to `last`."""
        link_before, last_link = (
            self.link(first - 1),
            self.link(last) if last < self.head.number else self.head,
        )
        if link_before is None or last_link is None:
            yield f"entry {first - 1 if link_before is None else last} is missing"
            return
        rows = self._select_both_tables(
            f"hash, {OWN_COLUMNS}", f"hash, {HEARD_COLUMNS}", "number BETWEEN ? AND ?", first, last
        )
        yield from chain.breaks(link_before, rows, last_link)
        if last_link == self.head:
            query = "SELECT coalesce(max(seq), 0) FROM events WHERE station = ?"
            (last_seq,) = self._db.execute(query, (self.station,)).fetchone()
            stored = high_water.Mark(self.id, last_seq, entries=self.head.number)
            # Each mark's `loss` says what the journal lacks. The copies usually say the same.
            yield from dict.fromkeys(filter(None, (mark.loss(stored) for mark in self._marks)))

    def intact_heard(self, snapshot_seq: int) -> Iterator[Sequence[Any]]:
        """Yield the `HEARD_COLUMNS` of each event heard since a snapshot, if its hash is right."""
        query = f"SELECT number, hash, {HEARD_COLUMNS} FROM heard WHERE log = ?"
        for number, stored_hash, *columns in self._db.execute(query, (snapshot_seq,)):
            link_before = self.link(number - 1)
            if link_before and chain.next_link(link_before, columns).hash == stored_hash:
                yield columns

    def damage(self) -> list[str]:
        """Return what SQLite finds wrong with the file itself."""
        return [text for (text,) in self._db.execute("PRAGMA integrity_check(5)") if text != "ok"]

    def copy_to(self, path: Path) -> None:
        """Write a backup of the journal as a single file."""
        with closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # This leaves no write-ahead log.


@contextmanager
def open_journal(path: Path) -> Iterator[JournalReader]:
    """Open a journal for reading. Any SQLite error inside the block becomes a UserError."""
    try:
        path.open("rb").close()
        # The high-water mark is read first, because a running station may add events at any time.
        marks = high_water.read_marks(path)
        with closing(connect_read_only(path)) as db:
            # Damaged text must not raise here, because the check of the hash chain reports it.
            db.text_factory = lambda raw: raw.decode(errors="replace")
            db.execute("BEGIN")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > FORMAT:  # the version of the tables that this release writes
                raise UserError(f"{path} has format {version}, from a newer release. Upgrade.")
            try:
                journal_reader = JournalReader(db, marks)
            except (KeyError, ValueError) as error:
                raise sqlite3.DatabaseError(f"its heading is wrong: {error}") from None
            yield journal_reader
    except sqlite3.Error as error:
        raise UserError(f"{path} cannot be read as a journal: {error}. Try a backup.") from None
    except OSError as error:
        if error.filename != str(path):
            raise
        remedy = "Try sudo" if isinstance(error, PermissionError) else "Has the station run yet?"
        raise UserError(f"{path}: {error.strerror}. {remedy}") from None


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Open a connection that writes nothing, even if SQLite cannot make its shared-memory file."""
    uri = f"{path.absolute().as_uri()}?mode=ro"
    db = sqlite3.connect(uri, uri=True, isolation_level=None)
    try:
        db.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        db.close()
        if not isinstance(error, sqlite3.OperationalError):
            raise
        # The disk is full or read-only, so nothing can be writing, and no lock is needed.
        options = "vfs=unix-none" if Path(f"{path}-wal").exists() else "immutable=1"
        db = sqlite3.connect(f"{uri}&{options}", uri=True, isolation_level=None)
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
    return db


def with_earlier_journals(path: Path) -> list[Path]:
    """Return the journals that a station's own has replaced, oldest first, and then `path`."""
    if path.name != JOURNAL_FILE_NAME:
        return [path]
    # These are the names that `aside_path` gives, such as damaged-1-<name>.
    earlier = path.parent.glob(f"*-[0-9]*-{path.name}")
    return [*sorted(earlier, key=lambda each: each.stat().st_mtime), path]


def aside_path(path: Path, why: str = "damaged") -> Path:
    """Return an unused path beside `path`, starting with `why`, at which to keep an old journal."""
    names = (path.with_name(f"{why}-{n}-{path.name}") for n in count(1))
    return next(name for name in names if not name.exists())


def set_aside_if_foreign(path: Path, station: str) -> Path | None:
    """Rename the journal if it belongs to another station id, and return its new path.

    Reports can still read it.
    """
    try:
        with open_journal(path) as journal:
            if journal.station == station:
                return None
    except UserError:  # There is no journal, or it is damaged and start-up will replace it.
        return None
    move_journal(path, aside := aside_path(path, "earlier"))
    return aside


def move_journal(path: Path, aside: Path) -> None:
    """Rename a journal, with the files that belong to it."""
    high_water.move_mark(path, aside)
    for suffix in ("-wal", "-shm", ""):  # SQLite's two side files, and then the journal itself
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
