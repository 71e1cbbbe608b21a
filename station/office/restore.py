"""This module examines an uploaded backup (a zip file), and restores a station from it.

The office is the station's management web pages, and `office.folder` holds its own files. The
station file holds the settings. The ledger lists the NFC tags that were issued and revoked.
`office.station` is the running station, and is None while a new one is being set up (`first_run`).

Only files with known names are taken, and each goes to a place that this module chooses. A backup's
journals (databases of events) are put beside the station's own as earlier ones. So they are in
every report, nothing is overwritten, and no event number is ever published twice.
"""

import json
import os
import re
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError

from station.errors import UserError
from station.office import backup
from station.office.credentials import new_code
from station.office.folder import sync_folder
from station.office.list_files import keep_a_copy
from station.office.office import (
    BROKER_PASSWORD_FILE,
    MEMBERS_FILE,
    PIN_FILE,
    UNITS_FILE,
    Office,
)
from station.office.pairing import StationId, Wifi
from station.office.requests import require_room
from station.records.archive import aside_path, open_journal, with_earlier_journals
from station.reports.source import incidents
from station.roster.ledger import bytes_to_append, read_ledger
from station.roster.table import MAX_BYTES as MAX_LIST_BYTES
from station.settings.config import PROFILES_FOLDER, Settings, load_settings
from station.settings.rewrite import put_section, read_document
from station.settings.schema import JOURNAL_FILE_NAME

UPLOAD_FILE = "backup-upload"
MAX_UNPACKED_BYTES = 8 * backup.MAX_BYTES
NOT_A_BACKUP = "That is not a station's backup, or it is damaged. Try another copy."
LEDGER_FILE = "issued-tags.csv"
NO_PIN_NOTE = (
    "It has no PIN that can be used here. Afterwards, choose the commander's PIN under Rules."
)


# A main station shares its MQTT broker, Wi-Fi and lists with the stations that are paired with it.
class Pairing(BaseModel):
    """This says which main station a backed-up station was paired with."""

    station: StationId | None = None
    wifi: Wifi | None = None


class Manifest(BaseModel):
    """This is what a backup says of itself, with the secrets that have no part of their own."""

    format: int  # the version of the zip file's layout
    made: str  # the date and time
    pin: str | None  # lets a tablet give orders on the commander's page
    broker_password: str | None
    wifi: Wifi | None  # the network that the station offered
    main: Pairing
    paired: dict[StationId, str]  # each paired station's broker password
    left_out: list[str]  # the names of journals that could not be read


@dataclass(frozen=True)
class Unpacked:
    """This is a backup that has been unpacked into a scratch folder, where its settings load."""

    folder: Path
    manifest: Manifest
    settings: Settings
    journals: list[Path]


def examine(office: Office) -> dict[str, Any]:
    """Return what the uploaded backup holds."""
    with _unpacked(office) as unpacked:
        # `rules` is the loaded settings, and its `directory` has the people, units and tags.
        rules, incident_count = unpacked.settings.rules, 0
        notes = [f"{name} was damaged, and is not in it." for name in unpacked.manifest.left_out]
        notes += [NO_PIN_NOTE] * (not _keeps_its_pin(office, unpacked.manifest))
        for journal in unpacked.journals:
            with open_journal(journal) as reader:
                incident_count += len(incidents(reader))
        return {
            "upload": _upload_id(office),
            "made": unpacked.manifest.made,
            "station": rules.station,  # its id
            "role": rules.role,  # a command "board" or a fire engine's "rig"
            "department": rules.department,
            "members": len(rules.directory.people),
            "units": len(rules.directory.crews),
            "tags": len(rules.directory.tags),
            "incidents": incident_count,
            "paired": sorted(unpacked.manifest.paired),
            "wifi": unpacked.manifest.wifi and unpacked.manifest.wifi.model_dump(),
            "notes": notes,
        }


