"""These tests read and write a tag, a step at each poll, while the tag misbehaves."""

import pytest

from station.core.model import CrewList, Member, Passport, Person
from station.readers.driver import TagError
from station.readers.tag_job import TagJob
from station.sim.tags import Ntag
from station.tags.decode import decode

UID = "04B20000000091"
OLD = Passport("MBL/E91", written=CrewList(1, (Member(Person("MBL/101", "Ada Example")),)))
NEW = Passport("MBL/E91", written=CrewList(2, (Member(Person("MBL/102", "Ben Sample")),)))


class FlakyMemory:
    """FlakyMemory is the memory of a tag that holds the OLD passport, and counts its commands."""

    def __init__(self, fail=lambda command, count: False, drop_writes=False):
        """`fail(command, count)` picks the commands that fail. `drop_writes` loses every write."""
        self.tag, self.count = Ntag(UID, "NTAG215").holding(OLD), 0
        self._fail, self._drop_writes = fail, drop_writes

    def _exchange(self, *command):
        self.count += 1
        if self._fail(command[0], self.count):
            raise TagError
        return self.tag.exchange(bytes(command))

    def read(self, page, count):
        return self._exchange(0x30, page)

    def write(self, page, data):
        if not self._drop_writes:
            self._exchange(0xA2, page, *data)


def run_job(pages, wanted=None, polls=400):
    """Run a new job for this many polls, writing `wanted` if it is given, and return the job."""
    job = TagJob(UID)
    for _ in range(polls):
        job.advance(pages, wanted, deadline=0)  # no time to spare: one command a poll
    return job


def test_a_resting_tag_is_read_once():
    pages = FlakyMemory()
    assert (run_job(pages).tag.passport, pages.count) == (OLD, 32)


def test_work_goes_on_through_failed_commands():
    job = run_job(FlakyMemory(lambda command, count: count % 3 == 0), NEW)
    assert (job.tag.passport, job.tag.unwritten, job.busy) == (NEW, None, False)


def test_a_tag_that_stops_answering_is_half_read_and_not_hammered():
    pages = FlakyMemory(lambda command, count: count > 10)
    job = run_job(pages)
    assert (job.tag, job.busy, job.partial_tag.memory) == (None, False, "half_read")
    assert job.partial_tag.passport == Passport("MBL/E91")
    assert pages.count < 60


@pytest.mark.parametrize(
    "pages", [FlakyMemory(drop_writes=True), FlakyMemory(lambda command, count: command == 0xA2)]
)
def test_a_write_that_does_not_read_back_is_a_failure(pages):
    job = run_job(pages, NEW)
    assert (job.tag.unwritten, job.tag.passport) == ("refused", OLD)
    assert decode(bytes(pages.tag.memory)).passport == OLD
