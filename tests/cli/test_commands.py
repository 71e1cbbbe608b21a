"""These tests run `station init`, `check`, `run`, `status` and `send` as real processes.

The `site` fixture is a folder with a station's files and its simulated hardware. `listener` is an
MQTT client that follows that station, and `station(...)` runs the command to its end.
"""

import fcntl
import json
import os
import socket
from contextlib import ExitStack, suppress

import pytest

from station.sim.tags import Ntag
from tests.support.site import ADA, BOARD, ROSTER, Site, passport, station, write_files
from tests.support.waiting import until


def test_init_writes_files_that_pass_check_and_overwrites_nothing(tmp_path):
    (tmp_path / "roster.csv").write_text("id,name\n7,Kept Example\n")
    assert station("init", cwd=tmp_path).returncode == 0
    checked = station("check", cwd=tmp_path)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "slots: 2, members: 1" in checked.stdout
    again = station("init", cwd=tmp_path)
    assert (again.returncode, "already exists" in again.stderr) == (2, True)
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("command", ["check", "run", "status"])
def test_a_bad_file_exits_2_with_one_line(tmp_path, command):
    config = write_files(tmp_path, BOARD.replace("led =", "lde ="))
    failed = station(command, "--config", config)
    assert failed.returncode == 2
    assert failed.stderr == (
        f'error: {config}: [[slot]] number 1, lde: unknown key. Did you mean "led"?\n'
    )


def test_status_and_send_work_a_running_station(site, listener):
    (site.folder / "roster.csv").write_text(ROSTER.replace("Example", "[red]Example"))
    site.start()
    site.readers["1"].place(passport(), Ntag(ADA))
    listener.until(lambda: listener.crew("MBL/E91"))

    def send(*arguments):
        return station("send", *arguments, cwd=site.folder)

    assert send("par.call", "reason=42").stdout == "ok\n"
    assert send("par.answer", "crew=MBL/E91", "members=MBL/101").returncode == 0
    refused = send("incident.end")
    assert (refused.returncode, "MBL/E91 is in Division A" in refused.stderr) == (1, True)
    for mistake in (
        ["par.anser"],
        ["par.answer", "MBL/E91"],
        ["par.answer", "crew=x", "count=two"],
    ):
        assert send(*mistake).returncode == 2
    shown = station("status", cwd=site.folder).stdout
    assert all(words in shown for words in ("1 in the hazard zone", "MBL/E91", "[red]Example"))
    assert json.loads(send("incident.end", "force=true", "reason=drill", "--json").stdout)["ok"]
    assert json.loads(station("status", "--json", cwd=site.folder).stdout)["incident"] is None


def test_status_says_how_far_it_got(site, broker):
    silent = station("status", "--timeout", 0.5, cwd=site.folder)
    broker.stop()
    absent = station("status", cwd=site.folder)
    assert (silent.returncode, "has no word of" in silent.stderr) == (1, True)
    assert (absent.returncode, "No broker answers" in absent.stderr) == (1, True)


def test_a_second_daemon_on_the_same_data_refuses_to_start(site, listener):
    site.start()
    listener.online()
    second = station("run", cwd=site.folder)
    assert (second.returncode, "already running" in second.stderr) == (2, True)
    assert listener.send("incident.start")["ok"]
    assert listener.all("status") == [{"state": "online"}]


def test_with_no_pins_and_no_mqtt_section_it_needs_neither_gpio_nor_port_1883(tmp_path):
    pins = ("led", "button", "buzzer", "silence_button", "heartbeat")
    config = "\n".join(line for line in BOARD.splitlines() if not line.startswith(pins))
    with Site(tmp_path, config) as site, ExitStack() as taken:
        with suppress(OSError):  # a system Mosquitto may have it already
            taken.enter_context(socket.create_server(("127.0.0.1", 1883)))
        site.start(environment={"GPIOZERO_PIN_FACTORY": "none-such"})
        until(lambda: "connected to" in site.log)
        assert "port 1883 is taken" in site.log
        until(lambda: station("send", "incident.start", cwd=tmp_path).returncode == 0)


def test_a_log_that_nobody_reads_stops_nothing(site, listener):
    read_end, log = os.pipe()
    site.callback(os.close, read_end)
    site.callback(os.close, log)
    os.write(log, bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))
    site.start(stderr=log)
    listener.online()
    assert listener.send("crew.assign", crew="MBL/E91", assignment="Rehab")["ok"]
    assert site.stop() == 0
