"""This module is the journal, the file of events. It stores what it can and never stops a station.

When the disk fails, events wait in memory, `fault` says why, and every later `save` tries again.

A station is one running copy of this program. Its peers are the other stations, also called boards,
and it publishes its events to them through an MQTT broker. A `Record` is an event with its time and
origin, and `seq` numbers a station's own events. A snapshot is the `station.summary` event written
between incidents, from which start-up replays. A part is one station's events in one incident and
one run (from a start of the program to its stop).
"""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path

from station import wire
from station.core.events import Record, StationSummary
from station.core.sharing.history import History
from station.records import recovery
from station.records.archive import aside_path
from station.records.high_water import MARK_SUFFIX, HighWaterMark, Mark, forget_copy, read_marks
from station.records.store import CommandOutcome, HeardEvent, Store, StoredEvent, new_id
from station.settings.schema import JOURNAL_FILE_NAME

# This many stored events stay in memory, so a broker that keeps up causes no read of the disk.
RECENT_EVENTS = 256
log = logging.getLogger(__name__)


class Journal:
    """The journal stores events and the outcomes of commands, and rebuilds the state at start-up.

    Only the main loop may use it, except for `latest_events`, `after` and `sent`.
    """

    def __init__(self, data_dir: Path, station: str, short_journal: str | None = None) -> None:
        """`short_journal` is the id of a journal that a broker has shown to have lost events."""
        self._station = station
        self._path = data_dir / JOURNAL_FILE_NAME
        self._store: Store | None = None  # the open SQLite file
        # This keeps the last `seq` outside the file, to show if the file has lost its end.
        self._high_water_mark = HighWaterMark(self._path)
        self._truncated_journal_id = short_journal
        self._last_seq = 0  # of this station's latest event, stored or not
        self._replacing = False  # whether a damaged file has yet to be replaced
        self._lock = threading.Lock()  # guards `_recent`
        self._recent: deque[StoredEvent] = deque()
        self._unsaved: list[StoredEvent] = []
        self._unsaved_outcomes: dict[str, CommandOutcome] = {}  # by command id
        self._unsaved_peer_events: list[HeardEvent] = []
        self.id = new_id()
        self.history = self._new_history()  # the current events, and the state they give
        self.sent = 0  # the `seq` of the last event that the broker has acknowledged
        self.fault: str | None = None  # why events are not being stored
        self.damage: str | None = None  # why the file was replaced at start-up
        try:
            self._open()
        except (sqlite3.Error, OSError, *recovery.BAD_EVENT_ERRORS) as error:
            self._close_store()
            self.fault = (
                f"The journal {self._path} cannot be opened ({error}). Nothing is being stored, "
                "and crews from before this start may be missing. A restart would lose what "
                "happens now. Mend the disk, and restart when the incident is over."
            )

    def _open(self) -> None:
        """Open the file, replacing it if it is damaged."""
        if recovery.replacement_path(self._path).exists() and not self._path.exists():
            recovery.swap_in_replacement(self._path)  # finish a swap that a power cut interrupted
        try:
            if self._path.exists() and self._path.stat().st_size == 0:
                raise ValueError("the file is empty")  # SQLite would take it for a new one.
            if not self._path.exists():
                if Path(f"{self._path}{MARK_SUFFIX}").exists():
                    raise ValueError("the file is missing")
                forget_copy(self._path)  # Someone has removed all its files, to start a new one.
            self._load()
        except (sqlite3.Error, *recovery.BAD_EVENT_ERRORS) as error:
            if not recovery.is_damage(error):
                raise
            self._close_store()
            self._replace_damaged_file(error)

    def _replace_damaged_file(self, error: Exception) -> None:
        """Start a new journal with the events that survive. `save` puts it in the file's place."""
        salvaged = recovery.salvage(self._path, self._station)
        records = recovery.renumbered(salvaged, self.id)
        kept = f" and is kept as {aside_path(self._path).name}" if self._path.exists() else ""
        self.damage = (
            f"The journal was damaged ({error}){kept}. Crews, a mayday or an evacuation may be "
            "missing from the picture: check it against the passports, and ask by radio."
        )
        self._replacing, self.history = True, self._new_history()
        self._queue(records)
        self.history.append(records)
        snapshot_seq = self.history.state.snapshot_seq  # Peers' events are filed under it.
        heard = recovery.salvage_peer_events(self._path, salvaged)
        self._unsaved_peer_events = [event._replace(log=snapshot_seq) for event in heard]
        try:
            self.rebuild()
        except recovery.BAD_EVENT_ERRORS:  # Their boards can still send them again.
            self._unsaved_peer_events = []
        self._recent.extend(self._unsaved)
        self.save()

    def _write_replacement(self) -> None:
        """Write the new journal in full, and only then set the damaged one aside.

        While that fails, as on a full or read-only disk, each start salvages the old file again.
        """
        path = recovery.replacement_path(self._path)
        for suffix in ("", "-wal", "-shm"):  # the file, and SQLite's two side files
            Path(f"{path}{suffix}").unlink(missing_ok=True)
        with closing(Store(path, self._station, id_if_new=self.id)) as store:
            store.write(self._unsaved, self._unsaved_peer_events, self._unsaved_outcomes, self.sent)
        if Path(f"{path}-wal").exists():  # Closing could not move the events into the file itself.
            raise OSError("the disk is full")
        recovery.swap_in_replacement(self._path)
        self._store, self._replacing = self._connect(), False

    def _load(self) -> None:
        """Connect to the file, check its hash chain and rebuild the state from it."""
        self._store = store = self._connect()
        store.check_chain(read_marks(self._path))
        self.rebuild()
        if store.id == self._truncated_journal_id:
            raise ValueError("it lacks events that the broker has had")
        self.id, self.sent, self._last_seq = store.id, store.sent, self.history.state.seq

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
        history = self._new_history()
        history.append(self._own_events())
        # `append` applies our own events, and `hear` merges in those of peers.
        history.hear(self._peer_events(history.state.snapshot_seq, from_tick=0))
        self.history = history

    def _new_history(self) -> History:
        return History(self._own_events, self._peer_events)

    def _peer_events(self, snapshot_seq: int, from_tick: int) -> list[Record]:
        """Return other boards' events since our snapshot, each at its time on our clock.

        An event's tick is the counter that orders events across boards. Those with a tick below
        `from_tick` may be left out.
        """
        stored = self._store.peer_events(snapshot_seq, from_tick) if self._store else ()
        # An event's `log` is the `seq` of our last snapshot before it, and `body` is its JSON text.
        unsaved = (event for event in self._unsaved_peer_events if event.log == snapshot_seq)
        events = {(event.part, event.seq): event for event in chain(stored, unsaved)}
        return [wire.decode_record(event.body, event.at) for event in events.values()]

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

    def add_peer_events(self, snapshot_seq: int, events: Iterable[wire.ReceivedEvent]) -> None:
        """Queue peers' events. The next `append` stores them and its own in one transaction."""
        self._unsaved_peer_events += [
            HeardEvent(
                log=snapshot_seq,
                part=record.stamp.part or "",
                seq=record.seq,
                type=event_type,
                at=record.at,
                body=body,
            )
            for record, event_type, body in events
        ]

    def append(
        self, records: Sequence[Record], command: tuple[str, CommandOutcome] | None = None
    ) -> None:
        """Store this station's new events, with the id and outcome of any command behind them."""
        entries = self._queue(records)
        if command:
            self._unsaved_outcomes[command[0]] = command[1]
        if self._has_unsaved:
            self.save()
        self._write_mark()
        with self._lock:  # Only now that saving has been tried may MQTT publish the events.
            self._recent.extend(entries)
            while len(self._recent) > RECENT_EVENTS + len(self._unsaved):
                self._recent.popleft()

    def _queue(self, records: Sequence[Record]) -> list[StoredEvent]:
        """Add this station's events to those that wait to be saved, and return them as stored."""
        entries = [
            StoredEvent(each.seq, each.event.TYPE, each.stamp.part, wire.encode_record(each))
            for each in records
        ]
        self._unsaved += entries
        self._last_seq = entries[-1].seq if entries else self._last_seq
        return entries

    def _write_mark(self) -> None:
        """Record how far the journal has got, so that the next start notices any loss.

        While the file cannot be opened, that is worth recording only for an incident's events.
        """
        if self._store:
            entries = self._store.entries + len(self._unsaved) + len(self._unsaved_peer_events)
            self._high_water_mark.write(Mark(self.id, self._last_seq, entries))
        elif not self._replacing and self._unsaved and self._unsaved[-1].part:
            self._high_water_mark.write(Mark(self.id, self._last_seq))

    def save(self) -> None:
        """Try to write everything that is waiting, and set or clear `fault` accordingly."""
        has_changes = self._store and (self._has_unsaved or self.sent != self._store.sent)
        if not (has_changes or self._replacing):
            return
        try:
            if self._store is None:
                self._write_replacement()
            elif not self._store.writable:
                # Close before reopening, because closing a file drops all of our locks on it.
                self._store.close()
                self._store = self._connect()
            assert self._store is not None
            unsaved = (self._unsaved, self._unsaved_peer_events, self._unsaved_outcomes)
            self._store.write(*unsaved, self.sent)
        except (sqlite3.Error, OSError, *recovery.BAD_EVENT_ERRORS) as error:
            self._cannot_write(error)
        else:
            self._unsaved, self._unsaved_peer_events, self._unsaved_outcomes = [], [], {}
            self.fault = None
            self._write_mark()

    def sync_mark(self) -> None:
        """Flush the high-water mark to the disk. `save` skips this, so that it stays fast."""
        self._high_water_mark.sync()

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
        """Return up to `limit` events of a part, or our own if `part` is None.

        They answer a request for past events, and have a `seq` above `after` and at most `until`.
        Each is its JSON text, with its time on our clock if it is a peer's event and None if not.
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
                # Skip ahead: subscribers can notice a gap in `seq`, but not that sending is stuck.
                log.error("events after %d cannot be read for the broker: %s", seq, error)
        return [(entry.seq, entry.body) for entry in recent]
