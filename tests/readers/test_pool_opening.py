"""These tests run the reader pool against stub readers, on a clock that the test moves."""

import threading
from contextlib import ExitStack, closing

import pytest

from station.core.inputs import ReaderHealth
from station.core.state import State
from station.readers import pool
from station.readers.driver import ReaderError, ScanResult
from station.settings.config import load_config
from tests.support.site import RIG, write_files
from tests.support.waiting import PATIENCE, until


class StubReader:
    """A StubReader finds no tags and counts its calls. It opens only while `may_open` is set."""

    def __init__(self):
        self.warning, self.fail_once = None, False
        self.opens = self.waits = self.scans = 0
        self.may_open = threading.Event()
        self.may_open.set()

    def open(self):
        self.opens += 1
        self.may_open.wait(PATIENCE)

    def wait_for_tag(self, timeout_s):
        self.waits += 1

    def scan(self, visit, expected):
        self.scans += 1
        if self.fail_once:
            self.fail_once = False
            raise ReaderError("it answers badly.")
        return ScanResult.COMPLETE

    def field_off(self):
        pass

    def close(self):
        pass


class Bench(ExitStack):
    """A Bench has a rig's pool of stub readers, and stands in for the pool's clock."""

    def __init__(self, folder, monkeypatch):
        super().__init__()
        self.config = load_config(write_files(folder, RIG))
        self.readers = {reader.id: StubReader() for reader in self.config.readers}
        by_address = {reader.address: self.readers[reader.id] for reader in self.config.readers}
        self.reports, self.now, self._watchdog_ticks = [], 100.0, 0
        monkeypatch.setattr(pool, "make_reader", by_address.get)
        monkeypatch.setattr(pool, "time", self)
        monkeypatch.setattr(pool, "WATCHDOG_TICK_S", 0.005)

    def start(self):
        readers = pool.ReaderPool(self.config, State(), self.reports.append)
        self.enter_context(closing(readers)).start()
        until(lambda: self._watchdog_ticks and all(one.opens for one in self.readers.values()))

    def monotonic(self):
        self._watchdog_ticks += threading.current_thread().name == "readers"
        return self.now

    def pass_time(self, seconds):
        """Move the clock in steps that the watchdog sees, and that are too small to be a stall."""
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            seen_by = self._watchdog_ticks + 2
            until(lambda seen_by=seen_by: self._watchdog_ticks >= seen_by)

    def faults(self):
        health = (report for report in list(self.reports) if isinstance(report, ReaderHealth))
        return [report.fault for report in health if report.slot == "rig"]


@pytest.fixture
def bench(tmp_path, monkeypatch):
    with Bench(tmp_path, monkeypatch) as bench:
        yield bench


@pytest.mark.parametrize("neighbours", [set(), {"another"}])
def test_the_chip_waits_for_a_tag_by_itself_only_if_it_has_no_neighbours(
    bench, monkeypatch, neighbours
):
    near = {slot: set() for slot in bench.readers}
    near |= {"rig": neighbours} | {slot: {"rig"} for slot in neighbours}
    monkeypatch.setattr(type(bench.config), "neighbours", lambda config: near)
    bench.start()
    until(lambda: bench.readers["rig"].scans > 3)
    assert bool(bench.readers["rig"].waits) == (not neighbours)


@pytest.mark.parametrize(("late_s", "faults"), [(1.4, []), (3.0, ["it has stopped responding."])])
def test_a_reader_that_opens_late_is_no_fault_within_the_start_up_grace(bench, late_s, faults):
    assert pool.FAULT_AFTER_S < 1.4
    bench.readers["rig"].may_open.clear()
    bench.start()
    bench.pass_time(late_s)
    bench.readers["rig"].may_open.set()
    until(lambda: None in bench.faults())
    assert bench.faults() == [*faults, None]


def test_a_warning_that_comes_after_start_up_is_logged_once(bench, caplog):
    reader = bench.readers["rig"]
    bench.start()
    until(bench.faults)
    reader.warning = "Its line loses long frames."
    for opens in (2, 3):
        reader.fail_once = True
        until(lambda opens=opens: reader.opens == opens)
    scans = reader.scans
    until(lambda: reader.scans > scans)
    assert caplog.messages == ["reader rig: Its line loses long frames."]
