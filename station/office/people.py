"""This module edits a department's members and units for the office, the management web pages.

A unit is a fire engine with its crew, and a passport is the NFC card that stands for it. A full id
includes the department, as in MBL/101 or MBL/E91. A UID is a tag's serial number.

`office.config().station` is the section of the settings that says where the lists are, and
`office.running().rules.directory` is their content, as the running station has it.
"""

import re
from collections import defaultdict
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from station.core.model import ID_PATTERN
from station.core.qualifications import split_cell
from station.errors import UserError
from station.issuing.tags import holder_id
from station.office import list_files
from station.office.list_files import (
    UnitRow,
    last_good_members,
    members_csv,
    members_of,
    save_lists,
    units_of,
)
from station.office.office import MEMBERS_FILE, Office
from station.roster.doubts import qualification_warnings
from station.roster.ledger import LedgerLine
from station.roster.members import RosterEntry, full_id
from station.settings.schema import StationSection

UPLOAD_FILE, ROWS_SHOWN = "roster-upload", 200
COMPARED_FIELDS = ("last_name", "first_name", "rank", "qualifications", "tags")


def require_own_lists(office: Office) -> None:
    """Raise UserError if this station receives its lists from another, its main station."""
    if main := office.folder.read("main").get("station"):
        raise UserError(f"This station gets its people and tags from {main}. Change them there.")


def overview(office: Office) -> dict[str, Any]:
    """Return every member and unit, each with its tags."""
    rules, station = office.running().rules, office.config().station
    tags = _tags_by_holder(office)
    members = [
        {**asdict(entry), "full_id": member_id, "tags": [tag["uid"] for tag in tags[member_id]]}
        # If the roster is damaged, these come from the last copy of it that loaded.
        for member_id, entry in last_good_members(station).items()
    ]
    return {
        "department": station.department,
        "members": members,
        "units": [{"id": crew, "tags": tags[crew]} for crew in sorted(rules.directory.crews)],
        # These name the qualifications that certify nobody, and the people who are uncertified.
        "notes": list(qualification_warnings(rules)),
        # This says whether the roster is the department's own file, and not the office's.
        "own_file": station.roster not in (None, office.beside(MEMBERS_FILE)),
    }


def save_member(
    office: Office,
    new: bool,
    id: str,
    last_name: str,
    first_name: str = "",
    rank: str = "",
    department: str = "",
    qualifications: str = "",
) -> None:
    """Add a member, or change one. An id never changes, because it is written on their tags."""
    require_own_lists(office)
    members = members_of(station := office.config().station)
    entry = RosterEntry(
        id, last_name, first_name, rank, department, split_cell(qualifications), tags=()
    )
    # Writing the entry as CSV and reading it back checks it, and puts it in its stored form.
    (entry,) = list_files.as_read_back([entry], station.department)
    member_id = full_id(entry.department, entry.id, station.department)
    if new and (
        taken_id := next(
            (each for each in members if each.casefold() == member_id.casefold()), None
        )
    ):
        raise UserError(f"{taken_id} is already {_name(members[taken_id])}. Choose another id.")
    if not new and member_id not in members:
        raise UserError(f"{member_id} is no longer in the roster. Add them again.")
    # An entry's `tags` are only the UIDs in the roster file, and not those in the ledger of tags.
    members[member_id] = entry if new else replace(entry, tags=members[member_id].tags)
    summary = f"{_name(entry)} ({member_id}) was {'added' if new else 'changed'}."
    save_lists(office, summary, members=members_csv(members.values()))


def retire_member(office: Office, member: str) -> None:
    """Take a member off the roster, and revoke their tags. Their records stay."""
    require_own_lists(office)
    members = members_of(office.config().station)
    if (entry := members.pop(member, None)) is None:
        raise UserError(f"{member} is not in the roster.")
    summary = f"{_name(entry)} ({member}) was retired, and their tags were revoked."
    ledger = _with_tags_revoked(office, member)
    save_lists(office, summary, members=members_csv(members.values()), other_files=ledger)


def add_unit(office: Office, unit: str) -> None:
    """Add a unit, given as E91 or with its department, to the list of units."""
    require_own_lists(office)
    units = units_of(station := office.config().station)
    department, _, name = unit.strip().rpartition("/")
    crew = full_id(department, name.strip(), station.department)
    if not (re.fullmatch(ID_PATTERN, crew) and crew.isprintable()):
        raise UserError("A unit's name has 1 to 40 letters or digits, such as E91.")
    if crew.casefold() in map(str.casefold, office.running().rules.directory.crews):
        raise UserError(f"{crew} is listed already.")
    # The list has a row for each listed passport, or one row with no UID for a unit that has none.
    text = list_files.units_csv([*units, UnitRow(crew)])
    save_lists(office, f"The unit {crew} was added.", units=text)


