"""These tests cover what needs root: a station's clock, its Wi-Fi and its broker's accounts."""

import os
import subprocess
from configparser import ConfigParser
from pathlib import Path

import pytest

from station.diagnostics import machine as checks
from systemd.installer import accounts, helper, layout, wifi
from systemd.installer.machine import InstallError, Machine
from tests.support.pi import FakePi

# This stands in for NetworkManager, which fails twice to shake hands, and never retries by itself.
FAKE_NMCLI = """#!/bin/sh
case "$*" in
*"device connect"*) echo "$*" >>tries; [ "$(wc -l <tries)" -ge 3 ] && echo connected >state ;;
*) printf 'ethernet:disconnected:eth0\\nwifi:%s:wlan0\\n' "$(cat state)" ;;
esac"""
FAKE_SLEEP = '#!/bin/sh\necho >>rounds; [ "$(wc -l <rounds)" -le 6 ]'


def test_a_lost_wifi_is_asked_for_until_it_is_back_and_then_left_alone(tmp_path):
    for name, text in {"nmcli": FAKE_NMCLI, "sleep": FAKE_SLEEP, "state": "disconnected"}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    script = Path(__file__).parents[2] / "systemd/rejoin-wifi"
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    subprocess.run(["/bin/sh", script], cwd=tmp_path, env=path, timeout=30, check=False)
    assert (tmp_path / "tries").read_text() == "--wait 45 device connect wlan0\n" * 3


@pytest.mark.parametrize(
    ("cmdline", "status"), [("rootwait", "fail"), ("cfg80211.ieee80211_regdom=CA", "pass")]
)
def test_doctor_fails_a_pi_with_no_wifi_country(tmp_path, cmdline, status):
    pi = FakePi(tmp_path)
    assert list(checks.wifi(tmp_path)) == []
    pi.write("sys/class/net/wlan0/type", 1)
    pi.write("sys/module/cfg80211/parameters/ieee80211_regdom", "00")
    pi.write("boot/firmware/cmdline.txt", cmdline)
    assert [finding.status for finding in checks.wifi(tmp_path)] == [status]


def test_a_change_of_id_leaves_nothing_of_the_old_account(tmp_path):
    pi = Machine(tmp_path, dry_run=False)
    accounts.set_up(pi, "board-1", ["board-10", "rig-1"])
    with pytest.raises(InstallError, match="still has username"):
        accounts.check_username(pi, "rig-1", "board-1")
    accounts.set_up(pi, "rig-1", [])
    acl, hashes = pi.read(layout.ACL), pi.read(layout.PASSWORDS)
    assert ("board-1/" in acl, "user board-1\n" in acl, "board-1:" in hashes) == (False,) * 3
    assert ("write fireground/board-10/#" in acl, "board-10:" in hashes) == (True, True)
    modes = {p.name: p.stat().st_mode & 0o777 for p in (pi / accounts.password_file("")).iterdir()}
    assert modes == {"rig-1": 0o640, "board-10": 0o600, "viewer": 0o600, "commander": 0o600}


@pytest.fixture
def pi(tmp_path):
    """A machine as the installer leaves it for the set-up page."""
    machine = Machine(tmp_path, dry_run=False)
    accounts.set_up(machine, None, [])
    machine.write(layout.BROKER_CONFIG, "listener 1883\n")
    return machine


def has_rights_and_password(pi, name):
    return f"fireground/{name}/#" in pi.read(layout.ACL), f"{name}:" in pi.read(layout.PASSWORDS)


@pytest.mark.parametrize("known_from", ["the office", "an upgrade"])
def test_a_change_of_id_removes_the_account_that_the_office_made(pi, known_from):
    accounts.add_account(pi, "rig-1", "a-paired-password")
    if known_from == "the office":
        accounts.add_account(pi, "board-old", "its-own-password", own=True)
    else:
        accounts.add_account(pi, "board-old", "its-own-password")
        accounts.set_up(pi, "board-old", [])
    accounts.check_username(pi, "board-old", "board-old")
    with pytest.raises(InstallError, match="still has username"):
        accounts.check_username(pi, "board-new", "board-old")
    accounts.set_up(pi, "board-new", [])
    assert has_rights_and_password(pi, "board-old") == (False, False)
    assert has_rights_and_password(pi, "board-new") == (True, True)
    assert has_rights_and_password(pi, "rig-1") == (True, True)


def test_a_paired_station_keeps_an_id_that_was_once_this_ones(pi):
    accounts.set_up(pi, "board-old", [])
    accounts.add_account(pi, "board-old", "a-paired-password")
    accounts.set_up(pi, "board-new", [])
    assert has_rights_and_password(pi, "board-old") == (True, True)


def test_a_battery_clock_that_cannot_be_set_is_named_in_the_reply(tmp_path):
    class DeadBatteryClock(Machine):
        def run(self, *command, needs_real_root=False):
            if command[0] == "hwclock":
                raise InstallError("It timed out.")

    FakePi(tmp_path).write("dev/rtc0", "")
    request = b'{"act": "set_clock", "unix_ms": 1800000000000}'
    reply = helper.answer(DeadBatteryClock(tmp_path, dry_run=False), request)
    assert reply["ok"] is False
    assert "battery-backed clock" in reply["error"]
    assert "It timed out." in reply["error"]


@pytest.mark.parametrize(
    "line",
    [
        b"",
        b"[]",
        b'{"act": "reboot"}',
        b'{"act": ["set_clock"]}',
        b'{"act": "set_clock"}',
        b'{"act": "set_clock", "unix_ms": 1800000000000, "machine": "/"}',
        b'{"act": "set_clock", "unix_ms": "1800000000000; reboot"}',
        b'{"act": "set_clock", "unix_ms": 0}',
        b'{"act": "add_account", "name": "viewer", "password": "12345678"}',
        b'{"act": "add_account", "name": "a\\ntopic #", "password": "12345678"}',
        b'{"act": "add_account", "name": "a", "password": "12345678\\nviewer:x"}',
        b'{"act": "add_account", "name": "a", "password": "12345678", "own": "no"}',
        b'{"act": "remove_account", "name": "../../shadow"}',
        b'{"act": "set_wifi", "mode": "join", "name": "a\\n[x]", "key": "12345678", "country": ""}',
        b'{"act": "set_wifi", "mode": "join", "name": "a", "key": "12345678", "country": "-x"}',
    ],
)
def test_the_helper_does_nothing_that_is_not_on_its_list(tmp_path, capsys, line):
    FakePi(tmp_path).write("boot/firmware/config.txt", "")
    FakePi(tmp_path).write("boot/firmware/cmdline.txt", "cfg80211.ieee80211_regdom=US")
    FakePi(tmp_path).write(layout.BROKER_CONFIG.lstrip("/"), "listener 1883")
    assert helper.answer(Machine(tmp_path, dry_run=False), line)["ok"] is False
    assert capsys.readouterr().out == ""


def test_a_joined_wifi_is_retried_for_ever_and_its_key_is_for_root_alone(tmp_path):
    FakePi(tmp_path).write("boot/firmware/config.txt", "")
    pi = Machine(tmp_path, dry_run=False)
    wifi.set_wifi(pi, "join", "board-1", "a plain key", "US")
    written = ConfigParser()
    written.read(path := pi / layout.WIFI_CONNECTION)
    assert (written["wifi"]["ssid"], written["wifi-security"]["psk"]) == ("board-1", "a plain key")
    assert (written["connection"]["autoconnect-retries"], path.stat().st_mode & 0o077) == ("0", 0)
    assert wifi.read_wifi(pi) == {"wifi": None}
