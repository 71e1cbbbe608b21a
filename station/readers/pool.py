"""All of a station's readers: a thread for each, and one that notices when a reader is not working.

Threads only report. What a tag means is the main loop's business.
"""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from station.core.inputs import Input, ReaderHealth
from station.core.model import Passport
from station.core.state import State
from station.readers.addresses import is_plugged_in, make_reader
from station.readers.driver import Listing, Pages, Reader, ReaderError
from station.readers.pacing import URGENT, Pacing
from station.readers.power_cycler import PowerCycler
from station.readers.presence import Presence
from station.readers.rf_arbiter import RfArbiter
from station.readers.tag_job import TagJob
from station.settings.schema import Config
from station.tags import uid as uids

FAULT_AFTER = 1.0
UNWATCHED = 0.3  # of which this much may have passed before the poll that failed
RETRY_AFTER = (0.02, 0.1, 0.25, 0.5)
FIRST_GREETING = 0.5
MEMORY_A_POLL = 0.12  # seconds of reading and writing, after which the neighbours get their turn


@dataclass
class Health:
    trying_since: float | None = None  # since when no poll has worked, waiting for turns apart
    polled_at: float = 0.0
    cause: str | None = None
    reported: ReaderHealth | None = None


class ReaderPool:
    def __init__(
        self,
        config: Config,
        known: State,
        report: Callable[[Input], None],
        power: Callable[[int, bool], None] = lambda pin, on: None,
    ) -> None:
        self._report, self._power = report, power
        self._revival = PowerCycler(config.reader_power)
        self._addresses = {reader.id: reader.address for reader in config.readers}
        self._readers = {reader.id: make_reader(reader.address) for reader in config.readers}
        self._turns = RfArbiter(config.neighbours())
        touch = {reader.id: reader.touch for reader in config.readers}
        self._pacing = Pacing(touch, config.station.role)
        self._presence = Presence(touch, known, time.monotonic())
        self._orders: Mapping[str, Passport] = {}
        self._health = {slot: Health() for slot in self._readers}
        self._lock = threading.Lock()  # over presence and health, so reports keep their order
        self._stopping = threading.Event()
        self._greeted = threading.Barrier(len(self._readers))
        self._threads = [
            threading.Thread(target=self._run, args=(slot,), name=f"reader {slot}", daemon=True)
            for slot in self._readers
        ]
        self._threads.append(threading.Thread(target=self._watch, name="readers", daemon=True))

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def write(self, orders: Mapping[str, Passport]) -> None:
        """Keep these passports, by UID, written whenever they are in reach."""
        self._orders = orders

    def report_again(self) -> None:
        with self._lock:
            self._presence.report_again()

    def close(self) -> None:
        self._stopping.set()
        deadline = time.monotonic() + 2
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, deadline - time.monotonic()))

    def _run(self, slot: str) -> None:
        reader = self._readers[slot]
        ready = self._open(slot, reader)
        # A crash may have left any field on, so nobody polls until all have been turned off.
        with suppress(threading.BrokenBarrierError):
            self._greeted.wait(FIRST_GREETING)
        failures = 0
        errands: dict[str, TagJob] = {}
        while not self._stopping.is_set():
            ready = (ready or self._open(slot, reader)) and self._poll(slot, reader, errands)
            failures = 0 if ready else min(failures + 1, len(RETRY_AFTER))
            self._stopping.wait(RETRY_AFTER[failures - 1] if failures else self._pacing.pause(slot))
        reader.close()

    def _open(self, slot: str, reader: Reader) -> bool:
        self._trying(slot)
        try:
            reader.open()
        except ReaderError as error:
            self._health[slot].cause = str(error)
            return False
        return True

    def _poll(self, slot: str, reader: Reader, errands: dict[str, TagJob]) -> bool:
        health = self._health[slot]
        if health.cause is None:
            health.trying_since = None  # a sound reader is not at fault for its neighbours' turns
        try:
            with self._turns.take(slot, URGENT if health.cause else self._pacing.head_start(slot)):
                if self._stopping.is_set():
                    return True
                self._trying(slot)
                with self._lock:
                    expected = self._presence.expected(slot)
                # A tag that has been away, or out of our sight, may have been written meanwhile.
                for uid in errands.keys() - (() if self._at_fault(slot) else expected):
                    del errands[uid]
                began = time.monotonic()
                visit = partial(self._visit, slot, errands, began + MEMORY_A_POLL)
                try:
                    listing = reader.scan(visit, expected)
                finally:
                    reader.rest()
        except ReaderError as error:
            if health.cause is None and health.trying_since:
                health.trying_since = max(health.polled_at, health.trying_since - UNWATCHED)
            health.cause = str(error)
            return False
        self._polled(slot, listing, began)
        return True

    def _at_fault(self, slot: str) -> bool:
        reported = self._health[slot].reported
        return reported is not None and reported.fault is not None

    def _trying(self, slot: str) -> None:
        health = self._health[slot]
        health.trying_since = health.trying_since or time.monotonic()

    def _visit(
        self, slot: str, errands: dict[str, TagJob], until: float, uid: str, pages: Pages | None
    ) -> None:
        if uids.is_random(uid):
            return
        with self._lock:
            for report in self._presence.read(slot, uid, time.monotonic()):
                self._report(report)
        errand = errands.setdefault(uid, TagJob(uid))
        errand.work(pages, self._orders.get(uid), until)
        with self._lock:
            self._presence.learn(slot, uid, errand.tag, errand.partial, errand.busy)

    def _polled(self, slot: str, listing: Listing, began: float) -> None:
        with self._lock:
            health, now = self._health[slot], time.monotonic()
            health.trying_since, health.cause, health.polled_at = None, None, now
            self._say(slot, None)
            for report in self._presence.polled(slot, listing, now):
                self._report(report)
            self._pacing.note(slot, self._presence.pace(slot), now - began)

    def _watch(self) -> None:
        """Apart from the readers' own threads, so that even one stuck in the kernel is noticed."""
        off: set[int] = set()
        while not self._stopping.wait(0.1):
            now = time.monotonic()
            with self._lock:
                for slot, health in self._health.items():
                    late = health.trying_since and now - health.trying_since > FAULT_AFTER
                    if late and not (self._at_fault(slot) or self._revival.excused(slot, now)):
                        self._presence.fail(slot)
                        self._say(slot, health.cause or "it has stopped responding.")
                faulty = [slot for slot in self._health if self._at_fault(slot)]
            hung = [slot for slot in faulty if is_plugged_in(self._addresses[slot])]
            was, off = off, self._revival.off(hung, now)
            for pin in was ^ off:
                self._power(pin, pin in was)

    def _say(self, slot: str, fault: str | None) -> None:
        health = self._health[slot]
        if health.reported != (report := ReaderHealth(slot, fault)):
            health.reported = report
            self._report(report)
