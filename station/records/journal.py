"""The journal as the daemon uses it: it stores what it can, and never stops the board.

When the disk fails, events wait in memory, `fault` says why, and every later `save` tries again.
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
from station.settings.schema import JOURNAL

RECENT = 256  # stored events kept in memory, so a broker that keeps up costs no read
log = logging.getLogger(__name__)


class Journal:
    """Belongs to the main loop, except for `latest`, `after` and `sent`."""

    def __init__(self, data_dir: Path, station: str) -> None:
        self._station = station
        self._path = data_dir / JOURNAL
        self._store: Store | None = None
        self._lock = threading.Lock()
        self._recent: deque[StoredEvent] = deque()
        self._unsaved: list[StoredEvent] = []
        self._outcomes: dict[str, CommandOutcome] = {}
        self._unsaved_heard: list[HeardEvent] = []
        self.id = new_id()
        self.history = History(self._own)
        self.sent = 0  # the last event that the broker has acknowledged
        self.fault: str | None = None
        self.damage: str | None = None
        try:
            self._open()
        except (sqlite3.Error, OSError, *recovery.BAD_EVENT) as error:
            self._drop_store()
            self.fault = (
                f"The journal {self._path} cannot be opened ({error}). Nothing is being stored, "
                "and crews from before this start may be missing. Mend the disk, then restart."
            )

    def _open(self) -> None:
        try:
            if self._path.exists() and self._path.stat().st_size == 0:
                raise ValueError("the file is empty")  # SQLite would take it for a new one
            self._attach()
        except (sqlite3.Error, *recovery.BAD_EVENT) as error:
            if not recovery.is_damage(error):
                raise
            self._drop_store()
            self._start_anew(error)

    def _start_anew(self, error: Exception) -> None:
        records = recovery.salvage(self._path, self._station)
        try:
            kept = recovery.set_aside(self._path)
            self.damage = (
                f"The journal was damaged ({error}) and is kept as {kept.name}. Crews may be "
                "missing from the picture: check it against the passports on the board."
            )
            self._attach()
        except (sqlite3.Error, OSError):
            self._drop_store()
            raise
        finally:  # a dying card damages a file and then turns read-only
            self.history = History(self._own)
            self.append(records := recovery.renumbered(records, self.id))
            self.history.append(records)

    def _attach(self) -> None:
        self._store = store = self._connect()
        store.check()
        self.rebuild()
        self.id, self.sent = store.id, store.sent

    def _connect(self) -> Store:
        """On a full or read-only disk, what is stored can still be read."""
        try:
            return Store(self._path, self._station)
        except sqlite3.OperationalError as error:
            if recovery.is_damage(error) or not self._path.exists():
                raise
            self._cannot_write(error)
            return Store(self._path, self._station, writable=False)

    def rebuild(self) -> None:
        """Work the history out afresh from what is stored, or waits to be."""
        history = History(self._own)
        history.append(self._own())
        log_start = history.state.summary_seq
        heard = {
            (one.part, one.seq): one
            for one in (
                *(self._store.heard(log_start) if self._store else ()),
                *self._unsaved_heard,
            )
            if one.log == log_start
        }
        history.hear([wire.decode_record(one.body, one.at) for one in heard.values()])
        self.history = history

    def _own(self) -> Iterator[Record]:
        """Our events from the latest summary on."""
        unsaved = self._unsaved
        summaries = [n for n, entry in enumerate(unsaved) if entry.type == StationSummary.TYPE]
        if summaries or self._store is None:
            return recovery.in_sequence(unsaved[max(summaries, default=0) :])
        stored = (e for e in self._store.current() if not unsaved or e.seq < unsaved[0].seq)
        return recovery.in_sequence(chain(stored, unsaved))

    def _drop_store(self) -> None:
        if self._store:
            self._store.close()
        self._store = None

    def close(self) -> None:
        self.save()
        self._drop_store()

    @property
    def _pending(self) -> bool:
        return bool(self._unsaved or self._unsaved_heard or self._outcomes)

    def add_heard(self, log_start: int, events: Iterable[wire.Received]) -> None:
        """They are stored by the next `append`, as one with whatever followed from them."""
        self._unsaved_heard += [
            HeardEvent(log_start, record.stamp.part or "", record.seq, kind, record.at, body)
            for record, kind, body in events
        ]

    def append(
        self, records: Sequence[Record], command: tuple[str, CommandOutcome] | None = None
    ) -> None:
        entries = [
            StoredEvent(r.seq, r.event.TYPE, r.stamp.part, wire.encode_record(r)) for r in records
        ]
        self._unsaved += entries
        if command:
            self._outcomes[command[0]] = command[1]
        if self._pending:
            self.save()
        with self._lock:  # only now may the link send them
            self._recent.extend(entries)
            while len(self._recent) > RECENT + len(self._unsaved):
                self._recent.popleft()

    def save(self) -> None:
        store = self._store
        if store is None or not (self._pending or self.sent != store.sent):
            return
        try:
            if not store.writable:
                store.close()  # first, because closing a file drops all of our locks on it
                self._store = store = self._connect()
            store.write(self._unsaved, self._unsaved_heard, self._outcomes, self.sent)
        except (sqlite3.Error, *recovery.BAD_EVENT) as error:
            self._cannot_write(error)
        else:
            self._unsaved, self._unsaved_heard, self._outcomes, self.fault = [], [], {}, None

    def _cannot_write(self, error: Exception) -> None:
        self.fault = self.fault or (
            f"The journal cannot be written ({error}). The board carries on from memory, "
            "and a restart would lose what happens now. Free or mend the disk."
        )

    def outcome(self, command_id: str) -> CommandOutcome | None:
        """What came of an earlier command with this id, if there was one."""
        try:
            stored = self._store.outcome(command_id) if self._store else None
        except sqlite3.Error as error:
            log.error("cannot look up command %r: %s", command_id, error)
            stored = None
        return self._outcomes.get(command_id, stored)

    def excerpt(
        self, part: str | None, after: int, until: int, limit: int
    ) -> list[tuple[str, int | None]]:
        """For a replay: our own events, or a part's. Those heard come with their time here."""
        after = max(0, after)
        if part is None:
            return [(body, None) for seq, body in self.after(after, limit) if seq <= until]
        rows: list[tuple[int, str, int | None]] = []
        try:
            if self._store:
                rows = self._store.of_part(
                    self.history.state.summary_seq, part, after, until, limit
                )
        except sqlite3.Error as error:
            log.error("events of %r cannot be read for a replay: %s", part, error)
        rows += [(one.seq, one.body, None) for one in self._unsaved if one.part == part]
        rows += [(one.seq, one.body, one.at) for one in self._unsaved_heard if one.part == part]
        found = {seq: (body, at) for seq, body, at in rows if after < seq <= until}
        return [found[seq] for seq in sorted(found)[:limit]]

    def latest(self, seq: int, count: int) -> list[str]:
        """The payloads of the last events up to `seq`, for a timeline."""
        payloads, start = [], max(0, seq - count)
        while start < seq and (batch := self.after(start, seq - start)):
            payloads += [payload for _, payload in batch]
            start = batch[-1][0]
        return payloads

    def after(self, seq: int, limit: int) -> list[tuple[int, str]]:
        """The next events for the broker, as their sequence numbers and payloads."""
        with self._lock:
            if not self._recent or self._recent[-1].seq <= seq:
                return []
            recent = [entry for entry in self._recent if entry.seq > seq][:limit]
        if recent[0].seq > seq + 1 and (store := self._store):
            try:
                recent = store.after(seq, limit) or recent
            except sqlite3.Error as error:
                # Subscribers can see a gap in `seq`; they could not see an outbox that had stuck.
                log.error("events after %d cannot be read for the broker: %s", seq, error)
        return [(entry.seq, entry.body) for entry in recent]
