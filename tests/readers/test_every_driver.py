"""These tests run every reader driver through the same cases, each against an emulated device."""

import math
import sys
from contextlib import closing, suppress
from dataclasses import replace

import pytest
import usb1

from station.core.inputs import ReaderHealth, Sighting
from station.core.model import CrewList, Member, Passport, Person
from station.core.state import State
from station.errors import UserError
from station.readers.addresses import make_reader
from station.readers.desk import open_with_retries
from station.readers.driver import ReaderError
from station.readers.pool import ReaderPool
from station.readers.tag_job import TagJob
from station.settings.config import load_config
from station.settings.reader_drivers import DRIVERS
from station.settings.values import reader_address
from station.sim.pn532 import VirtualPN532
from station.sim.tags import Card, Ntag
from station.tags.decode import decode
from tests.support.pcscd import VirtualPcsc
from tests.support.site import ADA, E91, RIG, passport, write_files
from tests.support.usb import VirtualAcr122, virtual_bus
from tests.support.waiting import until

PERSON = Person("MBL/101", "Ada Example", "Lieutenant", ("FF2",))
WANTED_PASSPORT = Passport(
    "MBL/E91", "primary", CrewList(3, (Member(replace(PERSON, qualifications=None)),))
)


@pytest.fixture(params=["pn532", "pcsc", "usb"])
def device(request, tmp_path, monkeypatch):
    if request.param == "usb":
        yield VirtualAcr122(virtual_bus(monkeypatch))
    elif request.param == "pcsc":
        with VirtualPcsc() as virtual:
            yield virtual
    else:
        with VirtualPN532(tmp_path / "reader") as virtual:
            virtual.address = "pn532:reader"
            yield virtual


class WatchedPool:
    """A WatchedPool is a rig's reader pool with one reader, and the reports that it has made."""

    def __init__(self, folder, address):
        self.reports = []
        config = load_config(write_files(folder, RIG.replace("pn532:reader rig", address)))
        self.pool = ReaderPool(config, State(), self.reports.append)

    def last(self, kind):
        """Return the latest report of this class, or None."""
        return next((report for report in reversed(self.reports) if isinstance(report, kind)), None)

    def tag(self, condition=lambda tag: True):
        """Wait for a reported tag that meets the condition, and return it."""

        def matching():
            return [tag for tag in getattr(self.last(Sighting), "tags", ()) if condition(tag)]

        return until(matching, lambda: repr(self.reports[-3:]))[0]

    def fault(self):
        """Wait for the reader to be reported as faulty, and return the message."""
        return until(lambda: getattr(self.last(ReaderHealth), "fault", None))


@pytest.fixture
def watched(device, tmp_path):
    watcher = WatchedPool(tmp_path, device.address)
    with closing(watcher.pool):
        watcher.pool.start()
        yield watcher


def test_a_name_tag_is_read_and_lifted(device, watched):
    device.place(Ntag(ADA).holding(PERSON))
    tag = watched.tag()
    assert (tag.uid, tag.person, tag.memory) == (ADA, PERSON, "ok")
    device.lift()
    until(lambda: watched.last(Sighting).tags == ())
    assert watched.last(ReaderHealth).fault is None


def test_a_mifare_classic_works_by_uid(device, watched):
    device.place(Card("A1B2C3D4"))
    assert (watched.tag().uid, watched.tag().memory) == ("A1B2C3D4", "none")


@pytest.mark.parametrize("model", ["NTAG215", "NTAG216"])
def test_a_blank_passport_is_written_and_read_back(device, watched, model):
    card = Ntag(E91, model)
    watched.pool.write({E91: WANTED_PASSPORT})
    device.place(card)
    assert watched.tag(lambda tag: tag.memory == "ok").passport == WANTED_PASSPORT
    assert decode(bytes(card.memory)).passport == WANTED_PASSPORT


def test_a_tag_that_refuses_writes_is_no_fault_of_the_reader(device, watched):
    card = passport().holding(Passport("MBL/E91"))
    card.memory[4 * 130 : 4 * 130 + 2] = b"\xff\xff"  # dynamic lock bits, which no read shows early
    watched.pool.write({E91: WANTED_PASSPORT})
    device.place(card)
    assert watched.tag(lambda tag: tag.unwritten).unwritten == "refused"
    assert not any(isinstance(report, ReaderHealth) and report.fault for report in watched.reports)


@pytest.mark.parametrize("page", [0, 3, 22, 40])
def test_a_password_is_named_at_the_first_visit_to_the_tag(device, tmp_path, page):
    device.place(Ntag(E91, "NTAG215").holding(WANTED_PASSPORT).protect(page))
    flaws = []

    def visit(uid, memory):
        job = TagJob(uid)
        job.advance(memory, None, math.inf)
        flaws.append(job.partial_tag.flaw)

    def visited():
        with suppress(ReaderError):  # A busy machine can make the emulated device answer late.
            open_with_retries(reader)
            reader.scan(visit, ())
        return flaws

    with closing(make_reader(reader_address(device.address, tmp_path))) as reader:
        assert until(visited) == ["protected"]


def test_the_reader_goes_away_and_comes_back(device, watched):
    until(lambda: watched.last(ReaderHealth))
    device.unplug()
    assert watched.fault()
    device.plug()
    device.place(Ntag(ADA))
    assert watched.tag().memory == "blank"
    assert watched.last(ReaderHealth).fault is None


def open_error(address):
    """Return the message of the error that opening this address raises."""
    with closing(make_reader(address)) as reader, pytest.raises(ReaderError) as raised:
        reader.open()
    return str(raised.value)


@pytest.mark.parametrize("scheme", DRIVERS)
def test_each_row_of_the_driver_table_makes_a_reader_from_its_example(scheme, tmp_path):
    reader = make_reader(reader_address(f"{scheme}:{DRIVERS[scheme].example_device}", tmp_path))
    assert all(hasattr(reader, method) for method in ("open", "scan", "field_off", "close"))


def test_pcsc_problems_name_their_remedies():
    with VirtualPcsc() as virtual:
        assert 'Name one of: "Virtual PCD 00 00", "Virtual PCD 00 01"' in open_error("pcsc:virtual")
        assert 'pcscd has "Virtual PCD 00 00"' in open_error("pcsc:ACR122U")
        virtual.unplug()
        assert "pcscd is not running" in open_error(virtual.address)
        virtual.plug(with_reader=False)
        assert "(pcscd has none). Plug it in" in open_error(virtual.address)


def test_a_refusal_by_polkit_names_the_rule(monkeypatch):
    from smartcard import scard

    refusal = (scard.SCARD_W_SECURITY_VIOLATION, 0)
    monkeypatch.setattr(scard, "SCardEstablishContext", lambda scope: refusal)
    assert "polkit rule" in open_error("pcsc:ACR122U")


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.delitem(sys.modules, "station.readers.pcsc", raising=False)
    monkeypatch.setitem(sys.modules, "smartcard", None)
    with pytest.raises(UserError, match=r'pip install "\.\[pcsc\]"'):
        make_reader("pcsc:ACR122U")


def test_usb_problems_name_their_remedies(monkeypatch):
    bus = virtual_bus(monkeypatch)
    assert "Plug it in" in open_error("usb:072f:2200")
    first, second = VirtualAcr122(bus, 3), VirtualAcr122(bus, 4)
    assert "Name a port: usb:1-1.3, usb:1-1.4" in open_error("usb:072f:2200")
    first.refusal, second.refusal = usb1.USBErrorAccess(), usb1.USBErrorBusy()
    assert "udev rule" in open_error("usb:1-1.3")
    assert "blacklist" in open_error("usb:001:014")
