"""This module reads and writes the lists of a department's members, units and tags.

The roster lists the members. The passport list has the units (fire engines with their crews) and
their passports (the NFC cards that stand for crews). The ledger logs the tags issued and revoked. A
UID is a tag's serial number. A `StationSection` is the part of the settings that has these files'
paths.

The office (the management web pages) never rewrites a department's own file. It keeps two plain CSV
files of its own beside the settings file, and points the settings at those.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from station.errors import UserError
from station.office.folder import replace_file, time_stamp
from station.office.office import MEMBERS_FILE, UNITS_FILE, Office
from station.roster.directory import load_directory
from station.roster.fallback import last_good_copies
from station.roster.ledger import LedgerLine, bytes_to_append
from station.roster.members import RosterEntry, full_id, read_roster
from station.settings.rewrite import put_section
from station.settings.schema import StationSection

MAX_MEMBERS = 10_000


class UnitRow(NamedTuple):
    """This is one row of the passport list. A unit with no listed passport has an empty `uid`."""

    crew: str  # such as MBL/E91
    kind: str = "primary"  # which of the unit's passports this is, such as "backup"
    uid: str = ""


def members_of(station: StationSection) -> dict[str, RosterEntry]:
    """Return the roster's rows, by each member's full id, such as MBL/101."""
    if station.roster is None:
        return {}
    # These say how to read a department's own file: which headings, and which sheets of a workbook.
    options = (station.encoding, station.roster_columns, station.roster_sheets)
    return by_id(read_roster(station.roster, station.department, *options).entries, station)


def last_good_members(station: StationSection) -> dict[str, RosterEntry]:
    """Return the roster's rows. If it is damaged, return those of the last copy that loaded."""
    try:
        return members_of(station)
    except UserError:
        if not (paths_of_copies := last_good_copies(station)):
            raise
        return members_of(station.model_copy(update=paths_of_copies))


def by_id(entries: Iterable[RosterEntry], station: StationSection) -> dict[str, RosterEntry]:
    return {full_id(each.department, each.id, station.department): each for each in entries}


def units_of(station: StationSection) -> list[UnitRow]:
    """Return the passport list's rows, without what the ledger adds."""
    # "issued" is the ledger's path, and a file that does not exist counts as an empty ledger.
    other_lists_off = {"roster": None, "issued": station.data_dir / "no ledger"}
    directory, _warnings = load_directory(station.model_copy(update=other_lists_off))
    rows = []
    for crew, tags in directory.crews.items():  # Each unit has its passports' tags, by UID.
        listed = [
            UnitRow(crew, tag.passport.kind, tag.uid) for tag in tags.values() if tag.passport
        ]
        rows += listed or [UnitRow(crew)]
    return rows


def members_csv(entries: Iterable[RosterEntry]) -> str:
    rows = []
    for entry in entries:
        *cells, qualifications, uids = astuple(entry)
        # With no semicolon in the cell, "Swift Water" would be read back as two qualifications.
        listed = "; ".join(qualifications) + ";" * any(" " in each for each in qualifications)
        rows.append([*cells, listed, " ".join(map(_with_colons, uids))])
    return _csv([field.name for field in fields(RosterEntry)], rows)


def units_csv(units: Iterable[UnitRow]) -> str:
    rows = [(*row.crew.split("/", 1)[::-1], row.kind, _with_colons(row.uid)) for row in units]
    return _csv(["unit", "department", "kind", "uid"], rows)


def ledger_with(path: Path, lines: Sequence[LedgerLine]) -> dict[Path, bytes]:
    """Return the ledger's content with these lines added, by its path, or {} if there are none."""
    content = path.read_bytes() if path.exists() else b""
    return {path: content + bytes_to_append(content, lines)} if lines else {}


def as_read_back(entries: Sequence[RosterEntry], department: str) -> list[RosterEntry]:
    """Return the members as the station will read them, or say why it would not read them all."""
    if len(entries) > MAX_MEMBERS:
        raise UserError(f"The office keeps up to {MAX_MEMBERS:,} members. Shorten the roster.")
    with TemporaryDirectory() as folder:
        (path := Path(folder, MEMBERS_FILE)).write_text(members_csv(entries), encoding="utf-8")
        try:
            roster = read_roster(path, department)
        except UserError as error:
            # The row is of this scratch file, which means nothing to the user.
            cause = re.sub(r"^.*?, row \d+: ", "", str(error)).replace(", or remove the row", "")
            raise UserError(cause[:1].upper() + cause[1:]) from None
    if len(roster.entries) != len(entries):
        raise UserError("That would be read as a vacant post or a title. Give a name and an id.")
    return roster.entries


def save_lists(
    office: Office,
    summary: str,
    *,
    members: str | None = None,
    units: str | None = None,
    other_files: Mapping[Path, bytes] | None = None,
) -> None:
    """Make this CSV text the roster, or the passport list, or both.

    `summary` is the sentence for the log of changes. `other_files` are written in the same change.
    """
    document, files = office.document(), dict(other_files or {})  # the settings, as editable TOML
    for key, name, text in (("roster", MEMBERS_FILE, members), ("passports", UNITS_FILE, units)):
        if text is None:
            continue
        path, headings = office.beside(name), text.partition("\n")[0].encode("utf-8-sig")
        if path.exists() and not path.read_bytes().startswith(headings):
            keep_a_copy(office, path)  # It is the department's own file, under the same name.
        put_section(document, "station", {key: name})
        # The byte order mark tells a spreadsheet, and the station, that this is UTF-8.
        files[path] = text.encode("utf-8-sig")
    if members is not None:  # None removes these keys, which the office's own file does not need.
        put_section(document, "station", {"roster_columns": None, "roster_sheets": None})
    office.change(summary, document, files)


def keep_a_copy(office: Office, path: Path, name: str = "") -> None:
    """Keep a file as it is now among the uploads, under the present time and its own name."""
    safe_name = re.sub(r"[^A-Za-z0-9.-]", "_", name or path.name)[-80:]
    if path.exists():
        replace_file(
            office.folder.path / "uploads" / f"{time_stamp()}-{safe_name}", path.read_bytes()
        )


def _with_colons(uid: str) -> str:
    """Write a UID so that no spreadsheet takes it for a number."""
    return bytes.fromhex(uid).hex(":").upper()


def _csv(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO(newline="")
    csv.writer(text).writerows([headings, *([*map(_as_text, row)] for row in rows)])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a cell for a formula, in a way that the station reads."""
    return '="{}"'.format(cell.replace('"', "'")) if cell.lstrip()[:1] in tuple("=+-@") else cell
