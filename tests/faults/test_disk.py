"""These tests check that a station keeps its crews when its disk is full, read-only or damaged."""

import json
import os
import random
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.broker import Listener, people
from tests.support.faults import LONG, SEED, gapless, with_mounts
from tests.support.site import L92, passport, station

# These shell commands run in the station's own mount namespace before it starts.
READ_ONLY = "mount --bind data data && mount -o remount,bind,ro data"
FILL_DISK = "{ cat /dev/zero >data/filler 2>/dev/null || true; }"
SMALL_DISK = "cp -r data old && mount -t tmpfs -o size=4m none data && cp -r old/* data/"


def restart(site, listener, *command):
    """Wait until the station is offline, forget what was heard, and start the station again."""
    listener.until(lambda: listener.last("status") == {"state": "offline"})
    listener.heard.clear()
    site.start(*command)
    listener.online()


def assert_tracks_and_alarms(site, listener, alert):
    """Check that the station still takes in a new crew, and sounds the alarm for this alert."""
    site.readers["2"].place(passport(L92))
    listener.until(lambda: listener.crew("MBL/L92") and alert in listener.alerts())
    assert listener.last("state")["buzzer"] == "alarm"


def path_in_station(site, name):
    """Return the path of a file in the data directory, inside the station's mount namespace."""
    return Path(f"/proc/{site.process.pid}/root{site.folder}/data/{name}")


def test_a_disk_that_fills_in_mid_fire(site, listener, crew_inside):
    crew_inside(with_mounts("mkdir data && mount -t tmpfs -o size=4m none data"))
    with suppress(OSError):
        path_in_station(site, "filler").write_bytes(bytes(2**23))
    assert_tracks_and_alarms(site, listener, "journal_fault")
    path_in_station(site, "filler").unlink()
    listener.until(lambda: "journal_fault" not in listener.alerts())
    gapless(listener)


@pytest.mark.parametrize("ending", ["stop", "kill"])
@pytest.mark.parametrize(
    "disk", [READ_ONLY, f"{SMALL_DISK} && {FILL_DISK}"], ids=["read-only", "full"]
)
def test_a_start_on_a_disk_that_takes_nothing_keeps_the_crews(
    site, listener, crew_inside, disk, ending
):
    before = crew_inside()
    site.readers["1"].lift()  # Now only the journal can say who is inside.
    getattr(site, ending)()
    restart(site, listener, with_mounts(disk))
    assert_tracks_and_alarms(site, listener, "journal_fault")
    after = listener.crew("MBL/E91")
    assert (people(after), after["assignment"]) == (people(before), "Division A")
    assert after["par_due"] <= before["par_due"]
    if disk != READ_ONLY:
        path_in_station(site, "filler").unlink()
        listener.until(lambda: "journal_fault" not in listener.alerts())


def damage(how, data, rng):
    """Damage the bytes of a journal in the named way, and return them."""
    if how == "cut short":
        del data[-rng.randrange(1, 4096) - 4096 :]
    elif how == "bad header":
        data[:200] = rng.randbytes(200)
    elif how == "bad page":
        at = data.rindex(b'"text":"note 3') // 4096 * 4096
        data[at : at + 4096] = rng.randbytes(4096)
    else:
        data[data.index(b'"overdue_in_ms":12') + 16] = ord("9")
    return data


@pytest.mark.parametrize("seed", range(SEED, SEED + (5 if LONG else 1)))
@pytest.mark.parametrize("how", ["cut short", "bad header", "bad page", "one digit"])
def test_a_damaged_journal_is_kept_and_gives_up_its_crews_who_are_due_at_once(
    site, listener, crew_inside, how, seed
):
    before = crew_inside()
    for number in range(60):
        listener.send("status.report", crew="MBL/E91", text=f"note {number} " * 12)
    site.readers["1"].lift()
    site.stop()
    path = site.folder / "data/journal.sqlite3"
    path.write_bytes(damaged := damage(how, bytearray(path.read_bytes()), random.Random(seed)))
    restart(site, listener)
    assert_tracks_and_alarms(site, listener, "journal_damaged")
    after = listener.crew("MBL/E91")
    assert (people(after), after["par"]) == (people(before), "due")
    assert path.with_name(f"damaged-1-{path.name}").read_bytes() == damaged
    assert station("journal", "verify", "--config", site.config).returncode == 0


