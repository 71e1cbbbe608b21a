"""These tests run the PN532 driver, with real nfcpy and pyserial, against a simulated chip."""

import math
import threading
from contextlib import closing, suppress
from pathlib import Path

import nfc.clf.pn532
import nfc.clf.transport
import pytest

from station.core.model import Passport
from station.readers.driver import ReaderError, ScanResult
from station.readers.pn532 import Pn532
from station.readers.tag_job import TagJob
from station.sim.pn532 import Faults, VirtualPN532
from station.sim.tags import Card, Ntag, Phone
from tests.support.waiting import PATIENCE, until

UIDS = [f"04A1000000010{n}" for n in range(8)]


@pytest.fixture
def virtual(tmp_path):
    with VirtualPN532(tmp_path / "a reader; $(touch oops)", wire_timing=False) as device:
        yield device


@pytest.fixture
def reader(virtual):
    with closing(Pn532(str(virtual.path))) as driver:
        until(lambda: try_open(driver))
        yield driver


def try_open(driver):
    """Try once to open the driver, and return whether that worked."""
    with suppress(ReaderError):
        driver.open()
        return True
    return False


def scan(reader, expected=()):
    """Scan once, and return the scan's result and the sorted UIDs that it found."""
    found = []
    try:
        return reader.scan(lambda uid, pages: found.append(uid), expected), sorted(found)
    finally:
        reader.field_off()


def test_it_lists_a_passport_with_seven_name_tags_and_leaves_the_field_off(virtual, reader):
    assert scan(reader) == (ScanResult.COMPLETE, [])
    virtual.place(*map(Ntag, UIDS))
    assert scan(reader) == scan(reader) == (ScanResult.COMPLETE, UIDS)
    assert (virtual.chip.field, virtual.chip.baud) == (False, 115200)


def test_uids_of_every_length_are_spelt_alike(virtual, reader):
    uids = ["04A10000000101", "04A1000000010199AABB", "A1B2C3D4"]
    virtual.place(*map(Card, uids))
    assert scan(reader)[1] == uids


@pytest.mark.parametrize("fault", ["damage_rate", "cut_rate", "noise_rate", "stale_rate"])
def test_bad_frames_are_retried_and_never_make_a_short_list_look_complete(virtual, reader, fault):
    virtual.place(*map(Ntag, UIDS[:3]))
    virtual.faults = Faults(**{fault: 0.05})
    complete = []
    for _ in range(40):
        with suppress(ReaderError):
            result, found = scan(reader)
            complete += [found] if result is ScanResult.COMPLETE else []
    assert len(complete) >= 30
    assert all(found == UIDS[:3] for found in complete)


@pytest.mark.parametrize("blocker", ["phone", "stubborn"])
def test_a_tag_that_will_not_halt_cannot_hide_a_resting_passport(virtual, reader, blocker):
    tag = Phone() if blocker == "phone" else Card("FFB2C3D4")
    tag.halts = False
    virtual.place(tag, Ntag(UIDS[0]))
    result, found = scan(reader, expected=UIDS[:2])
    assert (result, UIDS[0] in found, UIDS[1] in found) == (ScanResult.BLOCKED, True, False)


def test_a_heap_of_tags_ends_the_list(virtual, reader):
    virtual.place(*(Ntag(f"04A100000001{n:02}") for n in range(60)))
    result, found = scan(reader)
    assert result is not ScanResult.COMPLETE
    assert len(found) < 20


@pytest.mark.parametrize(
    ("faults", "says"),
    [
        (Faults(silent=True), "does not answer"),
        (Faults(babbling=True), "answers badly"),
        (Faults(delay=5), "answers badly"),
        (Faults(damage_rate=1), "answers badly"),
    ],
)
def test_a_misbehaving_chip_is_an_error_and_recovers(virtual, reader, faults, says):
    virtual.faults = faults
    with pytest.raises(ReaderError, match=says):
        scan(reader)
    assert not try_open(reader)
    virtual.faults = Faults()
    until(lambda: try_open(reader))
    assert scan(reader) == (ScanResult.COMPLETE, [])


