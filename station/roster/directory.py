"""This module builds the directory, in which an NFC tag's owner is looked up by the tag's UID.

A UID is a tag's serial number. The directory merges three lists: the roster of members, the list of
passports (the cards that stand for the crews of units, such as engine E91), and the ledger of
issued and revoked tags. Where they disagree about a tag, the ledger wins.
"""

from pathlib import Path
from typing import cast, get_args

from station.core.model import SOLO_PREFIX, Passport, PassportKind, Tag
from station.core.qualifications import skills
from station.core.rules import Directory
from station.errors import suggest
from station.roster import members
from station.roster.files import ListFiles
from station.roster.headings import ColumnLayout
from station.roster.ledger import read_ledger
from station.roster.table import Row, read_table

# `headings` gives the spellings that are accepted for each column's heading.
PASSPORT_LIST_LAYOUT = ColumnLayout(
    headings={
        "unit": ("unit", "unitid", "unitno", "apparatus", "company", "rig", "callsign"),
        "department": members.DEPARTMENT_HEADINGS,
        "kind": ("kind", "type", "passportkind", "passporttype"),
        "uid": members.TAG_HEADINGS,
    },
    repeatable=("uid",),  # A file may have several such columns.
    required=(("unit",), ("uid",)),
    text_only=("uid",),  # A workbook may not store these cells as numbers.
)


def load_directory(files: ListFiles) -> tuple[Directory, list[str]]:
    """Return the directory, and warnings about how its files were read.

    `files` gives the lists' paths (`issued` is the ledger's), and how they are to be read.
    """
    roster = members.Roster()
    if files.roster:
        roster = members.read_roster(
            files.roster,
            files.department,
            files.encoding,
            files.roster_columns,
            files.roster_sheets,
        )
    tags, people = {}, {}
    for entry in roster.entries:
        person = entry.person(own_department=files.department)
        people[person.id] = person
        tags.update({uid: Tag(uid, person=person) for uid in entry.tags})
    crews: dict[str, dict[str, Tag]] = {}  # passports, by unit and then by UID
    if files.passports:
        passports, warnings = _read_passports(files.passports, files, roster.rows_by_uid, crews)
        tags.update({tag.uid: tag for tag in passports})
        roster.warnings += warnings
    revoked = set()
    # The ledger gives its last line about each tag. The holder is the id of a person or a unit.
    for line in read_ledger(files.issued).values():
        # This is whom the other two lists give the tag to: a unit's id, or `SOLO_PREFIX` and a
        # person's id.
        listed_holder = tags.pop(line.uid, Tag(line.uid)).crew_or_solo_id
        if line.action != "revoked" and listed_holder not in (
            None,
            line.holder,
            SOLO_PREFIX + line.holder,
        ):
            row = roster.rows_by_uid[line.uid]
            roster.warnings.append(
                f"{row.location}, row {row.number}: tag {line.uid} counts as {line.holder}'s, "
                f"to whom {files.issued} says it was issued. Remove it from this row, or issue it "
                "again."
            )
        if line.action == "revoked":
            revoked.add(line.uid)
        elif line.action == "card":
            continue  # a card that gives a command carries that command in its own memory
        elif line.action != "issued":  # the action is a kind of passport, such as "backup"
            tags[line.uid] = Tag(line.uid, passport=Passport(crew=line.holder, kind=line.action))
        elif line.holder in people:
            # This is a person's tag. One whose holder is not in the roster is left out, and is then
            # known only by what is written on it.
            tags[line.uid] = Tag(line.uid, person=people[line.holder])
    for tag in tags.values():
        if tag.passport:
            crews.setdefault(tag.passport.crew, {})[tag.uid] = tag
    # `skills` turns qualifications as they were written into standard codes, such as FF1.
    all_skills = frozenset().union(*(skills(entry.qualifications) for entry in roster.entries))
    return Directory(tags, people, crews, frozenset(revoked), all_skills), roster.warnings


def _read_passports(
    path: Path, files: ListFiles, rows_by_uid: dict[str, Row], crews: dict[str, dict[str, Tag]]
) -> tuple[list[Tag], list[str]]:
    """Read the passport list, and return its tags and any warnings.

    Each unit is also added to `crews`, by its full id, such as MBL/E91. `claim_uids` adds each UID
    to `rows_by_uid`, and refuses one that is already there for another row.
    """
    table = read_table(path, PASSPORT_LIST_LAYOUT, files.encoding)
    tags = []
    spellings: dict[str, str] = {}
    for row in table.rows:
        crew = members.full_id(
            members.read_department(row),
            members.read_code(row, "unit"),
            own_department=files.department,
        )
        if spellings.setdefault(crew.casefold(), crew) != crew:
            raise row.error(f"{crew} is spelt {spellings[crew.casefold()]} above. Use one spelling")
        crews.setdefault(crew, {})  # a unit with no tag yet can still be assigned by hand
        kind = row["kind"].casefold().replace("-", "").replace(" ", "") or "primary"
        if kind not in get_args(PassportKind):
            hint = suggest(kind, get_args(PassportKind)).rstrip(".")
            raise row.error(f'"{row["kind"]}" is not a kind of passport. {hint}')
        passport = Passport(crew, cast(PassportKind, kind))
        tags += [Tag(uid, passport=passport) for uid in members.claim_uids(row, "uid", rows_by_uid)]
    return tags, table.warnings