def restore(office: Office, upload: str) -> None:
    """Make this station the one in the backup. `upload` names the one that was examined."""
    if upload != _upload_id(office):
        raise UserError("Another file has been uploaded since. Upload the backup again.")
    with _unpacked(office) as unpacked:
        if not office.first_run:  # A station that is still being set up has nothing to keep.
            backup.keep_settings(office)  # saves a backup of the settings that will be replaced
            _keep_revocations(office, unpacked.folder / LEDGER_FILE)
        document = read_document(unpacked.folder / backup.STATION_FILE)
        # Going back to a station's own earlier settings must not pair a stolen station again.
        is_same_station = bool(
            office.station and office.station.rules.station == unpacked.settings.rules.station
        )
        paired = ({} if is_same_station else unpacked.manifest.paired) | office.folder.read(
            "paired"
        )
        office.require_idle()  # This raises UserError if an incident has opened.
        notes = _restore_accounts(office, unpacked, paired, document)
        notes += [NO_PIN_NOTE] * (not _keeps_its_pin(office, unpacked.manifest))
        (unpacked.folder / backup.STATION_FILE).unlink()
        _add_journals(office, unpacked.journals)
        # The backup's log of changes goes in front of the lines logged during this set-up.
        if (changes := unpacked.folder / backup.CHANGES).exists() and office.first_run:
            with office.folder.changes_file.open("r+b") as file:
                newer_lines = file.read()
                file.seek(0)
                file.write(changes.read_bytes() + newer_lines)
        changes.unlink(missing_ok=True)
        # What is left goes beside the station file. Any file that it replaces is copied first,
        # unless that holds a secret.
        files = {office.beside(path.name): path.read_bytes() for path in unpacked.folder.iterdir()}
        for path in files.keys() - {office.beside(PIN_FILE), office.beside(BROKER_PASSWORD_FILE)}:
            keep_a_copy(office, path)
        manifest, station_id = unpacked.manifest, unpacked.settings.config.station.id
    office_files = {
        "main": manifest.main.model_dump(exclude_none=True),
        "paired": paired,
        "first-run": {},  # No step of the set-up remains.
    }
    files |= {
        office.folder.file(name): json.dumps(each).encode() for name, each in office_files.items()
    }
    files[office.config_path] = tomlkit.dumps(document).encode()
    # The supervisor removes this id's broker account once the restore can no longer be undone.
    office.replaced_id = office.station.rules.station if office.station else None
    office.write(
        f"The backup of {station_id} from {manifest.made} was restored.", files, restart=True
    )
    office.notice = " ".join(notes) or office.notice  # shown on the page
    if not is_same_station:  # This takes a while, and the browser must have its answer first.
        threading.Thread(target=_restore_wifi, args=(office, manifest), daemon=True).start()
    (office.folder.path / UPLOAD_FILE).unlink()


def _upload_id(office: Office) -> str:
    """Return text that tells this upload from any other, or raise UserError if there is none."""
    if not (path := office.folder.path / UPLOAD_FILE).exists():
        raise UserError("No backup has been uploaded. Choose its file.")
    return f"{path.stat().st_mtime_ns}-{path.stat().st_size}"


@contextmanager
def _unpacked(office: Office) -> Iterator[Unpacked]:
    """Unpack and check the upload, in a scratch folder that lasts for the block."""
    office.refuse_in_demo()
    _upload_id(office)  # only to check that there is an upload
    with TemporaryDirectory(dir=office.folder.path) as scratch:
        folder = Path(scratch)
        try:
            with zipfile.ZipFile(office.folder.path / UPLOAD_FILE) as archive:
                _extract(office, archive, folder)
            manifest_json = json.loads((folder / backup.MANIFEST).read_bytes())
            if manifest_json["format"] > backup.FORMAT:
                raise UserError("That backup is from a newer release. Upgrade this station first.")
            manifest = Manifest.model_validate(manifest_json)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, FileNotFoundError):
            raise UserError(NOT_A_BACKUP) from None
        except (ValidationError, ValueError, LookupError, TypeError):
            raise UserError(NOT_A_BACKUP) from None
        (folder / backup.MANIFEST).unlink()
        try:
            _adapt_station_file(office, folder, manifest)
            settings = load_settings(folder / backup.STATION_FILE)
            journals = sorted(
                folder.glob("journal-*"), key=lambda path: (len(path.name), path.name)
            )
            yield Unpacked(folder, manifest, settings, journals)
        except UserError as error:
            raise UserError(str(error).replace(f"{folder}/", "The backup's ")) from None


def _extract(office: Office, archive: zipfile.ZipFile, folder: Path) -> None:
    """Unpack the known files. A zip file with any other name in it is refused whole."""
    small_files = {backup.MANIFEST, backup.STATION_FILE, backup.CHANGES, *backup.NAMED_FILES}
    for entry in archive.infolist():
        if not re.fullmatch(backup.JOURNAL_NAME_PATTERN, entry.filename):
            if entry.filename not in small_files:
                raise UserError(f"That is not a station's backup: it holds {entry.filename!r:.60}.")
            if entry.file_size > MAX_LIST_BYTES:
                raise UserError(f"Its {entry.filename} is over the limit of 16 MB.")
    if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise UserError(f"Unpacked, it is over the limit of {MAX_UNPACKED_BYTES >> 30} GB.")
    require_room(folder, size)
    for entry in archive.infolist():
        with archive.open(entry) as source, (folder / entry.filename).open("wb") as target:
            while chunk := source.read(2**20):
                office.require_idle()
                target.write(chunk)
            target.flush()
            os.fsync(target.fileno())


