"""This module examines an uploaded backup, and restores it.

Only the parts with known names are taken, and each goes to a place that this module chooses. A
backup's journals become earlier journals beside the station's own. So they are in every report,
nothing is overwritten, and no event number is ever published twice.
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
from station.settings.config import PROFILES, Settings, load_settings
from station.settings.rewrite import put_section, read_document
from station.settings.schema import JOURNAL_FILE_NAME

UPLOAD_FILE = "backup-upload"
MAX_UNPACKED_BYTES = 8 * backup.MAX_BYTES
NOT_A_BACKUP = "That is not a station's backup, or it is damaged. Try another copy."
LEDGER = "issued-tags.csv"
NEW_PIN = "It has no PIN that can be used here. Afterwards, choose the commander's PIN under Rules."


class Pairing(BaseModel):
    """This says which main station a backed-up station was paired with."""

    station: StationId | None = None
    wifi: Wifi | None = None


class Manifest(BaseModel):
    """This is what a backup says of itself, with the secrets that have no part of their own."""

    format: int
    made: str
    pin: str | None
    broker_password: str | None
    wifi: Wifi | None
    main: Pairing
    paired: dict[StationId, str]
    left_out: list[str]


@dataclass(frozen=True)
class Unpacked:
    """This is a backup that has been unpacked into a scratch folder, where its settings load."""

    folder: Path
    manifest: Manifest
    settings: Settings
    journals: list[Path]


def examine(office: Office) -> dict[str, Any]:
    """Return what the uploaded backup holds."""
    with _unpacked(office) as found:
        rules, incident_count = found.settings.rules, 0
        notes = [f"{name} was damaged, and is not in it." for name in found.manifest.left_out]
        notes += [NEW_PIN] * (not _keeps_its_pin(office, found.manifest))
        for journal in found.journals:
            with open_journal(journal) as reader:
                incident_count += len(incidents(reader))
        return {
            "upload": _upload_id(office),
            "made": found.manifest.made,
            "station": rules.station,
            "role": rules.role,
            "department": rules.department,
            "members": len(rules.directory.people),
            "units": len(rules.directory.crews),
            "tags": len(rules.directory.tags),
            "incidents": incident_count,
            "paired": sorted(found.manifest.paired),
            "wifi": found.manifest.wifi and found.manifest.wifi.model_dump(),
            "notes": notes,
        }


def restore(office: Office, upload: str) -> None:
    """Make this station the one in the backup. `upload` names the one that was examined."""
    if upload != _upload_id(office):
        raise UserError("Another file has been uploaded since. Upload the backup again.")
    with _unpacked(office) as found:
        if not office.first_run:
            backup.keep_settings(office)
            _keep_revocations(office, found.folder / LEDGER)
        document = read_document(found.folder / backup.STATION_FILE)
        # Going back to a station's own earlier settings must not let a stolen rig in again.
        is_own = bool(
            office.station and office.station.rules.station == found.settings.rules.station
        )
        paired = ({} if is_own else found.manifest.paired) | office.folder.read("paired")
        office.require_idle()
        notes = _restore_accounts(office, found, paired, document)
        notes += [NEW_PIN] * (not _keeps_its_pin(office, found.manifest))
        (found.folder / backup.STATION_FILE).unlink()
        _add_journals(office, found.journals)
        if (changes := found.folder / backup.CHANGES).exists() and office.first_run:
            with office.folder.changes_file.open("r+b") as file:
                since = file.read()
                file.seek(0)
                file.write(changes.read_bytes() + since)
        changes.unlink(missing_ok=True)
        files = {office.beside(path.name): path.read_bytes() for path in found.folder.iterdir()}
        for name in files.keys() - {office.beside(PIN_FILE), office.beside(BROKER_PASSWORD_FILE)}:
            keep_a_copy(office, name)
        manifest, station_id = found.manifest, found.settings.config.station.id
    own_files = {
        "main": manifest.main.model_dump(exclude_none=True),
        "paired": paired,
        "first-run": {},
    }
    files |= {
        office.folder.file(name): json.dumps(each).encode() for name, each in own_files.items()
    }
    files[office.config_path] = tomlkit.dumps(document).encode()
    office.write(
        f"The backup of {station_id} from {manifest.made} was restored.", files, restart=True
    )
    office.notice = " ".join(notes) or office.notice
    if not is_own:  # This takes a while, and the browser must have its answer first.
        threading.Thread(target=_restore_wifi, args=(office, manifest), daemon=True).start()
    (office.folder.path / UPLOAD_FILE).unlink()


def _upload_id(office: Office) -> str:
    if not (path := office.folder.path / UPLOAD_FILE).exists():
        raise UserError("No backup has been uploaded. Choose its file.")
    return f"{path.stat().st_mtime_ns}-{path.stat().st_size}"


@contextmanager
def _unpacked(office: Office) -> Iterator[Unpacked]:
    office.refuse_in_demo()
    _upload_id(office)
    with TemporaryDirectory(dir=office.folder.path) as scratch:
        folder = Path(scratch)
        try:
            with zipfile.ZipFile(office.folder.path / UPLOAD_FILE) as archive:
                _extract(office, archive, folder)
            written = json.loads((folder / backup.MANIFEST).read_bytes())
            if written["format"] > backup.FORMAT:
                raise UserError("That backup is from a newer release. Upgrade this station first.")
            manifest = Manifest.model_validate(written)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, FileNotFoundError):
            raise UserError(NOT_A_BACKUP) from None
        except (ValidationError, ValueError, LookupError, TypeError):
            raise UserError(NOT_A_BACKUP) from None
        (folder / backup.MANIFEST).unlink()
        try:
            _point_at_parts(office, folder, manifest)
            settings = load_settings(folder / backup.STATION_FILE)
            journals = sorted(
                folder.glob("journal-*"), key=lambda path: (len(path.name), path.name)
            )
            yield Unpacked(folder, manifest, settings, journals)
        except UserError as error:
            raise UserError(str(error).replace(f"{folder}/", "The backup's ")) from None


def _extract(office: Office, archive: zipfile.ZipFile, folder: Path) -> None:
    """Unpack the parts. A zip file with any other name in it is refused whole."""
    small = {backup.MANIFEST, backup.STATION_FILE, backup.CHANGES, *backup.NAMED_FILES}
    for part in archive.infolist():
        if not re.fullmatch(backup.JOURNAL_PART, part.filename):
            if part.filename not in small:
                raise UserError(f"That is not a station's backup: it holds {part.filename!r:.60}.")
            if part.file_size > MAX_LIST_BYTES:
                raise UserError(f"Its {part.filename} is over the limit of 16 MB.")
    if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise UserError(f"Unpacked, it is over the limit of {MAX_UNPACKED_BYTES >> 30} GB.")
    require_room(folder, size)
    for part in archive.infolist():
        with archive.open(part) as source, (folder / part.filename).open("wb") as target:
            while chunk := source.read(2**20):
                office.require_idle()
                target.write(chunk)
            target.flush()
            os.fsync(target.fileno())


def _point_at_parts(office: Office, folder: Path, manifest: Manifest) -> None:
    """Make the unpacked station file name only the parts beside it, and this station's page."""
    document = read_document(path := folder / backup.STATION_FILE)
    if not all(isinstance(document.get(name, {}), dict) for name in ("station", "mqtt", "web")):
        raise UserError(NOT_A_BACKUP)
    profile = document.get("station", {}).get("profile")
    for part, (section, key) in backup.NAMED_FILES.items():
        name = {"roster": MEMBERS_FILE, "passports": UNITS_FILE}.get(part, part)
        if present := (folder / part).exists():
            if name != part and (folder / part).read_bytes()[:2] in (b"PK", b"\xd0\xcf"):
                name = f"{part}-workbook"  # The station tells a workbook's kind by its content.
            (folder / part).rename(folder / name)
        put_section(document, section, {key: name if present else None})
    if profile in (each.stem for each in PROFILES.glob("*.toml")):
        put_section(document, "station", {"profile": profile})
    if not (folder / LEDGER).exists():  # Otherwise a ledger that is here already would count.
        (folder / LEDGER).write_bytes(bytes_to_append(b"", []))
    page = office.station.config.web if office.station else office.options.setup_page
    assert page is not None
    pin = manifest.pin if _keeps_its_pin(office, manifest) else new_code()
    for name, secret in {PIN_FILE: pin, BROKER_PASSWORD_FILE: manifest.broker_password}.items():
        if secret:
            (folder / name).write_text(f"{secret}\n")
    web = {"host": page.host, "port": page.port, "pin_file": PIN_FILE, "pin_env": None}
    put_section(document, "web", web)
    password_file = manifest.broker_password and BROKER_PASSWORD_FILE
    put_section(document, "mqtt", {"password_file": password_file, "password_env": None})
    put_section(document, "station", {"data_dir": str(office.data_dir)})
    path.write_bytes(tomlkit.dumps(document).encode())


