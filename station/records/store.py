"""This module reads and writes the journal's SQLite file. Its callers handle any sqlite3.Error.

The journal holds the events of one station (a running copy of this program) in the table `events`.
The table `heard` holds those from its peers: other boards, the stations that track crews at the
command post. An entry is one stored event, and entries are linked by a hash chain.

`seq` numbers a station's own events. A snapshot is the `station.summary` event written between
incidents. A part is one board's events in one incident and one run (from a start of the program to
its stop).
"""

import sqlite3
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from station.errors import UserError
from station.records import chain
from station.records.archive import JournalReader, connect_read_only
from station.records.chain import ChainLink
from station.records.high_water import Mark
from station.records.schema import FORMAT, IS_SNAPSHOT, SCHEMA, UNIQUE_COLUMNS


class StoredEvent(NamedTuple):
    """This is one of the station's own events as it is stored. `body` is its JSON text."""

    seq: int
    type: str
    part: str | None
    body: str


class HeardEvent(NamedTuple):
    """This is another board's event as it is stored. The fields are named after the columns."""

    log: int  # the `seq` of our last snapshot before the event
    part: str
    seq: int
    type: str
    at: int  # the event's time on our clock
    body: str


class CommandOutcome(NamedTuple):
    """The outcome of a command is kept so that the command's id acts only once."""

    digest: str  # a hash of the command's content
    error: str | None  # why the command was refused, if it was


def new_id() -> str:
    """Return a random id for a journal or for one run of the daemon."""
    return uuid.uuid4().hex[:12]


