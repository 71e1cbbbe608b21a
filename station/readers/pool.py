"""This module runs all of a station's readers: one thread polls each, and a watchdog finds faults.

A station is one running copy of this program. The threads only report what they read, each report
as an `Input`; its main loop decides what a tag means. A "slot" here is any NFC reader's id, and a
UID is a tag's serial number. A passport is a tag that stands for a crew, and has the crew's names
written on it. Neighbours, which are readers close together, take turns to switch on their radio
fields.
"""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from station.core.inputs import Input, RandomUid, ReaderHealth
from station.core.model import Passport
from station.core.state import State
from station.readers.addresses import is_plugged_in, make_reader
from station.readers.driver import Reader, ReaderError, ScanResult, TagMemory
from station.readers.loans import IgnoredTags, ReaderLoan
from station.readers.pacing import URGENT_HEAD_START_S, Pacing
from station.readers.power_cycler import PowerCycler
from station.readers.presence import Presence
from station.readers.rf_arbiter import RfArbiter
from station.readers.tag_job import TagJob
from station.settings.schema import Config
from station.tags import uid as uids

FAULT_AFTER_S = 1.0  # a reader is at fault when no poll has worked for this long
MAX_BACKDATE_S = 0.3  # up to this much of that time may have passed before the poll that failed
RETRY_DELAYS_S = (0.02, 0.1, 0.25, 0.5)  # after one, two, three, and more failures in a row
FIRST_OPEN_TIMEOUT_S = 0.5  # how long a reader waits at start-up for the others to open
MEMORY_TIME_PER_POLL_S = 0.12  # for reading and writing tags; then nearby readers get their turn
CONFIRM_REMOVAL_S = 0.4  # how long a reader may keep its turn to confirm that its tags have gone
TAG_WAIT_S = 0.25  # how long a reader with no neighbours waits for a tap in one poll
RANDOM_UID_GAP_S = 1.0  # reads of random UIDs that are closer together than this are one tap
WATCHDOG_TICK_S = 0.1
START_UP_GRACE_S = 1.5  # Start-up is busy, and a Pi's USB can hold back a new port for a second.
# A stall of the whole program is not blamed on the readers, but a program that keeps stalling must
# still notice a dead reader.
MIN_GAP_BETWEEN_EXCUSED_STALLS_S = 3.0

log = logging.getLogger(__name__)


@dataclass
class PollStatus:
    """PollStatus records how well one reader's polls are going. Times are monotonic seconds."""

    # No poll has worked since this time. A working reader's wait for its turn does not count.
    trying_since: float | None = None
    polled_at: float = 0.0  # when the last good poll ended
    random_uid_at: float = 0.0  # when a random UID was last read
    last_error: str | None = None
    warning: str | None = None  # what the driver warned of when the reader was last opened
    reported: ReaderHealth | None = None  # what the main loop was last told