def test_unplugging_is_an_error_and_leaks_no_descriptor(virtual, reader):
    descriptors = len(list(Path("/proc/self/fd").iterdir()))
    for _ in range(3):
        virtual.unplug()
        with pytest.raises(ReaderError, match="unplugged"):
            scan(reader)
        assert not try_open(reader)
        with pytest.raises(ReaderError, match="does not exist"):
            reader.open()
        virtual.plug()
        until(lambda: try_open(reader))
    assert len(list(Path("/proc/self/fd").iterdir())) <= descriptors


class PatientTTY(nfc.clf.transport.TTY):
    """PatientTTY is nfcpy's own transport, without its two races against a busy machine."""

    def read(self, timeout):
        return super().read(PATIENCE * 1000)

    def close(self):
        # nfcpy's close discards unsent bytes, including the ACK that makes the chip change speed.
        if self.tty:
            self.tty.close()


def test_a_chip_that_nfcpy_left_at_high_speed_is_brought_back(tmp_path):
    with VirtualPN532(tmp_path / "reader") as virtual:
        with closing(PatientTTY(str(virtual.path))) as transport:
            nfc.clf.pn532.init(transport)
        until(lambda: virtual.chip.baud == 921600)
        with closing(Pn532(str(virtual.path))) as driver:
            until(lambda: try_open(driver))
        assert virtual.chip.baud == 115200


def test_a_port_in_use_or_a_plain_file_names_its_cause(virtual, reader, tmp_path):
    with pytest.raises(ReaderError, match="in use by another program"):
        Pn532(str(virtual.path)).open()
    (tmp_path / "file").touch()
    with pytest.raises(ReaderError, match="not a working serial port"):
        Pn532(str(tmp_path / "file")).open()


def test_another_field_nearby_does_not_hide_a_resting_tag(virtual, reader):
    virtual.chip.outside_field = True
    virtual.place(Ntag(UIDS[0]))
    assert scan(reader) == scan(reader) == (ScanResult.COMPLETE, UIDS[:1])
    reader.chipset.rf_configuration(0x01, b"\x02")  # AutoRFCA, as nfcpy leaves it
    assert scan(reader) == (ScanResult.COMPLETE, [])


def test_a_line_that_loses_long_frames_reads_a_whole_passport_with_a_warning(virtual, reader):
    virtual.faults.longest_frame = 40
    until(lambda: try_open(reader))
    assert "long frames" in reader.warning
    virtual.place(Ntag(UIDS[0], "NTAG215").holding(Passport("MBL/E91")))
    job = TagJob(UIDS[0])
    reader.scan(lambda uid, memory: job.advance(memory, None, math.inf), ())
    assert job.tag.crew_or_solo_id == "MBL/E91"
    virtual.faults = Faults()
    until(lambda: try_open(reader) and reader.warning is None)


def test_the_chip_waits_for_a_tag_by_itself_and_lists_all_that_came(virtual, reader):
    reader.wait_for_tag(0.05)
    assert scan(reader) == (ScanResult.COMPLETE, [])
    polls = virtual.chip.polls
    threading.Timer(0.2, virtual.place, map(Ntag, UIDS[:2])).start()
    reader.wait_for_tag(PATIENCE)
    assert scan(reader) == (ScanResult.COMPLETE, UIDS[:2])
    assert virtual.chip.polls == polls + 1


def test_the_simulator_takes_as_long_as_a_real_chips_log_shows(virtual):
    virtual.place(Ntag(UIDS[0]))
    times = []
    for command in ((0x4A, b"\x01\x00"), (0x32, b"\x01\x00"), (0x06, b"\x63\x02")):
        virtual.chip.execute(*command)
        times.append(virtual.chip.air_time)
    assert times == pytest.approx([0.021, 0.005, 0.001])
