"""Every fault of a line, a chip or a tag, against the daemon. None may move or lose a crew."""

import random
import time

import pytest

from station.sim.pn532 import Faults
from station.sim.tags import Card, Ntag, Phone
from tests.support.faults import LONG, SEED, uid, wide_board
from tests.support.site import Site, passport

SLOTS = 12
KEPT = ("id", "assignment", "slot", "par_due")


@pytest.fixture
def full(tmp_path, broker, listener):
    with Site(tmp_path, **wide_board(SLOTS)) as site:
        site.configure(f"[mqtt]\nport = {broker.port}")
        for n, reader in site.readers.items():
            reader.place(passport(uid(int(n))))
        site.start()
        listener.until(lambda: len(listener.last("state").get("crews", ())) == SLOTS)
        yield site


def standing(listener):
    return [[crew[key] for key in KEPT] for crew in listener.last("state")["crews"]]


def settled(listener):
    state = listener.last("state")
    readers = {slot["reader"] for slot in state["slots"]}
    return (readers, {crew["passport"] for crew in state["crews"]}) == ({"ok"}, {"placed"})


def polls(site):
    return sum(reader.chip.polls for reader in site.readers.values())


def test_missed_polls_and_damaged_frames_give_no_false_lift_or_move(full, listener):
    before, wanted = standing(listener), polls(full) + (10_000 if LONG else 700)
    for reader in full.readers.values():
        reader.chip.miss_rate, reader.faults.damage_rate = 0.2, 0.02
    while polls(full) < wanted:
        assert full.process.poll() is None
        time.sleep(0.1)
    assert (listener.events("tag.lifted"), standing(listener)) == ([], before)
    assert len(listener.events("crew.assigned")) == SLOTS
    print(f"{len(listener.events('reader.fault'))} reader faults")


def test_a_storm_of_every_other_fault_moves_nobody_and_passes(full, listener):
    dice, before, readers = random.Random(SEED), standing(listener), [*full.readers.values()]
    deaf = Card("FFEEDDCC")
    deaf.halts = False
    strangers = [Phone(SEED), deaf, Ntag("04EE0000000001")]
    strangers[2].memory[16:] = dice.randbytes(len(strangers[2].memory) - 16)
    lines = [{rate: 0.3} for rate in ("damage_rate", "cut_rate", "noise_rate", "stale_rate")]
    lines += [{"delay": 0.05}, {"delay": 0.5}, {"silent": True}, {"babbling": True}]
    for _ in range(30 if LONG else 2):
        dice.shuffle(readers)
        for reader, faults in zip(readers, lines, strict=False):
            reader.faults = Faults(**faults)
        readers[8].place(*dice.sample(strangers, dice.randint(1, 3)))
        readers[9].chip.baud = readers[9].chip.next_baud = 921_600
        for reader in readers[10:]:
            reader.unplug()
        time.sleep(dice.uniform(1, 3))
        for reader in reversed(readers):  # so that the two change terminals, as ttyUSBs do
            reader.faults = Faults()
            reader.lift(*strangers)
            reader.plug()
        listener.until(lambda: settled(listener))
        assert standing(listener) == before
    assert listener.events("reader.fault")
    assert [e for e in listener.events("tag.lifted") if e["uid"].startswith("04B2")] == []


def test_two_plugs_put_back_crosswise_lose_nobody_and_stop_no_clock(full, listener):
    """No software can tell this from two passports changing places, so it must be safe as that."""
    inside, resting = full.readers["1"], full.readers["2"]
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
