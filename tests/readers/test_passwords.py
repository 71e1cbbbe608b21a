"""These tests tell a tag with a read password from one that was pulled away or hit by noise."""

import math
from random import Random
from types import SimpleNamespace

import pytest

from station.core.model import Passport, Person
from station.readers import pn53x
from station.readers.tag_job import TagJob
from station.sim import chip as chips
from station.sim.tags import Ntag
from station.tags import type2

UID = "04B20000000091"
ADA, E91 = Person("MBL/101", "Ada Example", "Lieutenant"), Passport("MBL/E91")
FIRST_PAGE_AFTER_HEADER = 20  # of that passport
HOLDERS = pytest.mark.parametrize(("model", "holder"), [("NTAG213", ADA), ("NTAG215", E91)])


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """No scan runs out of time, however busy the machine is."""
    monkeypatch.setattr(pn53x, "time", SimpleNamespace(monotonic=lambda: 0.0))


class Bench:
    """A Bench joins the PN53x driver directly to a simulated chip that has one tag on it."""

    def __init__(self, tag, alter=lambda reply, count: reply):
        """`alter(reply, count)` gives the reply that arrives for each exchange with the tag."""
        self.chip, self.reader, self.job = chips.Chip(Random(0)), pn53x.Pn53x(), TagJob(UID)
        self.reader.chipset, self.exchanges, self._alter = self, 0, alter
        self.chip.execute(pn53x.RF_CONFIGURATION, b"\x05\x01\x00\x01")  # search only twice
        self.chip.place(tag)

    def command(self, code, data, timeout):
        reply = self.chip.execute(code, data)
        if code not in (pn53x.IN_DATA_EXCHANGE, pn53x.IN_COMMUNICATE_THRU):
            return reply
        self.exchanges += 1
        return self._alter(reply, self.exchanges)

    def poll(self, times=1):
        """Poll, and return the tag as it would be reported."""
        for _ in range(times):
            self.reader.scan(lambda uid, memory: self.job.advance(memory, None, math.inf), ())
            self.reader.field_off()
        return self.job.tag or self.job.partial_tag


def pages_in_use(tag):
    return math.ceil(type2.read_layout(bytes(tag.memory)).bytes_needed / type2.PAGE_BYTES)


@HOLDERS
def test_one_poll_names_a_password_from_any_page_of_the_message(model, holder):
    tag = Ntag(UID, model).holding(holder)
    for page in range(pages_in_use(tag)):
        bench = Bench(tag.protect(page))
        read = bench.poll()
        assert (read.memory, read.flaw, bench.job.busy) == ("half_read", "protected", False), page
        if holder is E91:
            assert read.passport == (E91 if page >= FIRST_PAGE_AFTER_HEADER else None), page
        exchanges = bench.exchanges
        assert bench.poll(30) == read, page
        assert bench.exchanges - exchanges <= 6, "it is hammered"


@HOLDERS
def test_a_password_on_pages_after_the_message_is_no_flaw(model, holder):
    tag = Ntag(UID, model).holding(holder)
    for page in range(pages_in_use(tag), tag.model.pages):
        read = Bench(tag.protect(page)).poll()
        assert (read.memory, read.flaw) == ("ok", None), page


@HOLDERS
def test_a_chip_that_reports_refusals_as_silence_names_the_password_later(model, holder):
    tag = Ntag(UID, model).holding(holder)
    for page in range(pages_in_use(tag)):
        bench = Bench(
            tag.protect(page), lambda reply, _: chips.TIMED_OUT if reply == chips.REFUSED else reply
        )
        assert bench.poll(5).flaw == "protected", page


@pytest.mark.parametrize("last_reply", [chips.TIMED_OUT, chips.CRC_ERROR, chips.REFUSED])
@pytest.mark.parametrize("leaves_at", [1, 2, 3, 4])
def test_a_tag_that_is_pulled_away_is_not_called_protected(leaves_at, last_reply):
    def pull_away(reply, count):
        if count < leaves_at:
            return reply
        bench.chip.lift()
        return last_reply

    bench = Bench(Ntag(UID, "NTAG215").holding(E91), pull_away)
    read = bench.poll(10)
    assert (read.memory, read.flaw) == ("half_read", None)


@pytest.mark.parametrize("first", [1, 2, 3])
@pytest.mark.parametrize(
    ("noise", "length"), [(chips.TIMED_OUT, 4), (chips.CRC_ERROR, 4), (chips.REFUSED, 1)]
)
def test_a_tag_that_is_hit_by_noise_is_not_called_protected(first, noise, length):
    bench = Bench(
        Ntag(UID, "NTAG215").holding(E91),
        lambda reply, count: noise if first <= count < first + length else reply,
    )
    assert [bench.poll().flaw for _ in range(6)] == [None] * 6
    assert bench.job.tag.memory == "ok"


def test_the_flaw_goes_when_the_tag_can_be_read_after_all():
    tag = Ntag(UID).holding(ADA)
    bench = Bench(tag.protect(10))
    assert bench.poll().flaw == "protected"
    tag.protect(tag.model.pages)
    read = bench.poll(10)
    assert (read.memory, read.flaw) == ("ok", None)


@pytest.mark.parametrize(("model", "holder", "reads"), [("NTAG213", ADA, 2), ("NTAG215", E91, 4)])
def test_a_good_tag_costs_no_extra_reads(model, holder, reads):
    bench = Bench(Ntag(UID, model).holding(holder))
    assert (bench.poll().memory, bench.exchanges) == ("ok", reads)
