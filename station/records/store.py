"""The journal's SQLite file. Methods raise sqlite3.Error; `journal` decides what follows."""

import sqlite3
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from station.errors import UserError
from station.records import chain
from station.records.archive import JournalReader, reader
from station.records.chain import ChainLink
from station.records.schema import FORMAT, IS_SUMMARY, KEYS, SCHEMA


class StoredEvent(NamedTuple):
    seq: int
    type: str
    part: str | None
    body: str


class HeardEvent(NamedTuple):
    log: int
    part: str
    seq: int
    type: str
    at: int
    body: str


class CommandOutcome(NamedTuple):
    """What came of a command, kept so that its id acts only once."""

    digest: str
    error: str | None


def new_id() -> str:
    return uuid.uuid4().hex[:12]


class Store:
    def __init__(self, path: Path, station: str, *, writable: bool = True) -> None:
        self._path, self._station, self.writable = path, station, writable
        # No waiting for a lock: a reader never blocks in WAL mode, and the loop must not stall.
        self._db = (
            sqlite3.connect(path, isolation_level=None, timeout=0.1) if writable else reader(path)
        )
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def _prepare(self) -> None:
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise UserError(
                f"{self._path}: this journal has format {version}, from a newer release. "
                "Upgrade the station, or give it another data_dir."
            )
        if self.writable:
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
        if version == 0:
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                for statement in SCHEMA:
                    self._db.execute(statement)
                meta = {"station": self._station, "journal": (journal := new_id()), "sent": 0}
                meta |= {"entries": 0, "hash": chain.start(self._station, journal).hash}
                self._db.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
        meta = dict(self._db.execute("SELECT key, value FROM meta"))
        if meta["station"] != self._station:
            raise UserError(
                f'{self._path}: this journal belongs to station "{meta["station"]}", not '
                f'"{self._station}". Put that id back, or give this station its own data_dir.'
            )
        last = "SELECT max(number) FROM events UNION ALL SELECT max(number) FROM heard"
        if max(number or 0 for (number,) in self._db.execute(last)) != meta["entries"]:
            raise ValueError("its last entries are missing")
        self.id, self.sent = str(meta["journal"]), int(str(meta["sent"]))

    def check(self) -> None:
        """Raises ValueError if an entry since the latest summary is not as it was written."""
        query = f"SELECT number FROM events WHERE station = ? AND {IS_SUMMARY} ORDER BY seq DESC"
        (first,) = self._db.execute(query, (self._station,)).fetchone() or (1,)
        if problem := next(JournalReader(self._db).breaks(first), None):
            raise ValueError(problem)

    def close(self) -> None:
        self._db.close()

    def write(
        self,
        entries: Iterable[StoredEvent],
        heard: Iterable[HeardEvent],
        outcomes: Mapping[str, CommandOutcome],
        sent: int,
    ) -> None:
        """One transaction: a decision is stored whole or not at all."""
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            meta = dict(self._db.execute("SELECT key, value FROM meta"))
            last = ChainLink(meta["entries"], meta["hash"])
            own = (("events", (self._station, *entry)) for entry in entries)
            for table, values in (*(("heard", one) for one in heard), *own):
                link = chain.extended(last, values)
                # A commit can report failure and still have landed, so a retry may repeat rows.
                query = f"""INSERT INTO {table} VALUES (?, ?{", ?" * len(values)})
                            ON CONFLICT ({KEYS[table]}) DO NOTHING"""
                if self._db.execute(query, (*link, *values)).rowcount:
                    last = link
            self._db.executemany(
                "INSERT OR IGNORE INTO commands VALUES (?, ?, ?)",
                ((command, *outcome) for command, outcome in outcomes.items()),
            )
            changed = ((sent, "sent"), (last.number, "entries"), (last.hash, "hash"))
            self._db.executemany("UPDATE meta SET value = ? WHERE key = ?", changed)
        self.sent = sent

    def outcome(self, command_id: str) -> CommandOutcome | None:
        query = "SELECT digest, error FROM commands WHERE id = ?"
        row = self._db.execute(query, (command_id,)).fetchone()
        return CommandOutcome(*row) if row else None

    def current(self) -> Iterator[StoredEvent]:
        return current(self._db, self._station)

    def heard(self, log: int) -> Iterator[HeardEvent]:
        query = f"SELECT {', '.join(HeardEvent._fields)} FROM heard WHERE log = ?"
        return map(HeardEvent._make, self._db.execute(query, (log,)))

    def of_part(
        self, log: int, part: str, after: int, until: int, limit: int
    ) -> list[tuple[int, str, int | None]]:
        """Each event's seq and text, and if it was heard its time here."""
        within = "part = :part AND seq > :after AND seq <= :until"
        query = f"""SELECT seq, body, NULL FROM events WHERE {within} UNION ALL
                    SELECT seq, body, at FROM heard WHERE log = :log AND {within}
                    ORDER BY seq LIMIT :limit"""
        keys = {"log": log, "part": part, "after": after, "until": until, "limit": limit}
        return self._db.execute(query, keys).fetchall()

    def after(self, seq: int, limit: int) -> list[StoredEvent]:
        """Safe on any thread, because it has a connection of its own."""
        with closing(reader(self._path)) as db:
            return list(_select(db, self._station, seq, limit))


def current(db: sqlite3.Connection, station: str) -> Iterator[StoredEvent]:
    """The events that make up the present: those from the latest summary on."""
    latest = f"SELECT max(seq) FROM events WHERE station = ? AND {IS_SUMMARY}"
    (start,) = db.execute(latest, (station,)).fetchone()
    return _select(db, station, (start or 1) - 1, -1)


def _select(db: sqlite3.Connection, station: str, after: int, limit: int) -> Iterator[StoredEvent]:
    query = """SELECT seq, type, part, body FROM events
               WHERE station = ? AND seq > ? ORDER BY seq LIMIT ?"""
    return map(StoredEvent._make, db.execute(query, (station, after, limit)))