class Store:
    """A store is an open journal file.

    `id` is the journal's id, and `sent` is the `seq` of the last event that the MQTT broker
    acknowledged. The table `meta` keeps both, with the number of `entries` and the last one's hash.
    """

    def __init__(
        self, path: Path, station: str, *, writable: bool = True, id_if_new: str = ""
    ) -> None:
        self._path, self._station, self.writable = path, station, writable
        # The wait for a lock is short: readers never block in WAL mode, and the main loop must not
        # stall.
        self._db = (
            sqlite3.connect(path, isolation_level=None, timeout=0.1)
            if writable
            else connect_read_only(path)
        )
        try:
            self._prepare(id_if_new or new_id())
        except BaseException:
            self._db.close()
            raise

    def _prepare(self, journal_id: str) -> None:
        """Create a new file's tables, or check an existing file's format, owner and length."""
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:  # the version of the tables that this release writes
            raise UserError(
                f"{self._path}: this journal has format {version}, from a newer release. "
                "Upgrade the station, or give it another data_dir."
            )
        if self.writable:
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
        if version == 0:  # the file is new
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                for statement in SCHEMA:
                    self._db.execute(statement)
                meta = {"station": self._station, "journal": journal_id, "sent": 0}
                meta |= {"entries": 0, "hash": chain.first_link(self._station, journal_id).hash}
                self._db.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
            # Until the tables are in the file itself, losing the log would leave a new journal.
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        meta = dict(self._db.execute("SELECT key, value FROM meta"))
        if meta["station"] != self._station:
            raise UserError(
                f'{self._path}: this journal belongs to station "{meta["station"]}", not '
                f'"{self._station}". Put that id back, or give this station its own data_dir.'
            )
        last_numbers_query = (
            "SELECT max(number) FROM events UNION ALL SELECT max(number) FROM heard"
        )
        if (
            max(number or 0 for (number,) in self._db.execute(last_numbers_query))
            != meta["entries"]
        ):
            raise ValueError("its last entries are missing")
        self.id, self.sent = str(meta["journal"]), int(str(meta["sent"]))
        self.entries = int(str(meta["entries"]))

    def check_chain(self, marks: Sequence[Mark]) -> None:
        """Raise ValueError if an entry since the latest snapshot is not as it was written.

        `marks` are kept outside the file and say how far it had got, so a lost end shows too.
        """
        query = f"SELECT number FROM events WHERE station = ? AND {IS_SNAPSHOT} ORDER BY seq DESC"
        (snapshot_number,) = self._db.execute(query, (self._station,)).fetchone() or (1,)
        if first_break := next(JournalReader(self._db, marks).breaks(snapshot_number), None):
            raise ValueError(first_break)

    def close(self) -> None:
        self._db.close()

    def write(
        self,
        entries: Iterable[StoredEvent],
        peer_events: Iterable[HeardEvent],
        outcomes: Mapping[str, CommandOutcome],
        sent: int,
    ) -> None:
        """Write everything in one transaction, so that it is stored whole or not at all.

        `entries` are our own events, and `outcomes` is by command id.
        """
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            meta = dict(self._db.execute("SELECT key, value FROM meta"))
            # A link of the hash chain is an entry's number and hash.
            last_link = ChainLink(meta["entries"], meta["hash"])
            own_rows = (("events", (self._station, *entry)) for entry in entries)
            for table, values in (*(("heard", event) for event in peer_events), *own_rows):
                link = chain.next_link(last_link, values)
                # A commit can report failure and still have landed, so a retry may repeat rows.
                query = f"""INSERT INTO {table} VALUES (?, ?{", ?" * len(values)})
                            ON CONFLICT ({UNIQUE_COLUMNS[table]}) DO NOTHING"""
                if self._db.execute(query, (*link, *values)).rowcount:
                    last_link = link
            self._db.executemany(
                "INSERT OR IGNORE INTO commands VALUES (?, ?, ?)",
                ((command_id, *outcome) for command_id, outcome in outcomes.items()),
            )
            changed = ((sent, "sent"), (last_link.number, "entries"), (last_link.hash, "hash"))
            self._db.executemany("UPDATE meta SET value = ? WHERE key = ?", changed)
        self.sent, self.entries = sent, last_link.number

    def command_outcome(self, command_id: str) -> CommandOutcome | None:
        query = "SELECT digest, error FROM commands WHERE id = ?"
        row = self._db.execute(query, (command_id,)).fetchone()
        return CommandOutcome(*row) if row else None

    def current_events(self) -> Iterator[StoredEvent]:
        """Return this station's own events from the latest snapshot on."""
        return select_current_events(self._db, self._station)

    def peer_events(self, snapshot_seq: int, from_tick: int = 0) -> Iterator[HeardEvent]:
        """Return the other boards' events that were stored after the given snapshot.

        Those whose `tick`, the counter that orders events, is below `from_tick` are left out.
        """
        query = f"""SELECT {", ".join(HeardEvent._fields)} FROM heard
                    WHERE log = :log AND (:tick = 0 OR json_extract(body, '$.tick') >= :tick)"""
        rows = self._db.execute(query, {"log": snapshot_seq, "tick": from_tick})
        return map(HeardEvent._make, rows)

    def events_of_part(
        self, snapshot_seq: int, part: str, after: int, until: int, limit: int
    ) -> list[tuple[int, str, int | None]]:
        """Return a part's events as `seq`, JSON text and, for a peer's event, time on our clock.

        There are at most `limit`, each with a `seq` above `after` and at most `until`.
        """
        within = "part = :part AND seq > :after AND seq <= :until"
        query = f"""SELECT seq, body, NULL FROM events WHERE {within} UNION ALL
                    SELECT seq, body, at FROM heard WHERE log = :log AND {within}
                    ORDER BY seq LIMIT :limit"""
        parameters = {
            "log": snapshot_seq,
            "part": part,
            "after": after,
            "until": until,
            "limit": limit,
        }
        return self._db.execute(query, parameters).fetchall()

    def after(self, seq: int, limit: int) -> list[StoredEvent]:
        """Return up to `limit` of our events that follow `seq`.

        This is safe on any thread, because it opens a connection of its own.
        """
        with closing(connect_read_only(self._path)) as db:
            return list(_select_events(db, self._station, seq, limit))


def select_current_events(db: sqlite3.Connection, station: str) -> Iterator[StoredEvent]:
    """Return a station's own events from its latest snapshot on, which give the present state."""
    query = f"SELECT max(seq) FROM events WHERE station = ? AND {IS_SNAPSHOT}"
    (snapshot_seq,) = db.execute(query, (station,)).fetchone()
    return _select_events(db, station, after=(snapshot_seq or 1) - 1, limit=-1)


def _select_events(
    db: sqlite3.Connection, station: str, after: int, limit: int
) -> Iterator[StoredEvent]:
    """Return up to `limit` of a station's events with `seq` above `after`. -1 means no limit."""
    query = """SELECT seq, type, part, body FROM events
               WHERE station = ? AND seq > ? ORDER BY seq LIMIT ?"""
    return map(StoredEvent._make, db.execute(query, (station, after, limit)))
