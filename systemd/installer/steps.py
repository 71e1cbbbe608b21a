"""Installing, upgrading and uninstalling. Every step can be run again."""

import re
import secrets
import sys
import time
import tomllib
from argparse import Namespace
from typing import Any

from systemd.installer import accounts, boot, layout
from systemd.installer.machine import Failure, Machine

PACKAGES = ["python3-venv", "mosquitto", "mosquitto-clients", "libusb-1.0-0"]
# lgpio has no wheel for every Python, and pyscard has none.
TO_BUILD = ["build-essential", "python3-dev", "swig", "pkg-config"]
EXTRAS = {"pi": ["liblgpio-dev"], "pcsc": ["pcscd", "libpcsclite-dev"]}
WRAPPER = f"""#!/bin/sh
export STATION_CONFIG="${{STATION_CONFIG:-{layout.CONFIG}}}" LG_WD="${{LG_WD:-/tmp}}"
exec {layout.HOME}/current/bin/station "$@"
"""
SECTIONS = """
[mqtt]
host = "127.0.0.1"          # or the board whose broker this station shares
username = "{station}"
password_file = "passwords/{station}"

[web]
host = "0.0.0.0"
pin_file = "pin"
"""


def install(machine: Machine, options: Namespace) -> None:
    text = machine.read(layout.CONFIG) or _first_config(options)
    try:
        config: dict[str, Any] = tomllib.loads(text.lstrip("\ufeff"))
        station = str(config["station"]["id"])
    except (tomllib.TOMLDecodeError, KeyError) as error:
        raise Failure(f"{layout.CONFIG} cannot be read ({error}). Run station check.") from None
    _check_options(options, config)
    wanted = {"pi": boot.is_pi(machine), "pcsc": "pcsc:" in text}
    extras = [name for name in EXTRAS if wanted[name]]
    packages = [*PACKAGES, *TO_BUILD * bool(extras), *(p for name in extras for p in EXTRAS[name])]
    machine.run("apt-get", "update", "-qq", needs_live=True)
    machine.run(
        "apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages, needs_live=True
    )
    machine.write(layout.SYSUSERS, (layout.CHECKOUT / "systemd/sysusers.conf").read_text())
    machine.run("systemd-sysusers", f"--root={machine.root}")
    machine.folder(layout.DATA, "station", "station", 0o750)
    _settings(machine, text)
    accounts.set_up(machine, station, options.add_station)
    _program(machine, extras)
    for path, source in layout.SHIPPED.items():
        machine.write(path, source.read_text())
    machine.write(layout.COMMAND, WRAPPER, 0o755)
    hook = layout.CHECKOUT / "systemd/wait-for-power-cut"
    machine.write(layout.SHUTDOWN_HOOK, hook.read_text(), 0o755)
    if wanted["pi"]:
        boot.set_up(machine)
    if options.access_point and not machine.has(layout.ACCESS_POINT):
        _access_point(machine, station)
    _start(machine)
    _advise(machine, options)


def _example(build: str) -> str:
    return (layout.FIRMWARE / "stations" / f"{build}.toml").read_text()


def _check_options(options: Namespace, config: dict[str, Any]) -> None:
    """An option that the station file contradicts must not seem to have been taken."""
    has = config["station"] | config.get("rig", {})
    differs = [
        f"--{key}"
        for key in ("id", "department", "unit")
        if getattr(options, key) not in (None, has.get(key))
    ]
    if options.build:
        slots = [
            len(one.get("slot", ())) for one in (config, tomllib.loads(_example(options.build)))
        ]
        differs += ["--build"] * (slots[0] != slots[1])
    if differs:
        raise Failure(
            f"{' and '.join(differs)} would change {layout.CONFIG}, which is kept. Edit that file, "
            "or move it away to start from the build's."
        )


def _first_config(options: Namespace) -> str:
    if options.build is None:
        raise Failure("Say what this is: --build rig-reader, division-board or command-board.")
    if options.department is None or (options.build == "rig-reader" and options.unit is None):
        raise Failure("Give --department, and for a rig --unit. They are written onto tags.")
    text = _example(options.build)
    keys = {"id": options.id, "department": options.department, "unit": options.unit}
    for key, value in (keys | {"data_dir": layout.DATA}).items():
        if value:
            text = re.sub(
                f'^{key} = ".*?"', f'{key} = "{value}"', text, count=1, flags=re.MULTILINE
            )
    text = text.replace("The installer adds [mqtt] and [web]. ", "")
    return text + SECTIONS.format(station=tomllib.loads(text)["station"]["id"])


