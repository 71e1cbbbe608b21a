"""This module creates the accounts on the Mosquitto MQTT broker. Each password is generated once,
and never passes through a command line.
"""

import re
import secrets
import tempfile
from pathlib import Path

from systemd.installer import layout
from systemd.installer.machine import Machine


def password_file(name: str) -> str:
    """Return the path of the file that holds an account's password in plain text."""
    return f"{layout.CONFIG_DIR}/passwords/{name}"


def set_up(machine: Machine, station: str, other_stations: list[str]) -> None:
    """Add any missing accounts and access rules for the stations, "viewer" and "commander".

    Entries that were added by hand to the access control list (ACL) or the password file are kept.
    """
    example_acl = (layout.FIRMWARE / "mosquitto" / "board.acl").read_text()
    acl = machine.read(layout.ACL) or re.sub(
        r"user (board|rig)-1\n(topic .*\n)+\n", "", example_acl
    )
    for name in (station, *other_stations):
        if f"user {name}" not in acl.splitlines():
            acl += f"\nuser {name}\ntopic read fireground/#\ntopic write fireground/{name}/#\n"
            device_id = name.replace("_", "_5f").replace(".", "_2e")
            acl += f"topic readwrite homeassistant/device/fireground_{device_id}/config\n"
    machine.write(layout.ACL, acl, 0o640, "mosquitto")
    hashed_entries = machine.read(layout.PASSWORDS) or ""
    plaintext_entries = ""
    for name in dict.fromkeys((station, *other_stations, "viewer", "commander")):
        if not re.search(f"^{re.escape(name)}:", hashed_entries, re.MULTILINE):
            password = (machine.read(password_file(name)) or secrets.token_urlsafe(18)).strip()
            mode_and_group = (0o640, "station") if name == station else (0o600, "root")
            machine.write(password_file(name), f"{password}\n", *mode_and_group)
            plaintext_entries += f"{name}:{password}\n"
    if plaintext_entries:
        with tempfile.TemporaryDirectory() as folder:
            new_entries_file = Path(folder, "passwords")
            new_entries_file.touch(0o600)
            new_entries_file.write_text(plaintext_entries)
            machine.run("mosquitto_passwd", "-U", new_entries_file)
            machine.write(
                layout.PASSWORDS, hashed_entries + new_entries_file.read_text(), 0o640, "mosquitto"
            )
