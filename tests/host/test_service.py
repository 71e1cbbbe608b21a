"""What systemd and the hardware see of a real `station run`."""

import re
import signal
import socket
import subprocess
import threading
import time
import uuid
from pathlib import Path

import pytest
from gpiozero.pins.mock import MockFactory

from station.cli.run import POWER_OFF
from station.daemon.assembly import Daemon
from station.records.store import Store
from station.settings.config import load_settings
from station.sim.tags import Ntag
from tests.support.broker import free_port, tool
from tests.support.pi import FakePi
from tests.support.site import ADA, BOARD, CHAINED, Site, passport
from tests.support.waiting import until

UNIT = Path(__file__).parents[2] / "systemd/passport-station.service"
PULSE, POWER, NIGHT, BATTERY = 16, 6, 12, 17


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path):
    """systemd's end of the notify socket: its address, and what has been said."""
    name = str(tmp_path / "notify") if request.param == "path" else f"@{uuid.uuid4().hex}"
    said = []
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listening:
        listening.bind(name.replace("@", "\0"))
        reader = threading.Thread(target=lambda: said.extend(iter(lambda: listening.recv(99), b"")))
        reader.start()
        yield name, said
        listening.shutdown(socket.SHUT_RD)
        reader.join()


@pytest.fixture
def chained(tmp_path, broker):
    with Site(tmp_path, CHAINED, "123") as site:
        site.configure(f"[mqtt]\nport = {broker.port}")
        yield site


def test_it_is_ready_with_no_broker_and_no_reader_feeds_the_watchdog_and_reloads(tmp_path, manager):
    address, said = manager
    with Site(tmp_path, f"{BOARD}[mqtt]\nport = {free_port()}", readers=()) as site:
        site.start(environment={"NOTIFY_SOCKET": address}, arguments=["--verbose"])
        until(lambda: b"READY=1" in said and said[-3:] == [b"WATCHDOG=1"] * 3)
        site.process.send_signal(signal.SIGHUP)
        until(lambda: "ListsLoaded" in site.log)
        assert site.stop() == 0
    until(lambda: said[-1] == b"STOPPING=1")


def test_rule_8_a_stuck_loop_feeds_neither_watchdog_and_a_hot_pi_says_so(
    site, listener, manager, monkeypatch
):
    (address, said), moving, stuck, write = (
        manager,
        threading.Event(),
        threading.Event(),
        Store.write,
    )

    def hanging(self, entries, *rest):
        if any(entry.type == "crew.assigned" for entry in entries):
            stuck.set()
            moving.wait(60)
        write(self, entries, *rest)

    monkeypatch.setattr(Store, "write", hanging)
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    site.config.write_text(site.config.read_text().replace("[panel]", f"[panel]\npulse = {PULSE}"))
    pins, pi = MockFactory(), FakePi(site.folder / "root")
    daemon = Daemon(load_settings(site.config), pin_factory=pins, root=pi.root)
    running = threading.Thread(target=daemon.run)
    running.start()
    try:
        pi.set(degrees=85)
        listener.until(lambda: listener.alerts() == ["overheating"])
        site.readers["1"].place(passport())
        until(stuck.is_set)
        time.sleep(0.2)
        fed = len(said), len(pins.pin(PULSE).states)
        time.sleep(1.5)
        assert (len(said), len(pins.pin(PULSE).states)) == fed
        moving.set()
        until(lambda: len(said) > fed[0] and len(pins.pin(PULSE).states) > fed[1])
    finally:
        moving.set()
        daemon.stop()
        running.join()


def test_a_chained_board_lights_dims_takes_a_par_and_is_blanked_after_a_kill(chained, listener):
    chained.start()
    chained.readers["2"].place(passport())
    until(lambda: listener.crew("MBL/E91") and chained.pins.pixels.get(1) == (0, 255, 0))
    chained.pins.hold(NIGHT, True)
    until(lambda: chained.pins.pixels == {0: (0, 0, 0), 1: (0, 26, 0), 2: (0, 0, 0)})
    chained.pins.hold(1, True, "input")
    assert listener.until(lambda: listener.events("par.answered"))[0]["source"] == "button"
    assert chained.tool("blank").wait(30) == 2  # not while it runs
    chained.kill()
    assert chained.pins.pixels[1] != (0, 0, 0)
    assert chained.tool("blank").wait(30) == 0
    until(lambda: chained.pins.pixels[1] == (0, 0, 0))


def test_a_hung_reader_is_revived_and_those_that_share_its_power_lose_nothing(chained, listener):
    chained.pins.watchers[POWER] += [reader.power for reader in chained.readers.values()]
    chained.start()
    chained.readers["1"].place(passport())
    listener.until(lambda: listener.crew("MBL/E91"))
    chained.readers["2"].faults.silent = True
    listener.until(lambda: listener.events("reader.ok"))
    assert [level for _, level in chained.pins.edges[POWER]] == [True, False, True]
    assert (listener.events("reader.ok")[-1]["slot"], listener.events("tag.lifted")) == ("2", [])


def test_a_low_battery_sounds_and_then_stops_it_cleanly_for_a_power_off(chained, listener):
    chained.configure(f'[power]\nlow_battery = {BATTERY}\nafter_low_battery = "3s"')
    chained.start()
    listener.online()
    time.sleep(1.5)  # until it has seen the battery good
    chained.pins.hold(BATTERY, True)
    listener.until(lambda: listener.alerts() == ["battery_low"])
    assert chained.process.wait(30) == POWER_OFF
    listener.until(lambda: listener.events("station.stopped"))


def test_rule_6_a_slip_in_the_roster_does_not_keep_a_station_dark(site, listener):
    site.start()
    listener.online()
    assert site.stop() == 0
    with (site.folder / "roster.csv").open("a") as roster:
        roster.write(f"104,Twice,Tag,,,,{ADA}\n")
    site.start()
    site.readers["1"].place(Ntag(ADA))
    listener.until(lambda: listener.crew("solo:MBL/101") and "roster_fault" in listener.alerts())


def test_the_unit_is_sound_and_hardened(tmp_path):
    text = UNIT.read_text()
    (copy := tmp_path / UNIT.name).write_text(re.sub(r"/opt/\S+/station", tool("true"), text))
    verify = subprocess.run(
        [tool("systemd-analyze"), "verify", copy], capture_output=True, text=True
    )
    assert (verify.returncode, UNIT.name in verify.stderr) == (0, False), verify.stderr
    security = [tool("systemd-analyze"), "security", "--offline=true", "--threshold=25", copy]
    subprocess.run(security, check=True, capture_output=True)
    keys = dict(line.split("=", 1) for line in text.splitlines() if re.match(r"\w+=", line))
    assert (keys["Restart"], keys["StartLimitIntervalSec"]) == ("always", "0")
    assert not re.search("network|mosquitto", keys["After"] + keys["Wants"])


@pytest.mark.parametrize(
    ("status", "halts"), [(POWER_OFF, True), (0, False), (1, False), ("KILL", False)]
)
def test_only_the_power_off_code_halts_the_machine(tmp_path, status, halts):
    script = re.search(r"ExecStopPost=\+/bin/sh -c '(.*)'", UNIT.read_text())[1].replace("$$", "$")
    for name in ("systemctl", "touch"):
        (tmp_path / name).write_text('#!/bin/sh\necho "$@"\n')
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": str(tmp_path), "EXIT_STATUS": str(status)}
    said = subprocess.run(
        ["/bin/sh", "-c", script], env=environment, capture_output=True, check=True
    )
    assert said.stdout.endswith(b"reboot --no-block\n") is halts
