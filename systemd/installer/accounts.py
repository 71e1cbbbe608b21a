"""This module creates the accounts on the Mosquitto MQTT broker. Each password is generated once,
and never passes through a command line.
"""

import re
import secrets
import tempfile
from pathlib import Path

from systemd.installer import layout
from systemd.installer.machine import InstallError, Machine

OWN_MODE, OTHERS_MODE = 0o640, 0o600  # The station may read only its own password.
RESERVED_NAMES = ("viewer", "commander", "wi-fi")


def station_name(name: object) -> str:
    """Return the name if a station's account may have it, and otherwise raise InstallError."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", name):
        raise InstallError(f"{name!r:.70} will not do: use letters, digits, dots or hyphens.")
    if name in RESERVED_NAMES:
        raise InstallError(f"{name} is taken by another account.")
    return name


def password_file(name: str) -> str:
    """Return the path of the file that holds an account's password in plain text."""
    return f"{layout.CONFIG_DIR}/passwords/{name}"


def _owners(machine: Machine) -> dict[str, str]:
    """Return "own" or "paired" for each account whose owner has been recorded.

    The broker's files cannot tell the two apart, and the office leaves no file in passwords/.
    """
    lines = (line.partition(" ") for line in (machine.read(layout.OWNERS) or "").splitlines())
    return {name: owner for name, _, owner in lines}


def _record_owner(machine: Machine, name: str, owner: str | None) -> None:
    """Record whose an account is, or with None forget it."""
    owners = _owners(machine) | {name: owner}
    machine.write(layout.OWNERS, "".join(f"{key} {each}\n" for key, each in owners.items() if each))


def _former_ids(machine: Machine, station: str | None) -> list[str]:
    """Return the ids that this station had before, which still have rights on the broker."""
    # An account with no recorded owner is this station's if the station can read its password.
    files = sorted((machine / password_file("")).glob("*"))
    owners = {path.name: "own" for path in files if path.stat().st_mode & 0o777 == OWN_MODE}
    acl = (machine.read(layout.ACL) or "").splitlines()
    return [
        name
        for name, owner in (owners | _owners(machine)).items()
        if owner == "own" and name != station and f"user {name}" in acl
    ]


def check_username(machine: Machine, station: str, username: str | None) -> None:
    """Refuse a station file whose id has changed, but which still logs in under the old one."""
    if username in _former_ids(machine, station):
        raise InstallError(
            f'The id is now "{station}", but [mqtt] still has username = "{username}". Change '
            f'that, and password_file to "passwords/{station}", in {layout.CONFIG}.'
        )


def remove(machine: Machine, name: str) -> None:
    """Take away an account's rights, and its password."""
    escaped = re.escape(name)
    entries = {
        layout.ACL: rf"^user {escaped}\n(\s*(#.*\n\s*)*topic .*\n)*",
        layout.PASSWORDS: rf"^{escaped}:.*\n",
    }
    for path, entry in entries.items():
        text = re.sub(entry, "", machine.read(path) or "", flags=re.MULTILINE)
        machine.write(path, text, 0o640, "mosquitto")
    machine.remove(password_file(name))
    _record_owner(machine, name, None)


def set_up(machine: Machine, station: str | None, other_stations: list[str]) -> None:
    """Add any missing accounts and access rules for the stations, "viewer" and "commander".

    Entries that were added by hand to the access control list (ACL) or the password file are kept.
    The account of an id that this station no longer has is removed. A station that has not been
    set up has no id yet.
    """
    for name in _former_ids(machine, station):
        remove(machine, name)
    if station:
        _record_owner(machine, station, "own")
    stations = [*filter(None, (station, *other_stations))]
    _allow(machine, stations)
    passwords = {}
    for name in (*stations, "viewer", "commander"):
        if not re.search(f"(?m)^{re.escape(name)}:", machine.read(layout.PASSWORDS) or ""):
            password = (machine.read(password_file(name)) or secrets.token_urlsafe(18)).strip()
            mode_and_group = (OWN_MODE, "station") if name == station else (OTHERS_MODE, "root")
            machine.write(password_file(name), f"{password}\n", *mode_and_group)
            passwords[name] = password
    if station and machine.exists(password_file(station)):  # It may have been another station's.
        machine.set_permissions(machine / password_file(station), "root", "station", OWN_MODE)
    if passwords:
        _store_hashes(machine, passwords)


def add_account(
    machine: Machine, name: object, password: object, own: object = False
) -> dict[str, object]:
    """Give a station an account with this password, and return the broker's port.

    `own` says that it is for this station and not a paired one, so that a change of id removes it.
    """
    station = station_name(name)
    if not isinstance(own, bool):
        raise InstallError("Say with true or false whether the account is this station's own.")
    if not isinstance(password, str) or not re.fullmatch(r"[!-9;-~]{8,100}", password):
        raise InstallError("A broker's password has 8 to 100 characters, and no space or colon.")
    listener = re.search(r"(?m)^listener (\d+)", machine.read(layout.BROKER_CONFIG) or "")
    if not listener:
        raise InstallError("This machine has no broker of the station's. Install it again.")
    _record_owner(machine, station, "own" if own else "paired")
    _allow(machine, [station])
    _store_hashes(machine, {station: password})
    machine.systemctl("reload-or-restart", "mosquitto")
    return {"port": int(listener[1])}


def remove_account(machine: Machine, name: object) -> None:
    remove(machine, station_name(name))
    machine.systemctl("reload-or-restart", "mosquitto")


def _allow(machine: Machine, stations: list[str]) -> None:
    """Let each of these stations read everything, and write its own topics."""
    example_acl = (layout.FIRMWARE / "mosquitto" / "board.acl").read_text()
    acl = machine.read(layout.ACL) or re.sub(
        r"user (board|rig)-1\n(topic .*\n)+\n", "", example_acl
    )
    for name in stations:
        if f"user {name}" not in acl.splitlines():
            acl += f"\nuser {name}\ntopic read fireground/#\ntopic write fireground/{name}/#\n"
            device_id = name.replace("_", "_5f").replace(".", "_2e")
            acl += f"topic readwrite homeassistant/device/fireground_{device_id}/config\n"
    machine.write(layout.ACL, acl, 0o640, "mosquitto")


def _store_hashes(machine: Machine, passwords: dict[str, str]) -> None:
    """Put these accounts in the broker's password file, in place of any of the same names."""
    lines = (machine.read(layout.PASSWORDS) or "").splitlines()
    kept = "".join(f"{line}\n" for line in lines if line.partition(":")[0] not in passwords)
    with tempfile.TemporaryDirectory() as folder:
        (new_entries := Path(folder, "passwords")).touch(0o600)
        new_entries.write_text("".join(f"{name}:{each}\n" for name, each in passwords.items()))
        machine.run("mosquitto_passwd", "-U", new_entries)
        machine.write(layout.PASSWORDS, kept + new_entries.read_text(), 0o640, "mosquitto")