def _keeps_its_pin(office: Office, manifest: Manifest) -> bool:
    return bool(manifest.pin and not office.credentials.is_password(manifest.pin))


def _keep_revocations(office: Office, ledger: Path) -> None:
    """Add to a backup's ledger the tags that were revoked since, which are still lost."""
    with suppress(UserError):  # A damaged ledger may be the reason for the restore.
        restored, present = read_ledger(ledger), read_ledger(office.config().station.issued)
        lines = [each for each in present.values() if each.action == "revoked"]
        lines = [each for each in lines if restored.get(each.uid) != each]
        ledger.write_bytes(ledger.read_bytes() + bytes_to_append(ledger.read_bytes(), lines))


def _restore_accounts(
    office: Office, found: Unpacked, paired: dict[str, str], document: Any
) -> list[str]:
    """Make the broker's accounts again, and return a note if that could not be done."""
    manifest, mqtt = found.manifest, found.settings.config.mqtt
    if mqtt.username and mqtt.host in ("127.0.0.1", "localhost") and not manifest.main.station:
        try:
            for name, password in (paired | {mqtt.username: manifest.broker_password}).items():
                port = office.ask_helper("add_account", name=name, password=password)["port"]
            put_section(document, "mqtt", {"port": port})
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
    held: dict[str, int] = {}  # the number of entries, by journal id
    for path in with_earlier_journals(office.data_dir / JOURNAL_FILE_NAME):
        with suppress(UserError), open_journal(path) as reader:
            held[reader.id] = max(reader.head.number, held.get(reader.id, 0))
    for path in journals:
        with open_journal(path) as reader:
            is_new = reader.head.number > held.get(reader.id, 0)
        if is_new:
            path.rename(aside_path(office.data_dir / JOURNAL_FILE_NAME, "restored"))
        path.unlink(missing_ok=True)
    sync_folder(office.data_dir)
