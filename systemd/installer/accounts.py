"""The broker's accounts. A password is made once, and never passes through a command line."""

import re
import secrets
import tempfile
from pathlib import Path

from systemd.installer import layout
from systemd.installer.machine import Machine


def password_file(name: str) -> str:
    return f"{layout.ETC}/passwords/{name}"


def set_up(machine: Machine, station: str, more: list[str]) -> None:
    """Whatever has been added to the ACL or the password file by hand stays."""
    shipped = (layout.FIRMWARE / "mosquitto" / "board.acl").read_text()
    acl = machine.read(layout.ACL) or re.sub(r"user (board|rig)-1\n(topic .*\n)+\n", "", shipped)
    for name in (station, *more):
        if f"user {name}" not in acl.splitlines():
            acl += f"\nuser {name}\ntopic read fireground/#\ntopic write fireground/{name}/#\n"
            device = name.replace("_", "_5f").replace(".", "_2e")
            acl += f"topic readwrite homeassistant/device/fireground_{device}/config\n"
    machine.write(layout.ACL, acl, 0o640, "mosquitto")
    known = machine.read(layout.PASSWORDS) or ""
    plain = ""
    for name in dict.fromkeys((station, *more, "viewer", "commander")):
        if not re.search(f"^{re.escape(name)}:", known, re.MULTILINE):
            password = (machine.read(password_file(name)) or secrets.token_urlsafe(18)).strip()
            readers = (0o640, "station") if name == station else (0o600, "root")
            machine.write(password_file(name), f"{password}\n", *readers)
            plain += f"{name}:{password}\n"
    if plain:
        with tempfile.TemporaryDirectory() as folder:
            new = Path(folder, "passwords")
            new.touch(0o600)
            new.write_text(plain)
            machine.run("mosquitto_passwd", "-U", new)
            machine.write(layout.PASSWORDS, known + new.read_text(), 0o640, "mosquitto")