def test_a_damaged_journal_on_a_read_only_disk_still_gives_up_its_crews(
    site, listener, crew_inside
):
    before = crew_inside()
    site.readers["1"].lift()
    site.stop()
    path = site.folder / "data/journal.sqlite3"
    path.write_bytes(bytes(200) + path.read_bytes()[200:])
    restart(site, listener, with_mounts(READ_ONLY))
    assert_tracks_and_alarms(site, listener, "journal_fault")
    assert people(listener.crew("MBL/E91")) == people(before)


def lose_the_end_of_the_log(site, listener, crew_inside):
    crew_inside()
    log = site.folder / "data/journal.sqlite3-wal"
    size = log.stat().st_size
    assert listener.send("mayday")["ok"]
    site.kill()
    os.truncate(log, size)


def lose_it_with_the_mark(site, listener, crew_inside):
    lose_the_end_of_the_log(site, listener, crew_inside)
    (site.folder / "data/journal.sqlite3-mark").unlink()


def restart_while_the_disk_is_read_only(site, listener, crew_inside):
    crew_inside()
    site.stop()
    site.start(with_mounts(READ_ONLY), {"RUNTIME_DIRECTORY": str(site.folder)})
    listener.until(lambda: "journal_fault" in listener.alerts())
    assert listener.send("mayday")["ok"]
    site.kill()
    old = json.dumps(listener.all("state")[0])  # as if the broker had lost power too
    listener.client.publish("fireground/board-1/state", old, 1, True).wait_for_publish()


@pytest.mark.parametrize(
    "loss", [lose_the_end_of_the_log, lose_it_with_the_mark, restart_while_the_disk_is_read_only]
)
def test_a_journal_that_lost_its_end_is_damaged_and_no_seq_is_used_twice(
    site, broker, crew_inside, loss
):
    with (
        Listener(broker.port, topics="event") as every,
        Listener(broker.port) as heard,
    ):
        loss(site, heard, crew_inside)
        if loss is lose_the_end_of_the_log:
            verified = station("journal", "verify", "--config", site.config)
            assert (verified.returncode, "are missing" in verified.stderr) == (1, True)
        site.start(environment={"RUNTIME_DIRECTORY": str(site.folder)})
        heard.until(lambda: "journal_damaged" in heard.alerts())
        assert heard.crew("MBL/E91")["par"] == "due"
        every.until(lambda: [e for e in every.events("station.started") if e["history_lost"]])
        site.kill()  # A second start must not hide an alert that nobody has seen.
        heard.until(lambda: heard.last("status") == {"state": "offline"})
        site.start(environment={"RUNTIME_DIRECTORY": str(site.folder)})
        heard.online()
        assert "journal_damaged" in heard.alerts()
    events = {}
    for event in every.all("event"):
        assert events.setdefault((event["journal"], event["seq"]), event) == event
    assert len({journal for journal, _ in events}) == 2


def test_a_damaged_journal_is_replaced_only_once_there_is_room(site, listener, crew_inside):
    before = crew_inside()
    site.readers["1"].lift()
    site.stop()
    path = site.folder / "data/journal.sqlite3"
    path.write_bytes(bytes(200) + path.read_bytes()[200:])
    restart(site, listener, with_mounts(f"{SMALL_DISK} && {FILL_DISK}"))
    listener.until(lambda: {"journal_fault", "journal_damaged"} <= {*listener.alerts()})
    assert path_in_station(site, path.name).read_bytes() == path.read_bytes()
    path_in_station(site, "filler").unlink()
    listener.until(lambda: "journal_fault" not in listener.alerts())
    assert path_in_station(site, f"damaged-1-{path.name}").read_bytes() == path.read_bytes()
    assert people(listener.crew("MBL/E91")) == people(before)
