"""The journal's SQLite file. Methods raise sqlite3.Error; `journal` decides what follows."""

import sqlite3
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from station.core.events import StationSummary
from station.errors import UserError
from station.records import chain
from station.records.chain import Link

FORMAT = 1
KEYS = {"events": "station, seq", "heard": "log, part, seq"}
IS_SUMMARY = f"type = '{StationSummary.TYPE}'"
LANDMARKS = (
    "station.summary", "station.started", "clock.set", "incident.started", "incident.updated",
    "incident.joined", "board.admitted", "incident.ended", "incident.left",
)  # fmt: skip
IS_LANDMARK = f"type IN {LANDMARKS}"
# `number` counts the entries of both tables as they were written, and `hash` chains them.
SCHEMA = (
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL)",
    """CREATE TABLE events (number INTEGER PRIMARY KEY, hash TEXT NOT NULL, station TEXT NOT NULL,
       seq INTEGER NOT NULL, type TEXT NOT NULL, part TEXT, body TEXT NOT NULL,
       UNIQUE (station, seq))""",
    "CREATE INDEX parts ON events (part, seq) WHERE part IS NOT NULL",
    # Other boards' events. `log` is the seq of our summary before them, and `at` our time of them.
    """CREATE TABLE heard (number INTEGER PRIMARY KEY, hash TEXT NOT NULL, log INTEGER NOT NULL,
       part TEXT NOT NULL, seq INTEGER NOT NULL, type TEXT NOT NULL, at INTEGER NOT NULL,
       body TEXT NOT NULL, UNIQUE (log, part, seq))""",
    f"CREATE INDEX summaries ON events (station, seq) WHERE {IS_SUMMARY}",
    f"CREATE INDEX landmarks ON events (number) WHERE {IS_LANDMARK}",
    f"CREATE INDEX heard_landmarks ON heard (number) WHERE {IS_LANDMARK}",
    "CREATE TABLE commands (id TEXT PRIMARY KEY, digest TEXT NOT NULL, error TEXT)",
    *(
        f"""CREATE TRIGGER no_{verb}_{table} BEFORE {verb} ON {table}
            BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"""
        for verb in ("update", "delete")
        for table in ("events", "heard")
    ),
    f"PRAGMA user_version = {FORMAT}",
)


class Entry(NamedTuple):
    seq: int
    type: str
    part: str | None
    body: str


class Heard(NamedTuple):
    log: int
    part: str
    seq: int
    type: str
    at: int
    body: str


class Outcome(NamedTuple):
    """What came of a command, kept so that its id acts only once."""

    digest: str
    error: str | None


def new_id() -> str:
    return uuid.uuid4().hex[:12]


class Store:
    def __init__(self, path: Path, station: str) -> None:
        self._path = path
        self._station = station
        # No waiting for a lock: a reader never blocks in WAL mode, and the loop must not stall.
        self._db = sqlite3.connect(path, isolation_level=None, timeout=0.1)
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

    def close(self) -> None:
        self._db.close()

    def write(
        self,
        entries: Iterable[Entry],
        heard: Iterable[Heard],
        outcomes: Mapping[str, Outcome],
        sent: int,
    ) -> None:
        """One transaction: a decision is stored whole or not at all."""
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            meta = dict(self._db.execute("SELECT key, value FROM meta"))
            last = Link(meta["entries"], meta["hash"])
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

    def outcome(self, command_id: str) -> Outcome | None:
        query = "SELECT digest, error FROM commands WHERE id = ?"
        row = self._db.execute(query, (command_id,)).fetchone()
        return Outcome(*row) if row else None

    def current(self) -> Iterator[Entry]:
        return current(self._db, self._station)

    def heard(self, log: int) -> Iterator[Heard]:
        query = f"SELECT {', '.join(Heard._fields)} FROM heard WHERE log = ?"
        return map(Heard._make, self._db.execute(query, (log,)))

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

    def after(self, seq: int, limit: int) -> list[Entry]:
        """Safe on any thread, because it has a connection of its own."""
        uri = f"{self._path.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as db:
            return list(_select(db, self._station, seq, limit))


def current(db: sqlite3.Connection, station: str) -> Iterator[Entry]:
    """The events that make up the present: those from the latest summary on."""
    latest = f"SELECT max(seq) FROM events WHERE station = ? AND {IS_SUMMARY}"
    (start,) = db.execute(latest, (station,)).fetchone()
    return _select(db, station, (start or 1) - 1, -1)


def _select(db: sqlite3.Connection, station: str, after: int, limit: int) -> Iterator[Entry]:
    query = """SELECT seq, type, part, body FROM events
               WHERE station = ? AND seq > ? ORDER BY seq LIMIT ?"""
    return map(Entry._make, db.execute(query, (station, after, limit)))
