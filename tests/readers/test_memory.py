"""Errands on a tag that misbehaves partway."""

import pytest

from station.core.model import CrewList, Member, Passport, Person
from station.readers.driver import TagError
from station.readers.tag_job import TagJob
from station.sim.tags import Ntag
from station.tags.decode import decode

UID = "04B20000000091"
OLD = Passport("MBL/E91", written=CrewList(1, (Member(Person("MBL/101", "Ada Example")),)))
NEW = Passport("MBL/E91", written=CrewList(2, (Member(Person("MBL/102", "Ben Sample")),)))


class Pages:
    def __init__(self, fail=lambda command, count: False, forget=False):
        self.tag, self.count = Ntag(UID, "NTAG215").holding(OLD), 0
        self._fail, self._forget = fail, forget

    def _exchange(self, *command):
        self.count += 1
        if self._fail(command[0], self.count):
            raise TagError
        return self.tag.exchange(bytes(command))

    def read(self, page, count):
        return self._exchange(0x30, page)

    def write(self, page, data):
        if not self._forget:
            self._exchange(0xA2, page, *data)


def run(pages, order=None, polls=400):
    errand = TagJob(UID)
    for _ in range(polls):
        errand.work(pages, order, until=0)  # no time to spare: one command a poll
    return errand


def test_a_resting_tag_is_read_once():
    pages = Pages()
    assert (run(pages).tag.passport, pages.count) == (OLD, 32)


def test_work_goes_on_through_failed_commands():
    errand = run(Pages(lambda command, count: count % 3 == 0), NEW)
    assert (errand.tag.passport, errand.tag.unwritten, errand.busy) == (NEW, None, False)


def test_a_tag_that_stops_answering_is_half_read_and_not_hammered():
    pages = Pages(lambda command, count: count > 10)
    errand = run(pages)
    assert (errand.tag, errand.busy, errand.partial.memory) == (None, False, "half_read")
    assert errand.partial.passport == Passport("MBL/E91")
    assert pages.count < 60


@pytest.mark.parametrize(
    "pages", [Pages(forget=True), Pages(lambda command, count: command == 0xA2)]
)
def test_a_write_that_does_not_read_back_is_a_failure(pages):
    errand = run(pages, NEW)
    assert (errand.tag.unwritten, errand.tag.passport) == ("refused", OLD)
    assert decode(bytes(pages.tag.memory)).passport == OLD
