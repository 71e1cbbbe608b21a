"""The passport list, and the directory that it makes together with the roster and the ledger."""

from pathlib import Path
from typing import cast, get_args

from station.core.model import SOLO, Passport, PassportKind, Tag
from station.core.rules import Directory, skill
from station.errors import suggest
from station.roster import members
from station.roster.files import ListFiles
from station.roster.ledger import read_ledger
from station.roster.table import Layout, Row, read_table

LAYOUT = Layout(
    headings={
        "unit": ("unit", "unitid", "unitno", "apparatus", "company", "rig", "callsign"),
        "department": members.DEPARTMENT_HEADINGS,
        "kind": ("kind", "type", "passportkind", "passporttype"),
        "uid": members.TAG_HEADINGS,
    },
    repeatable=("uid",),
    complete=lambda columns: "unit" in columns and "uid" in columns,
    needs='the columns "unit" and "uid"',
)


def load_directory(station: ListFiles) -> tuple[Directory, list[str]]:
    """The directory, and warnings about how its files were read."""
    listed = members.Roster()
    if station.roster:
        listed = members.read_roster(station.roster, station.department, station.encoding)
    tags, people = {}, {}
    for entry in listed.entries:
        person = entry.person(station.department)
        people[person.id] = person
        tags.update({uid: Tag(uid, person=person) for uid in entry.tags})
    crews: dict[str, dict[str, Tag]] = {}
    if station.passports:
        passports, warnings = _passports(station.passports, station, listed.rows_by_uid, crews)
        tags.update({tag.uid: tag for tag in passports})
        listed.warnings += warnings
    revoked = set()
    for line in read_ledger(station.issued).values():
        overruled = tags.pop(line.uid, Tag(line.uid)).crew
        if line.action != "revoked" and overruled not in (None, line.holder, SOLO + line.holder):
            row = listed.rows_by_uid[line.uid]
            listed.warnings.append(
                f"{row.place}, row {row.number}: tag {line.uid} counts as {line.holder}'s, to whom "
                f"{station.issued} says it was issued. Remove it from this row, or issue it again."
            )
        if line.action == "revoked":
            revoked.add(line.uid)
        elif line.action == "card":
            continue  # it says what it is
        elif line.action != "issued":
            tags[line.uid] = Tag(line.uid, passport=Passport(line.holder, line.action))
        elif line.holder in people:  # otherwise the tag says who it is, or is unknown
            tags[line.uid] = Tag(line.uid, person=people[line.holder])
    for tag in tags.values():
        if tag.passport:
            crews.setdefault(tag.passport.crew, {})[tag.uid] = tag
    skills = frozenset(
        map(skill, {one for entry in listed.entries for one in entry.qualifications})
    )
    return Directory(tags, people, crews, frozenset(revoked), skills), listed.warnings


def _passports(
    path: Path, station: ListFiles, owners: dict[str, Row], crews: dict[str, dict[str, Tag]]
) -> tuple[list[Tag], list[str]]:
    table = read_table(path, LAYOUT, station.encoding)
    tags = []
    spellings: dict[str, str] = {}
    for row in table.rows:
        crew = members.qualified(
            members.department(row), members.code(row, "unit"), station.department
        )
        if spellings.setdefault(crew.casefold(), crew) != crew:
            raise row.error(f"{crew} is spelt {spellings[crew.casefold()]} above. Use one spelling")
        crews.setdefault(crew, {})  # a unit with no tag yet can still be assigned by hand
        kind = row["kind"].casefold().replace("-", "").replace(" ", "") or "primary"
        if kind not in get_args(PassportKind):
            hint = suggest(kind, get_args(PassportKind)).rstrip(".")
            raise row.error(f'"{row["kind"]}" is not a kind of passport. {hint}')
        passport = Passport(crew, cast(PassportKind, kind))
        tags += [Tag(uid, passport=passport) for uid in members.claim_uids(row, "uid", owners)]
    return tags, table.warnings
