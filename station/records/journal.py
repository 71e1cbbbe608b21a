"""This module is the journal, the file of events. It stores what it can and never stops a station.

When the disk fails, events wait in memory, `fault` says why, and every later `save` tries again.

A station is one running copy of this program, and its peers are the other stations. `seq` numbers a
station's own events. A snapshot is the `station.summary` event written between incidents, from
which start-up replays. A part is one station's events in one incident and one run (from a start of
the program to its stop).
"""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from station import wire
from station.core.events import Record, StationSummary
from station.core.sharing.history import History
from station.records import recovery
from station.records.store import CommandOutcome, HeardEvent, Store, StoredEvent, new_id
from station.settings.schema import JOURNAL_FILE_NAME

# This many stored events stay in memory, so a broker that keeps up causes no read of the disk.
RECENT_EVENTS = 256
log = logging.getLogger(__name__)


class Journal:
    """The journal stores events and the outcomes of commands, and rebuilds the state at start-up.

    Only the main loop may use it, except for `latest_events`, `after` and `sent`.
    """

    def __init__(self, data_dir: Path, station: str) -> None:
        self._station = station
        self._path = data_dir / JOURNAL_FILE_NAME
        self._store: Store | None = None
        self._lock = threading.Lock()
        self._recent: deque[StoredEvent] = deque()
        self._unsaved: list[StoredEvent] = []
        self._unsaved_outcomes: dict[str, CommandOutcome] = {}
        self._unsaved_peer_events: list[HeardEvent] = []
        self.id = new_id()
        self.history = History(self._own_events)  # the current events, and the state they give
        self.sent = 0  # the `seq` of the last event that the broker has acknowledged
        self.fault: str | None = None  # why events are not being stored
        self.damage: str | None = None  # why the file was replaced at start-up
        try:
            self._open()
        except (sqlite3.Error, OSError, *recovery.BAD_EVENT_ERRORS) as error:
            self._close_store()
            self.fault = (
                f"The journal {self._path} cannot be opened ({error}). Nothing is being stored, "
                "and crews from before this start may be missing. Mend the disk, then restart."
            )

    def _open(self) -> None:
        """Open the file, replacing it if it is damaged."""
        try:
            if self._path.exists() and self._path.stat().st_size == 0:
                raise ValueError("the file is empty")  # SQLite would take it for a new one.
            self._load()
        except (sqlite3.Error, *recovery.BAD_EVENT_ERRORS) as error:
            if not recovery.is_damage(error):
                raise
            self._close_store()
            self._replace_damaged_file(error)

    def _replace_damaged_file(self, error: Exception) -> None:
        """Set a damaged file aside, and start a new journal with the events that survive."""
        records = recovery.salvage(self._path, self._station)
        try:
            damaged_path = recovery.set_aside(self._path)
            self.damage = (
                f"The journal was damaged ({error}) and is kept as {damaged_path.name}. Crews may "
                "be missing from the picture: check it against the passports on the board."
            )
            self._load()
        except (sqlite3.Error, OSError):
            self._close_store()
            raise
        finally:  # A dying SD card damages a file and then turns read-only, so keep the events.
            self.history = History(self._own_events)
            self.append(records := recovery.renumbered(records, self.id))
            self.history.append(records)

    def _load(self) -> None:
        """Connect to the file, check its hash chain and rebuild the state from it."""
        self._store = store = self._connect()
        store.check_chain()
        self.rebuild()
        self.id, self.sent = store.id, store.sent

    def _connect(self) -> Store:
        """Open the store. On a full or read-only disk, open it for reading only."""
        try:
            return Store(self._path, self._station)
        except sqlite3.OperationalError as error:
            if recovery.is_damage(error) or not self._path.exists():
                raise
            self._cannot_write(error)
            return Store(self._path, self._station, writable=False)

    def rebuild(self) -> None:
        """Work out the history afresh from the events that are stored or waiting to be stored."""
        history = History(self._own_events)
        history.append(self._own_events())
        snapshot_seq = history.state.snapshot_seq
        peer_events = {
            (event.part, event.seq): event
            for event in (
                *(self._store.peer_events(snapshot_seq) if self._store else ()),
                *self._unsaved_peer_events,
            )
            if event.log
            == snapshot_seq  # `log` is the `seq` of our last snapshot before the event.
        }
        # `hear` applies peers' events, each at its time on our clock.
        history.hear([wire.decode_record(event.body, event.at) for event in peer_events.values()])
        self.history = history

    def _own_events(self) -> Iterator[Record]:
        """Return this station's own events from the latest snapshot on."""
        unsaved = self._unsaved
        snapshot_indexes = [
            index for index, entry in enumerate(unsaved) if entry.type == StationSummary.TYPE
        ]
        if snapshot_indexes or self._store is None:
            return recovery.decode_in_sequence(unsaved[max(snapshot_indexes, default=0) :])
        stored = (
            entry
            for entry in self._store.current_events()
            if not unsaved or entry.seq < unsaved[0].seq
        )
        return recovery.decode_in_sequence(chain(stored, unsaved))

    def _close_store(self) -> None:
        if self._store:
            self._store.close()
        self._store = None

    def close(self) -> None:
        self.save()
        self._close_store()

    @property
    def _has_unsaved(self) -> bool:
        return bool(self._unsaved or self._unsaved_peer_events or self._unsaved_outcomes)

    def add_peer_events(self, snapshot_seq: int, events: Iterable[wire.Received]) -> None:
        """Queue peers' events. The next `append` stores them and its own in one transaction."""
        self._unsaved_peer_events += [
            HeardEvent(
                snapshot_seq, record.stamp.part or "", record.seq, event_type, record.at, body
            )
            for record, event_type, body in events
        ]

    def append(
        self, records: Sequence[Record], command: tuple[str, CommandOutcome] | None = None
    ) -> None:
        """Store this station's new events, with the id and outcome of any command behind them."""
        entries = [
            StoredEvent(
                record.seq, record.event.TYPE, record.stamp.part, wire.encode_record(record)
            )
            for record in records
        ]
        self._unsaved += entries
        if command:
            self._unsaved_outcomes[command[0]] = command[1]
        if self._has_unsaved:
            self.save()
        with self._lock:  # Only now that saving has been tried may MQTT publish the events.
            self._recent.extend(entries)
            while len(self._recent) > RECENT_EVENTS + len(self._unsaved):
                self._recent.popleft()

    def save(self) -> None:
        """Try to write everything that is waiting, and set or clear `fault` accordingly."""
        store = self._store
        if store is None or not (self._has_unsaved or self.sent != store.sent):
            return
        try:
            if not store.writable:
                # Close before reopening, because closing a file drops all of our locks on it.
                store.close()
                self._store = store = self._connect()
            store.write(self._unsaved, self._unsaved_peer_events, self._unsaved_outcomes, self.sent)
        except (sqlite3.Error, *recovery.BAD_EVENT_ERRORS) as error:
            self._cannot_write(error)
        else:
            self._unsaved, self._unsaved_peer_events, self._unsaved_outcomes, self.fault = (
                [],
                [],
                {},
                None,
            )

    def _cannot_write(self, error: Exception) -> None:
        """Set `fault` after a failed write, unless it is already set."""
        self.fault = self.fault or (
            f"The journal cannot be written ({error}). The board carries on from memory, "
            "and a restart would lose what happens now. Free or mend the disk."
        )

    def command_outcome(self, command_id: str) -> CommandOutcome | None:
        """Return the outcome of an earlier command with this id, or None if there was none."""
        try:
            stored = self._store.command_outcome(command_id) if self._store else None
        except sqlite3.Error as error:
            log.error("cannot look up command %r: %s", command_id, error)
            stored = None
        return self._unsaved_outcomes.get(command_id, stored)

    def events_for_replay(
        self, part: str | None, after: int, until: int, limit: int
    ) -> list[tuple[str, int | None]]:
        """Return up to `limit` events of a part, or our own if `part` is None, by range of `seq`.

        They are for a replay, the answer to a request for past events. Each is its JSON text, with
        its time on our clock if it is a peer's event and None if not.
        """
        after = max(0, after)
        if part is None:
            return [(body, None) for seq, body in self.after(after, limit) if seq <= until]
        rows: list[tuple[int, str, int | None]] = []
        try:
            if self._store:
                rows = self._store.events_of_part(
                    self.history.state.snapshot_seq, part, after, until, limit
                )
        except sqlite3.Error as error:
            log.error("events of %r cannot be read for a replay: %s", part, error)
        rows += [(event.seq, event.body, None) for event in self._unsaved if event.part == part]
        rows += [
            (event.seq, event.body, event.at)
            for event in self._unsaved_peer_events
            if event.part == part
        ]
        found = {seq: (body, at) for seq, body, at in rows if after < seq <= until}
        return [found[seq] for seq in sorted(found)[:limit]]

    def latest_events(self, seq: int, count: int) -> list[str]:
        """Return the JSON text of our last `count` events, up to and including `seq`."""
        payloads, start = [], max(0, seq - count)
        while start < seq and (batch := self.after(start, seq - start)):
            payloads += [payload for _, payload in batch]
            start = batch[-1][0]
        return payloads

    def after(self, seq: int, limit: int) -> list[tuple[int, str]]:
        """Return the `seq` and JSON text of up to `limit` of our events that follow `seq`."""
        with self._lock:
            if not self._recent or self._recent[-1].seq <= seq:
                return []
            recent = [entry for entry in self._recent if entry.seq > seq][:limit]
        if recent[0].seq > seq + 1 and (store := self._store):
            try:
                recent = store.after(seq, limit) or recent
            except sqlite3.Error as error:
                # Skip ahead, because subscribers can notice a gap in `seq` but not a stuck outbox.
                log.error("events after %d cannot be read for the broker: %s", seq, error)
        return [(entry.seq, entry.body) for entry in recent]