def _adapt_station_file(office: Office, folder: Path, manifest: Manifest) -> None:
    """Make the unpacked station file name only files beside it, and keep this web address.

    `put_section` sets keys in a section of the TOML document, and removes those given as None.
    """
    document = read_document(path := folder / backup.STATION_FILE)
    if not all(isinstance(document.get(name, {}), dict) for name in ("station", "mqtt", "web")):
        raise UserError(NOT_A_BACKUP)
    profile = document.get("station", {}).get("profile")  # the department's rules: a name or a path
    # NAMED_FILES gives, for each name in the zip file, the setting that holds that file's path.
    for zip_name, (section, key) in backup.NAMED_FILES.items():
        name = {"roster": MEMBERS_FILE, "passports": UNITS_FILE}.get(zip_name, zip_name)
        if present := (folder / zip_name).exists():
            # These two bytes start an .xlsx and an .xls file.
            if name != zip_name and (folder / zip_name).read_bytes()[:2] in (b"PK", b"\xd0\xcf"):
                name = f"{zip_name}-workbook"  # The station tells a workbook's kind by its content.
            (folder / zip_name).rename(folder / name)
        put_section(document, section, {key: name if present else None})
    if profile in (
        each.stem for each in PROFILES_FOLDER.glob("*.toml")
    ):  # those shipped with the program
        put_section(document, "station", {"profile": profile})
    if not (folder / LEDGER_FILE).exists():  # Otherwise a ledger that is here already would count.
        (folder / LEDGER_FILE).write_bytes(bytes_to_append(ledger=b"", lines=[]))  # headings only
    web_settings = office.station.config.web if office.station else office.options.setup_page
    assert web_settings is not None
    pin = manifest.pin if _keeps_its_pin(office, manifest) else new_code()
    for name, secret in {PIN_FILE: pin, BROKER_PASSWORD_FILE: manifest.broker_password}.items():
        if secret:
            (folder / name).write_text(f"{secret}\n")
    web = {
        "host": web_settings.host,
        "port": web_settings.port,
        "pin_file": PIN_FILE,
        "pin_env": None,
    }
    put_section(document, "web", web)
    password_file = manifest.broker_password and BROKER_PASSWORD_FILE
    put_section(document, "mqtt", {"password_file": password_file, "password_env": None})
    put_section(document, "station", {"data_dir": str(office.data_dir)})
    path.write_bytes(tomlkit.dumps(document).encode())


def _keeps_its_pin(office: Office, manifest: Manifest) -> bool:
    """Return whether the backup has a PIN, and it differs from this office's password."""
    return bool(manifest.pin and not office.credentials.is_password(manifest.pin))


def _keep_revocations(office: Office, ledger: Path) -> None:
    """Add to a backup's ledger the tags that were revoked since, which are still lost."""
    with suppress(UserError):  # A damaged ledger may be the reason for the restore.
        # Each has the last line about each tag, by UID. `issued` is the present ledger's path.
        restored, present = read_ledger(ledger), read_ledger(office.config().station.issued)
        lines = [each for each in present.values() if each.action == "revoked"]
        lines = [each for each in lines if restored.get(each.uid) != each]
        ledger.write_bytes(ledger.read_bytes() + bytes_to_append(ledger.read_bytes(), lines))


def _restore_accounts(
    office: Office, unpacked: Unpacked, paired: dict[str, str], document: Any
) -> list[str]:
    """Have the root helper make the broker's accounts again, and return a note if it cannot."""
    manifest, mqtt = unpacked.manifest, unpacked.settings.config.mqtt
    if mqtt.username and mqtt.host in ("127.0.0.1", "localhost") and not manifest.main.station:
        try:
            for name, password in (paired | {mqtt.username: manifest.broker_password}).items():
                own = name == mqtt.username
                reply = office.ask_helper("add_account", name=name, password=password, own=own)
            put_section(document, "mqtt", {"port": reply["port"]})
        except UserError as error:
            return [f"The broker's accounts were not restored. {error}"]
    return []


def _restore_wifi(office: Office, manifest: Manifest) -> None:
    """Offer or join the network that the backed-up station did."""
    if wifi := manifest.wifi or manifest.main.wifi:
        try:
            mode = "offer" if manifest.wifi else "join"
            office.ask_helper("set_wifi", mode=mode, **wifi.model_dump())
            if manifest.wifi:
                office.folder.write("wifi", wifi.model_dump())
        except UserError as error:
            office.notice = f"The Wi-Fi was not restored. {error}"


def _add_journals(office: Office, journals: list[Path]) -> None:
    """Move in each journal, unless the station holds all its entries already."""
    # This is by journal id. A journal's `head` is its last entry, whose number is also the count.
    entry_counts: dict[str, int] = {}
    for path in with_earlier_journals(office.data_dir / JOURNAL_FILE_NAME):
        with suppress(UserError), open_journal(path) as reader:
            entry_counts[reader.id] = max(reader.head.number, entry_counts.get(reader.id, 0))
    for path in journals:
        with open_journal(path) as reader:
            is_new = reader.head.number > entry_counts.get(reader.id, 0)
        if is_new:
            free_path = aside_path(office.data_dir / JOURNAL_FILE_NAME, "restored")
            path.rename(free_path)
        path.unlink(missing_ok=True)
    sync_folder(office.data_dir)
