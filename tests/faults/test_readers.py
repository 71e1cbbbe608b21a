"""These tests inject every fault of a serial line, chip or tag. None may move or lose a crew."""

import random
import time

import pytest

from station.sim.pn532 import Faults
from station.sim.tags import Card, Ntag, Phone
from tests.support.faults import LONG, SEED, uid, wide_board
from tests.support.site import Site, passport

SLOTS = 12
STABLE_KEYS = ("id", "assignment", "slot", "par_due")


@pytest.fixture
def full_board(tmp_path, broker, listener):
    """Start a board that has a passport on every slot."""
    with Site(tmp_path, **wide_board(SLOTS)) as site:
        site.configure(f"[mqtt]\nport = {broker.port}")
        for n, reader in site.readers.items():
            reader.place(passport(uid(int(n))))
        site.start()
        listener.until(lambda: len(listener.last("state").get("crews", ())) == SLOTS)
        yield site


def crew_positions(listener):
    """Return the values for each crew that no reader fault may change."""
    return [[crew[key] for key in STABLE_KEYS] for crew in listener.last("state")["crews"]]


def settled(listener):
    """Return whether every reader is working and every passport is seen on a slot."""
    state = listener.last("state")
    readers = {slot["reader"] for slot in state["slots"]}
    return (readers, {crew["passport"] for crew in state["crews"]}) == ({"ok"}, {"placed"})


def poll_count(site):
    """Return how many times the board's readers have been polled in all."""
    return sum(reader.chip.polls for reader in site.readers.values())


def test_missed_polls_and_damaged_frames_give_no_false_lift_or_move(full_board, listener):
    before, wanted = crew_positions(listener), poll_count(full_board) + (10_000 if LONG else 700)
    for reader in full_board.readers.values():
        reader.chip.miss_rate, reader.faults.damage_rate = 0.2, 0.02
    while poll_count(full_board) < wanted:
        assert full_board.process.poll() is None
        time.sleep(0.1)
    assert (listener.events("tag.lifted"), crew_positions(listener)) == ([], before)
    assert len(listener.events("crew.assigned")) == SLOTS
    print(f"{len(listener.events('reader.fault'))} reader faults")


def test_a_storm_of_every_other_fault_moves_nobody_and_passes(full_board, listener):
    rng, before, readers = (
        random.Random(SEED),
        crew_positions(listener),
        [*full_board.readers.values()],
    )
    never_halts = Card("FFEEDDCC")
    never_halts.halts = False
    strangers = [Phone(SEED), never_halts, Ntag("04EE0000000001")]
    strangers[2].memory[16:] = rng.randbytes(len(strangers[2].memory) - 16)
    line_faults = [{rate: 0.3} for rate in ("damage_rate", "cut_rate", "noise_rate", "stale_rate")]
    line_faults += [{"delay": 0.05}, {"delay": 0.5}, {"silent": True}, {"babbling": True}]
    for _ in range(30 if LONG else 2):
        rng.shuffle(readers)
        for reader, faults in zip(readers, line_faults, strict=False):
            reader.faults = Faults(**faults)
        readers[8].place(*rng.sample(strangers, rng.randint(1, 3)))
        readers[9].chip.baud = readers[9].chip.next_baud = 921_600
        for reader in readers[10:]:
            reader.unplug()
        time.sleep(rng.uniform(1, 3))
        for reader in reversed(readers):  # The unplugged two swap terminals, as ttyUSBs do.
            reader.faults = Faults()
            reader.lift(*strangers)
            reader.plug()
        listener.until(lambda: settled(listener))
        assert crew_positions(listener) == before
    assert listener.events("reader.fault")
    assert [e for e in listener.events("tag.lifted") if e["uid"].startswith("04B2")] == []


def test_two_plugs_put_back_crosswise_lose_nobody_and_stop_no_clock(full_board, listener):
    """No software can tell this from two passports changing places, so it must be safe as that."""
    inside, resting = full_board.readers["1"], full_board.readers["2"]
    due = listener.crew("MBL/E1")["par_due"]
    for reader in (inside, resting):
        reader.unplug()
    listener.until(
        lambda: {slot["reader"] for slot in listener.last("state")["slots"][1:3]} == {"fault"}
    )
    inside.path, resting.path = resting.path, inside.path
    for reader in (inside, resting):
        reader.plug()
    listener.until(lambda: settled(listener) and listener.crew("MBL/E1")["slot"] == "2")
    assert len(listener.last("state")["crews"]) == SLOTS
    assert listener.crew("MBL/E1")["par"] == "due"
    assert listener.crew("MBL/E1")["par_due"] <= due
