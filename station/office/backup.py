"""This module makes a backup: one zip file from which a dead station can be replaced.

It holds the station file (the settings), every file that this names, the passwords of the MQTT
broker and the Wi-Fi, and the journals (the databases of events). It does not hold the password of
the office, the station's management web pages. Each file has a fixed name in the zip file.
"""

import json
import zipfile
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from station import __version__
from station.errors import UserError
from station.mqtt.endpoint import endpoint
from station.office.folder import time_stamp
from station.office.office import Office
from station.office.pairing import offered_wifi
from station.office.requests import require_room
from station.records.archive import open_journal, with_earlier_journals
from station.settings.config import PROFILES_FOLDER
from station.settings.secrets import page_pin

FORMAT = 1  # the version of the zip file's layout
MAX_BYTES = 2 * 2**30  # of a backup that is uploaded to be restored
MANIFEST, STATION_FILE = "backup.json", "station.toml"
CHANGES = "changes.jsonl"  # the log of the changes made in the office
# For each name in the zip file, this gives the section and key of the setting that has its path.
NAMED_FILES = {
    "profile.toml": ("station", "profile"),  # the department's rules
    "roster": ("station", "roster"),
    "passports": ("station", "passports"),  # the list of units and their crews' cards
    "issued-tags.csv": ("station", "issued"),
    "broker-ca.pem": ("mqtt", "ca_file"),
    "broker-cert.pem": ("mqtt", "cert_file"),
    "broker-key.pem": ("mqtt", "key_file"),
}
JOURNAL_NAME_PATTERN = r"journal-\d{1,3}\.sqlite3"
REPLACED_FOLDER = "replaced"  # holds the backups of settings that have since been replaced


def write_backup(office: Office, target: Path, *, with_journals: bool = True) -> None:
    """Write the zip file at `target`. An incident that opens meanwhile raises UserError."""
    config = office.config()
    # The journals come oldest first, so the one in use is last and gets the highest number.
    journals = with_earlier_journals(config.station.journal) if with_journals else []
    journal_bytes = sum(each.stat().st_size for each in journals if each.exists())
    require_room(target.parent, size=2 * journal_bytes)  # for a plain copy and a zipped one
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "version": __version__,
        "made": datetime.now(UTC).isoformat(timespec="seconds"),
        "pin": page_pin(config.web) if config.web else None,  # for the commander's web page
        "broker_password": endpoint(config).password,
        "wifi": offered_wifi(office),
        "main": office.folder.read("main"),  # the station whose broker this one uses, if any
        # This maps the id of each station that uses this one's broker to its password.
        "paired": office.folder.read("paired"),
        "left_out": [],  # the names of earlier journals that could not be read
    }
    paths_by_name = {STATION_FILE: office.config_path, CHANGES: office.folder.changes_file}
    for name, (section, key) in NAMED_FILES.items():
        value = getattr(getattr(config, section), key)
        # A profile that comes with the program, in the folder PROFILES_FOLDER, needs no backup.
        if value and not (
            key == "profile" and value in {p.stem for p in PROFILES_FOLDER.glob("*.toml")}
        ):
            paths_by_name[name] = office.config_path.parent / value
    target.touch(0o600)
    with zipfile.ZipFile(
        target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for name, path in paths_by_name.items():
            if path.exists():
                archive.write(path, name)
        for number, journal in enumerate(journals):
            copy = target.with_suffix(".sqlite3")
            try:
                with open_journal(journal) as reader:
                    reader.copy_to(copy)
                _add_while_idle(office, archive, copy, f"journal-{number}.sqlite3")
            except UserError:
                office.require_idle()  # This raises again if an incident was the cause.
                if journal == config.station.journal:
                    raise
                manifest["left_out"].append(journal.name)
            finally:
                copy.unlink(missing_ok=True)
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))


def keep_settings(office: Office) -> None:
    """Make a backup of all but the journals, before the settings are replaced."""
    target = office.folder.path / REPLACED_FOLDER / f"{time_stamp()}-settings.zip"
    write_backup(office, target, with_journals=False)


def _add_while_idle(office: Office, archive: zipfile.ZipFile, path: Path, name: str) -> None:
    """Add a large file, but leave the disk to the journal as soon as an incident opens."""
    with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as zipped:
        while chunk := source.read(2**20):
            office.require_idle()
            zipped.write(chunk)


def list_replaced(office: Office) -> dict[str, Any]:
    """Return the names of the backups that `keep_settings` has made, newest first."""
    found = (office.folder.path / REPLACED_FOLDER).glob("*.zip")
    return {"replaced": sorted((path.name for path in found), reverse=True)}