def remove_unit(office: Office, unit: str) -> None:
    """Take a unit off the list, and revoke its passports."""
    require_own_lists(office)
    remaining_csv = list_files.units_csv(
        row for row in units_of(office.config().station) if row.crew != unit
    )
    summary = f"The unit {unit} was removed, and its passports were revoked."
    save_lists(office, summary, units=remaining_csv, other_files=_with_tags_revoked(office, unit))


def compare_upload(office: Office) -> dict[str, Any]:
    """Return how the uploaded roster was read, and what accepting it would change.

    The office's JSON file "upload" holds the result of reading it, until it is accepted.
    """
    station, upload = office.config().station, office.folder.read("upload")
    old = last_good_members(station)
    new = _uploaded_members(upload, old, station)
    changed = [
        f"{_name(old[member_id])} ({member_id}): {', '.join(differences)}"
        for member_id in new
        if member_id in old and (differences := _differences(old[member_id], new[member_id]))
    ]
    tags = _tags_by_holder(office)
    renamed = [
        member_id
        for member_id in new
        if member_id in old and _name(old[member_id]) != _name(new[member_id]) and tags[member_id]
    ]
    warnings = [
        f"The tags of {_name(old[member_id])} would stand for {_name(new[member_id])}, "
        f"who has the id {member_id}. If that is another person, do not accept this."
        for member_id in renamed
    ]
    return upload | {
        "warnings": [*upload.get("warnings", ()), *warnings[:ROWS_SHOWN]],
        "entries": [asdict(entry) for entry in list(new.values())[:ROWS_SHOWN]],
        "count": len(new),
        "added": [
            f"{_name(new[member_id])} ({member_id})" for member_id in new if member_id not in old
        ],
        "removed": [
            f"{_name(old[member_id])} ({member_id})" for member_id in old if member_id not in new
        ],
        "changed": changed,
    }


def accept_upload(office: Office, reading: str) -> None:
    """Make the uploaded roster the station's. `reading` is the id of the result the user saw."""
    require_own_lists(office)
    station, upload = office.config().station, office.folder.read("upload")
    if upload.get("reading") != reading or upload["error"] or not upload["entries"]:
        raise UserError("That upload has been replaced, or holds nobody. Upload it again.")
    members = list(_uploaded_members(upload, last_good_members(station), station).values())
    text = members_csv(list_files.as_read_back(members, station.department))
    summary = f"The roster was replaced by {upload['name']}, with {len(members):,} members."
    # This archives the file as it was uploaded, under the time and its original name.
    list_files.keep_a_copy(office, office.folder.path / UPLOAD_FILE, upload["name"])
    save_lists(office, summary, members=text)
    office.folder.remove("upload")


def _uploaded_members(
    upload: dict[str, Any], old: dict[str, RosterEntry], station: StationSection
) -> dict[str, RosterEntry]:
    """Return an upload's members. One for whom it lists no tag keeps those that were listed."""
    entries = [
        RosterEntry(**each | {key: tuple(each[key]) for key in ("qualifications", "tags")})
        for each in upload.get("entries", ())
    ]
    listed = {uid for entry in entries for uid in entry.tags}
    new = list_files.by_id(entries, station)
    for member_id in new.keys() & old.keys():
        kept = tuple(uid for uid in old[member_id].tags if uid not in listed)
        new[member_id] = replace(new[member_id], tags=new[member_id].tags or kept)
    return new


def _differences(old: RosterEntry, new: RosterEntry) -> list[str]:
    def shown(value: str | tuple[str, ...]) -> str:
        return (value if isinstance(value, str) else " ".join(value)) or "nothing"

    pairs = ((shown(getattr(old, key)), shown(getattr(new, key))) for key in COMPARED_FIELDS)
    return [f"{before} becomes {after}" for before, after in pairs if before != after]


def _name(entry: RosterEntry) -> str:
    return f"{entry.first_name} {entry.last_name}".strip()


def _tags_by_holder(office: Office) -> dict[str, list[dict[str, str]]]:
    """Return the tags of each member and unit, by full id. A member's are of the kind "name"."""
    found = defaultdict(list)
    for tag in office.running().rules.directory.tags.values():
        if holder := tag.person or tag.passport:
            kind = tag.passport.kind if tag.passport else "name"
            found[holder_id(holder)].append({"uid": tag.uid, "kind": kind})
    return found


def _with_tags_revoked(office: Office, holder: str) -> dict[Path, bytes]:
    """Return the ledger's new content, by its path, with this member's or unit's tags revoked.

    The ledger is the log of issued and revoked tags, and the setting `issued` is its path.
    """
    lines = [LedgerLine(tag["uid"], "revoked", holder) for tag in _tags_by_holder(office)[holder]]
    return list_files.ledger_with(office.config().station.issued, lines)