class ReaderPool:
    """A ReaderPool polls every reader, writes passports, and reports tags and reader faults."""

    def __init__(
        self,
        config: Config,
        saved_state: State,
        report: Callable[[Input], None],
        power: Callable[[int, bool], None] = lambda pin, on: None,
    ) -> None:
        """`saved_state` says which tags were resting on slots when the station last ran.

        `report` is called from the pool's threads. `power(pin, on)` switches readers' power.
        """
        self._report, self._set_power = report, power
        self._power_cycler = PowerCycler(pins=config.reader_power)  # restarts hung readers
        self._addresses = {reader.id: reader.address for reader in config.readers}
        self._readers = {reader.id: make_reader(reader.address) for reader in config.readers}
        self._neighbours = config.neighbours()
        self.arbiter = RfArbiter(self._neighbours)  # grants the turns
        # A reader can be lent, as for writing new tags. Tags that the borrower leaves on it are
        # ignored until they are taken away.
        self._loans: dict[str, ReaderLoan] = {}
        self._ignored_tags = {slot: IgnoredTags() for slot in self._readers}
        # Where taps count, a brief touch is enough, and a tag need not rest on the reader.
        self._counts_taps = counts_taps = {
            reader.id: reader.counts_taps for reader in config.readers
        }
        # `Pacing` sets the pause between polls. `role` says which kind of station this is.
        self._pacing = Pacing(counts_taps, config.station.role)
        # `Presence` turns raw reads into reports of tags placed and lifted.
        self._presence = Presence(counts_taps, saved_state, now=time.monotonic())
        self._passports_to_write: Mapping[str, Passport] = {}
        self._status = {slot: PollStatus() for slot in self._readers}
        self._lock = threading.Lock()  # guards presence and status, so reports keep their order
        self._stopping = threading.Event()
        self._all_opened = threading.Barrier(len(self._readers))
        self._threads = [
            threading.Thread(
                target=self._poll_forever, args=(slot,), name=f"reader {slot}", daemon=True
            )
            for slot in self._readers
        ]
        self._threads.append(threading.Thread(target=self._watchdog, name="readers", daemon=True))

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def write(self, passports: Mapping[str, Passport]) -> None:
        """Set what each passport should hold, by UID. Each is written whenever it is in reach."""
        self._passports_to_write = passports

    def report_again(self) -> None:
        """Make every reader report its tags after its next poll, even if they have not changed."""
        with self._lock:
            self._presence.report_again()

    def lend(self, slot: str) -> ReaderLoan:
        """Ask a reader's thread to give up its device until the loan is returned."""
        loan = self._loans[slot] = ReaderLoan()
        return loan

    def close(self) -> None:
        self._stopping.set()
        deadline = time.monotonic() + 2
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, deadline - time.monotonic()))

    def _poll_forever(self, slot: str) -> None:
        """Poll one reader until the pool closes, and reopen the reader after each failure."""
        reader = self._readers[slot]
        ready = self._open(slot, reader)
        # A crash may have left any field on, so nobody polls until all have been turned off.
        with suppress(threading.BrokenBarrierError):
            self._all_opened.wait(FIRST_OPEN_TIMEOUT_S)
        failures, powered_at = 0, 0.0
        jobs: dict[str, TagJob] = {}  # the progress of reading and writing each tag, by UID
        while not self._stopping.is_set():
            if (loan := self._loans.get(slot)) and not loan.returned.is_set():
                self._wait_for_return(slot, loan)
                jobs.clear()  # Any tag on the reader may have been rewritten.
                ready, failures = False, 0
                continue
            # `ready_at` is when the reader can be used again after its latest power cut.
            if (ready_at := self._power_cycler.ready_at(slot)) > powered_at:
                powered_at = ready_at
                self._wait_for_power(slot, powered_at)
                ready, failures = False, 0  # The chip has lost its settings.
            ready = (ready or self._open(slot, reader)) and self._poll(slot, reader, jobs)
            failures = 0 if ready else min(failures + 1, len(RETRY_DELAYS_S))
            self._stopping.wait(
                RETRY_DELAYS_S[failures - 1] if failures else self._pacing.pause(slot)
            )
        reader.close()

    def _wait_for_return(self, slot: str, loan: ReaderLoan) -> None:
        """Hand the reader to its borrower, and wait. That time counts towards no fault."""
        self._readers[slot].close()
        self._status[slot].trying_since = self._status[slot].last_error = None
        loan.handed_over.set()
        while not (loan.returned.wait(WATCHDOG_TICK_S) or self._stopping.is_set()):
            pass
        self._ignored_tags[slot].add(loan.ignored)

    def _wait_for_power(self, slot: str, ready_at: float) -> None:
        """Sit out a cut of the reader's power, and forget the failures that the cut caused."""
        self._stopping.wait(ready_at - time.monotonic())
        if not self._at_fault(slot):
            self._status[slot].trying_since = self._status[slot].last_error = None

    def _open(self, slot: str, reader: Reader) -> bool:
        """Open the reader, and return whether that worked."""
        self._start_fault_timer(slot)
        try:
            reader.open()
        except ReaderError as error:
            self._status[slot].last_error = str(error)
            return False
        # A warning is a flaw that the driver worked around. It is logged whenever it is new, and
        # not at each reopening, so that a reader that keeps failing does not fill the log.
        if reader.warning and reader.warning != self._status[slot].warning:
            log.warning("reader %s: %s", slot, reader.warning)
        self._status[slot].warning = reader.warning
        return True

    def _poll(self, slot: str, reader: Reader, jobs: dict[str, TagJob]) -> bool:
        """Wait for the reader's turn and scan once. Return False if the reader failed."""
        status = self._status[slot]
        if status.last_error is None:
            status.trying_since = None  # waiting for a turn is not a fault in a working reader
        try:
            # A head start is the seconds by which a reader jumps the queue for a turn.
            with self.arbiter.turn(
                slot, URGENT_HEAD_START_S if status.last_error else self._pacing.head_start(slot)
            ):
                turn_ends = time.monotonic() + CONFIRM_REMOVAL_S
                while not self._stopping.is_set():
                    self._scan(slot, reader, jobs)
                    with self._lock:
                        emptied = self._presence.seems_emptied(slot)
                    # A tag counts as lifted only after many scans have missed it. A reader whose
                    # tags seem to have gone keeps its turn, so as not to queue for each such scan.
                    if not (emptied and self._neighbours[slot]) or time.monotonic() > turn_ends:
                        break
        except ReaderError as error:
            if status.last_error is None and status.trying_since:
                # The reader may have failed while it waited for this turn, so that time counts.
                status.trying_since = max(status.polled_at, status.trying_since - MAX_BACKDATE_S)
            status.last_error = str(error)
            return False
        return True

    def _scan(self, slot: str, reader: Reader, jobs: dict[str, TagJob]) -> None:
        """Switch the field on, visit each tag and switch it off. This may raise ReaderError."""
        status = self._status[slot]
        self._start_fault_timer(slot)
        with self._lock:
            expected = self._presence.expected_uids(slot)  # believed to be still there
        # A tag that was away, or on a faulty reader, may have been rewritten meanwhile.
        for uid in jobs.keys() - (() if self._at_fault(slot) else expected):
            del jobs[uid]
        try:
            idle = status.polled_at and status.last_error is None and not expected
            # A field that stays on draws more current, which is worth it only for a quick tap.
            if idle and self._counts_taps[slot] and not self._neighbours[slot]:
                reader.wait_for_tag(TAG_WAIT_S)
                status.trying_since = time.monotonic()
            began = time.monotonic()
            visit = partial(self._visit, slot, jobs, began + MEMORY_TIME_PER_POLL_S)
            result = reader.scan(visit, expected)
        finally:
            reader.field_off()
        self._ignored_tags[slot].finish_poll()
        self._record_success(slot, result, began)

    def _at_fault(self, slot: str) -> bool:
        reported = self._status[slot].reported
        return reported is not None and reported.fault is not None

    def _start_fault_timer(self, slot: str) -> None:
        """Start the timer that leads to a fault, unless it is already running."""
        status = self._status[slot]
        status.trying_since = status.trying_since or time.monotonic()

    def _visit(
        self,
        slot: str,
        jobs: dict[str, TagJob],
        deadline: float,
        uid: str,
        memory: TagMemory | None,
    ) -> None:
        """Record that a tag was read, and work on its memory (if usable) until the deadline."""
        if self._ignored_tags[slot].check_and_renew(uid):
            return
        if uids.is_random(uid):  # a phone or a badge that gives a new UID each time
            status, now = self._status[slot], time.monotonic()
            if self._counts_taps[slot] and now - status.random_uid_at > RANDOM_UID_GAP_S:
                self._report(RandomUid(slot, uid))
            status.random_uid_at = now
            return
        with self._lock:
            for report in self._presence.record_read(slot, uid, time.monotonic()):
                self._report(report)
        job = jobs.setdefault(uid, TagJob(uid))
        job.advance(memory, wanted=self._passports_to_write.get(uid), deadline=deadline)
        with self._lock:
            # `tag` is the tag's contents once all are read, `partial_tag` is what has been read so
            # far, and `busy` says that work remains.
            self._presence.record_memory(slot, uid, job.tag, job.partial_tag, job.busy)

    def _record_success(self, slot: str, result: ScanResult, began: float) -> None:
        """Clear the reader's fault after a successful poll, and report what has changed.

        `result` says whether the scan listed every tag, and `began` is when it started.
        """
        with self._lock:
            status, now = self._status[slot], time.monotonic()
            status.trying_since, status.last_error, status.polled_at = None, None, now
            self._report_health(slot, fault=None)
            for report in self._presence.finish_poll(slot, result, now):
                self._report(report)
            # The pace says how much is happening on the slot, and so how soon to poll it again.
            self._pacing.record_poll(slot, self._presence.pace(slot), duration=now - began)

    def _watchdog(self) -> None:
        """Report readers that have stopped working, and cycle the power of those that have hung.

        This has a thread of its own, so that even a reader stuck in the kernel is noticed.
        """
        pins_off: set[int] = set()
        now = time.monotonic()
        resumed_at = now + START_UP_GRACE_S  # Time before this counts against no reader.
        while not self._stopping.wait(WATCHDOG_TICK_S):
            last_tick, now = now, time.monotonic()
            # If the whole program stood still, no reader had a chance to answer meanwhile.
            if (
                now - last_tick > FAULT_AFTER_S / 2
                and now - resumed_at > MIN_GAP_BETWEEN_EXCUSED_STALLS_S
            ):
                resumed_at = now
            with self._lock:
                for slot, status in self._status.items():
                    excused_until = max(resumed_at, self._power_cycler.ready_at(slot))
                    since = max(status.trying_since or now, excused_until)
                    if now - since > FAULT_AFTER_S and not self._at_fault(slot):
                        self._presence.mark_failed(slot)
                        self._report_health(slot, status.last_error or "it has stopped responding.")
                faulty = [slot for slot in self._status if self._at_fault(slot)]
            hung = [slot for slot in faulty if is_plugged_in(self._addresses[slot])]
            if not all(loan.returned.is_set() for loan in list(self._loans.values())):
                hung = []  # A cut would also stop the lent readers, perhaps in mid-write.
            were_off, pins_off = pins_off, self._power_cycler.pins_to_hold_off(hung, now)
            for pin in were_off ^ pins_off:
                turn_on = pin in were_off
                self._set_power(pin, turn_on)

    def _report_health(self, slot: str, fault: str | None) -> None:
        """Report the reader's fault, or None for a working reader, if that has changed."""
        status = self._status[slot]
        if status.reported != (report := ReaderHealth(slot, fault)):
            status.reported = report
            self._report(report)
