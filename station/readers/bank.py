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
from station.core.model import Tag
from station.readers.driver import Listing, Reader, ReaderError
from station.readers.pn532 import Pn532
from station.readers.presence import SETTLE, Pace, Presence
from station.readers.turns import Turns, neighbours
from station.settings.schema import Config

FAULT_AFTER = 1.0
RETRY_AFTER = (0.02, 0.1, 0.25, 0.5)
FIRST_GREETING = 0.5
# The pause between polls, and the head start in the queue for the field.
PACES = {
    Pace.EMPTY: (0.025, 0.0),
    Pace.CHANGING: (0.03, 1.0),
    Pace.RESTING: (0.15, -0.1),
}


def make_reader(address: str) -> Reader:
    return Pn532(address.removeprefix("pn532:"))


@dataclass
class Health:
    trying_since: float | None = None  # since when no poll has worked, waiting for turns apart
    cause: str | None = None
    reported: ReaderHealth | None = None


class Bank:
    def __init__(
        self, config: Config, resting: Mapping[str, list[Tag]], report: Callable[[Input], None]
    ) -> None:
        self._report = report
        self._readers = {slot.id: make_reader(slot.reader) for slot in config.slot}
        positions = {slot.id: slot.at for slot in config.slot}
        self._turns = Turns(neighbours(positions, config.board.rf_clearance_mm))
        settle = SETTLE if config.board.mode == "place" else 0
        self._presence = Presence(resting, settle, time.monotonic())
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
        while not self._stopping.is_set():
            ready = (ready or self._open(slot, reader)) and self._poll(slot, reader)
            failures = 0 if ready else min(failures + 1, len(RETRY_AFTER))
            self._stopping.wait(RETRY_AFTER[failures - 1] if failures else self._pace(slot)[0])
        reader.close()

    def _open(self, slot: str, reader: Reader) -> bool:
        self._trying(slot)
        try:
            reader.open()
        except ReaderError as error:
            self._health[slot].cause = str(error)
            return False
        return True

    def _poll(self, slot: str, reader: Reader) -> bool:
        health = self._health[slot]
        if health.cause is None:
            health.trying_since = None  # a sound reader is not at fault for its neighbours' turns
        try:
            with self._turns.take(slot, self._pace(slot)[1]):
                if self._stopping.is_set():
                    return True
                self._trying(slot)
                with self._lock:
                    expected = self._presence.expected(slot)
                try:
                    listing = reader.scan(partial(self._found, slot), expected)
                finally:
                    reader.rest()
        except ReaderError as error:
            health.cause = str(error)
            return False
        self._polled(slot, listing)
        return True

    def _pace(self, slot: str) -> tuple[float, float]:
        with self._lock:
            return PACES[self._presence.pace(slot)]

    def _trying(self, slot: str) -> None:
        health = self._health[slot]
        health.trying_since = health.trying_since or time.monotonic()

    def _found(self, slot: str, uid: str) -> None:
        with self._lock:
            for report in self._presence.read(slot, uid, time.monotonic()):
                self._report(report)

    def _polled(self, slot: str, listing: Listing) -> None:
        with self._lock:
            health = self._health[slot]
            health.trying_since = health.cause = None
            self._say(slot, None)
            for report in self._presence.polled(slot, listing, time.monotonic()):
                self._report(report)

    def _watch(self) -> None:
        """Apart from the readers' own threads, so that even one stuck in the kernel is noticed."""
        while not self._stopping.wait(0.1):
            with self._lock:
                for slot, health in self._health.items():
                    since = health.trying_since
                    known = health.reported and health.reported.fault
                    if since and time.monotonic() - since > FAULT_AFTER and not known:
                        self._presence.fail(slot)
                        self._say(slot, health.cause or "it has stopped responding.")

    def _say(self, slot: str, fault: str | None) -> None:
        health = self._health[slot]
        if health.reported != (report := ReaderHealth(slot, fault)):
            health.reported = report
            self._report(report)
