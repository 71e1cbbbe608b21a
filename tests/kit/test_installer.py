"""These tests run the real `./run install` into a folder that stands in for a Pi's root."""

import os
import subprocess
from pathlib import Path

import pytest

from station.diagnostics import machine
from station.settings.config import load_config
from systemd.installer import boot
from systemd.installer.machine import Machine
from tests.support.broker import Mosquitto, free_port

CHECKOUT = Path(__file__).parents[2]
CONFIG_TXT = "dtparam=audio=on\n\n[cm5]\ndtoverlay=dwc2\n"
CMDLINE = "console=serial0,115200 console=tty1 root=PARTUUID=1-02 rootwait\n"
FIRST_INSTALL_OPTIONS = ["--build", "command-board", "--id", "car-7", "--department", "ELM"]


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root/etc").mkdir(parents=True)
    return tmp_path / "root"


def install(root, *arguments, env=os.environ):
    """Run the installer on `root`, and return the finished process."""
    command = [CHECKOUT / "run", "install", "--root", root.name, *arguments]
    return subprocess.run(
        command,
        cwd=root.parent,
        env={**env, "PIP_COMPILE": "0"},
        capture_output=True,
        text=True,
        timeout=200,
    )


def files(root):
    """Return the contents of each file under `root` by path, leaving out the program in /opt."""
    found = (
        path
        for path in root.rglob("*")
        if path.is_file() and "opt" not in path.parts[len(root.parts) :]
    )
    return {str(path.relative_to(root)): path.read_bytes() for path in found}


def test_a_dry_run_says_everything_and_changes_nothing(root):
    (root / "boot/firmware").mkdir(parents=True)
    (root / "boot/firmware/config.txt").write_text(CONFIG_TXT)
    before, result = (
        sorted(root.rglob("*")),
        install(root, *FIRST_INSTALL_OPTIONS, "--dry-run", "--access-point"),
    )
    assert (result.returncode, sorted(root.rglob("*"))) == (0, before), result.stderr
    for expected in (
        "apt-get install",
        "liblgpio-dev",
        "[pi]",
        "config.txt",
        "enable passport-station",
    ):
        assert expected in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--department", "ELM"], "--build"),
        (["--build", "rig-reader", "--department", "ELM"], "--unit"),
        (["--build", "rig-reader", "--id", 'a"b'], "letters"),
    ],
)
def test_a_bad_call_exits_2_and_changes_nothing(root, arguments, message):
    result = install(root, *arguments)
    assert (result.returncode, message in result.stderr, files(root)) == (2, True, {})


def test_the_boot_files_are_changed_once_and_changed_back(root):
    folder = root / "boot/firmware"
    folder.mkdir(parents=True)
    (folder / "config.txt").write_text(CONFIG_TXT)
    (folder / "cmdline.txt").write_text(CMDLINE)
    for changes in (4, 0):
        boot.set_up(pi := Machine(root, dry_run=False))
        assert len(pi.changed) == changes
    assert (
        folder / "config.txt"
    ).read_text() == f"{CONFIG_TXT}\n[all]\ninclude passport-station.txt\n"
    assert (folder / "cmdline.txt").read_text() == CMDLINE.partition(" ")[2]
    boot.undo(pi)
    assert (folder / "config.txt").read_text() == CONFIG_TXT


def test_install_upgrade_a_failed_upgrade_and_uninstall(root, tmp_path, quick_pip):
    etc, current = root / "etc/passport-station", root / "opt/passport-station/current"
    result = install(root, *FIRST_INSTALL_OPTIONS, "--access-point", env=quick_pip)
    assert result.returncode == 0, result.stderr
    assert "Board car-7, slots: 12, members: 0" in result.stdout
    assert (
        root / "etc/systemd/system/multi-user.target.wants/passport-station.service"
    ).is_symlink()
    wifi_unit, units = "passport-station-wifi.service", root / "etc/systemd/system"
    assert (units / wifi_unit).read_text() == (CHECKOUT / "systemd" / wifi_unit).read_text()
    assert (units / "multi-user.target.wants" / wifi_unit).is_symlink()
    assert (current / "share/systemd/rejoin-wifi").is_file()  # The unit runs this script.
    assert "station" in next(
        line for line in (root / "etc/group").read_text().split() if "gpio" in line
    )
    secrets = [etc / "pin", *(etc / "passwords").iterdir()]
    assert (etc / "office-code").read_text() in result.stdout
    assert (len(secrets), [path for path in secrets if path.stat().st_mode & 0o007]) == (5, [])
    printed = result.stdout + (root / "etc/mosquitto/station.passwd").read_text()
    assert not [path for path in secrets if path.read_text().strip() in printed]

    # The installed broker files and the installed password work together.
    port = free_port()
    conf = (root / "etc/mosquitto/conf.d/passport-station.conf").read_text()
    conf = conf.replace("/etc/", f"{root}/etc/").replace(
        "listener 1883", f"listener {port} 127.0.0.1"
    )
    text = (etc / "station.toml").read_text().replace("[mqtt]", f"[mqtt]\nport = {port}")
    (etc / "station.toml").write_text(text)
    with Mosquitto(tmp_path, whole=conf, port=port):
        assert machine.broker(load_config(etc / "station.toml")).status == "pass"

    # The libraries have been trimmed, and still make a PDF without complaint.
    labels = ["labels", "--blank", "1", "--config", etc / "station.toml", "--out", root / "a.pdf"]
    made = subprocess.run([current / "bin/station", *labels], capture_output=True, text=True)
    assert (made.returncode, made.stderr, [*current.glob("lib/*/*/PIL")]) == (0, "", [])
    (root / "a.pdf").unlink()

    (root / "var/lib/passport-station/journal.sqlite3").write_text("last night's fire")
    assert (
        "--id and --build would change"
        in install(root, "--build", "command-board-24", "--id", "x").stderr
    )
    before, first = files(root), current.resolve()
    assert install(root, "--add-station", "rig-e7", env=quick_pip).returncode == 0
    after = files(root)
    assert {name for name in after if after[name] != before.get(name)} == {
        "etc/passport-station/passwords/rig-e7",
        "etc/mosquitto/station.acl",
        "etc/mosquitto/station.passwd",
    }
    assert after["etc/mosquitto/station.passwd"].startswith(before["etc/mosquitto/station.passwd"])
    second = current.resolve()
    assert second != first

    (etc / "station.toml").write_text(text.replace("hazard =", "hazzard ="))
    result = install(root, env=quick_pip)
    assert (result.returncode, "hazzard" in result.stderr, current.resolve()) == (2, True, second)
    subprocess.run([current / "bin/station", "--version"], check=True, capture_output=True)

    assert install(root, "--uninstall").returncode == 0
    kept = {name.split("/")[1] for name in files(root) if name.count("/") > 1}
    assert (kept, (root / "opt/passport-station").exists()) == (
        {"passport-station", "mosquitto", "lib"},
        False,
    )
    assert files(root)["var/lib/passport-station/journal.sqlite3"] == b"last night's fire"
