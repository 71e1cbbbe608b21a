"""This module defines the SQLite tables of a journal. Later releases must still read this format.

A journal is the file of events of one station, a running copy of this program. `events` holds the
station's own events, `heard` holds those received from other stations, and `commands` holds the
outcome of each command id. A snapshot is the `station.summary` event written between incidents.

`seq` is an event's number at the station that made it, and `body` is its JSON text. `part` names
that station's events in one incident and one run (from a start of the program to its stop).
"""

from station.core.events import StationSummary

FORMAT = 1  # stored as SQLite's `user_version`
# By table, the columns that identify an event, so that none is stored twice.
UNIQUE_COLUMNS = {"events": "station, seq", "heard": "log, part, seq"}
IS_SNAPSHOT = f"type = '{StationSummary.TYPE}'"
# Landmarks are the events that open, close and name incidents or set the clock. They are indexed,
# so that incidents can be listed without reading every event.
LANDMARKS = (
    "station.summary", "station.started", "clock.set", "incident.started", "incident.updated",
    "incident.joined", "board.admitted", "incident.ended", "incident.left",
)  # fmt: skip
IS_LANDMARK = f"type IN {LANDMARKS}"
# `number` counts the entries of both tables as they were written, and each one's `hash` also
# covers the entry before it, so that a change shows.
SCHEMA = (
    # This holds the ids of the station and the journal, and how far writing and publishing got.
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL)",
    """CREATE TABLE events (number INTEGER PRIMARY KEY, hash TEXT NOT NULL, station TEXT NOT NULL,
       seq INTEGER NOT NULL, type TEXT NOT NULL, part TEXT, body TEXT NOT NULL,
       UNIQUE (station, seq))""",
    "CREATE INDEX parts ON events (part, seq) WHERE part IS NOT NULL",
    # `log` is the `seq` of our last snapshot before the event, and `at` is its time on our clock.
    """CREATE TABLE heard (number INTEGER PRIMARY KEY, hash TEXT NOT NULL, log INTEGER NOT NULL,
       part TEXT NOT NULL, seq INTEGER NOT NULL, type TEXT NOT NULL, at INTEGER NOT NULL,
       body TEXT NOT NULL, UNIQUE (log, part, seq))""",
    f"CREATE INDEX summaries ON events (station, seq) WHERE {IS_SNAPSHOT}",
    f"CREATE INDEX landmarks ON events (number) WHERE {IS_LANDMARK}",
    f"CREATE INDEX heard_landmarks ON heard (number) WHERE {IS_LANDMARK}",
    # `digest` is a hash of the command's content, and `error` says why it was refused, if it was.
    "CREATE TABLE commands (id TEXT PRIMARY KEY, digest TEXT NOT NULL, error TEXT)",
    *(
        f"""CREATE TRIGGER no_{verb}_{table} BEFORE {verb} ON {table}
            BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"""
        for verb in ("update", "delete")
        for table in ("events", "heard")
    ),
    f"PRAGMA user_version = {FORMAT}",
)