def _settings(machine: Machine, text: str) -> None:
    """The lists start empty: a made-up name must never turn up at a fire."""
    if machine.has(layout.CONFIG):
        return
    for name in ("roster.csv", "passports.csv"):
        if not machine.has(f"{layout.ETC}/{name}"):
            heading = (layout.FIRMWARE / "stations" / name).read_text().splitlines()[0]
            machine.write(f"{layout.ETC}/{name}", f"{heading}\n")
    if not machine.has(f"{layout.ETC}/pin"):
        machine.write(f"{layout.ETC}/pin", f"{secrets.randbelow(10**8):08}\n", 0o640, "station")
    machine.write(layout.CONFIG, text)


def _program(machine: Machine, extras: list[str]) -> None:
    """The running release stays in use until the new one has passed its check."""
    name = f"venv-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    venv = machine / f"{layout.HOME}/{name}"
    wanted = f"{layout.CHECKOUT}[{','.join(extras)}]" if extras else str(layout.CHECKOUT)
    try:
        machine.run(sys.executable, "-m", "venv", venv)
        pins = layout.CHECKOUT / "constraints.txt"
        pip = [
            str(venv / "bin/python"),
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
        ]
        machine.run(*pip, "--constraint", pins, wanted)
        machine.run(venv / "bin/station", "check", "--config", machine / layout.CONFIG)
    except BaseException:
        machine.remove(f"{layout.HOME}/{name}")
        raise
    before = (machine / f"{layout.HOME}/current").resolve().name
    machine.link(f"{layout.HOME}/current", name)
    for old in (machine / layout.HOME).glob("venv-*"):
        if old.name not in (name, before):  # the one before is still running, and is a way back
            machine.remove(f"{layout.HOME}/{old.name}")


def _access_point(machine: Machine, station: str) -> None:
    new = "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(14))
    key = (machine.read(accounts.password_file("wi-fi")) or new).strip()
    text = (layout.FIRMWARE / "access-point.nmconnection").read_text()
    text = text.replace("ssid=board-1", f"ssid={station[:32]}").replace("CHANGE-ME", key)
    machine.write(accounts.password_file("wi-fi"), f"{key}\n", 0o600)
    machine.write(layout.ACCESS_POINT, text, 0o600)


def _start(machine: Machine) -> None:
    machine.run("systemctl", f"--root={machine.root}", "enable", layout.UNIT)
    machine.systemctl("daemon-reload")
    if not machine.changed.isdisjoint((layout.BROKER, layout.ACL, layout.PASSWORDS)):
        machine.systemctl("restart", "mosquitto")
    if not _needs_reboot(machine):  # until then there is no SPI to open
        machine.systemctl("restart", "--no-block", layout.UNIT)


def _needs_reboot(machine: Machine) -> bool:
    return any(path.startswith((layout.BOOT, layout.ACCESS_POINT)) for path in machine.changed)


def _advise(machine: Machine, options: Namespace) -> None:
    if machine.dry:
        print("\nNothing was changed.")
        return
    print(f"\nInstalled. The station file is {machine / layout.CONFIG}.")
    print(f"The page's PIN is in {machine / layout.ETC}/pin, and the passwords are beside it.")
    for name in options.add_station:
        print(f"Copy {machine / accounts.password_file(name)} to the same place on {name}.")
    if _needs_reboot(machine):
        print("Restart the Pi now: sudo reboot")


def uninstall(machine: Machine) -> None:
    if machine.has(f"/etc/systemd/system/{layout.UNIT}"):
        machine.systemctl("stop", layout.UNIT)
        machine.run("systemctl", f"--root={machine.root}", "disable", layout.UNIT)
    for path in (
        *layout.SHIPPED,
        layout.COMMAND,
        layout.SHUTDOWN_HOOK,
        layout.HOME,
        layout.SYSUSERS,
        layout.ACCESS_POINT,
    ):
        machine.remove(path)
    if boot.is_pi(machine):
        boot.undo(machine)
    machine.systemctl("daemon-reload")
    if layout.BROKER in machine.changed:
        machine.systemctl("try-restart", "mosquitto")
    print(f"\nKept: {machine / layout.ETC}, {machine / layout.DATA}, the user and the packages.")
