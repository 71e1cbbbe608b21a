"""This module reads the roster, which lists the department's members and their NFC tags' UIDs.

A UID is a tag's serial number. The roster is a CSV file or a workbook, often exported from other
software, so many spellings of each heading are accepted. The lists of crews' cards and of issued
tags use some of the same cell readers. In those, a unit is a vehicle with its crew, such as E91.

A `Row` gives a cell's text by column name, and knows its `location` (file and sheet) and `number`.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from unicodedata import normalize

from station.core.model import Person
from station.core.qualifications import split_cell
from station.errors import UserError, suggest
from station.roster import doubts
from station.roster.headings import ColumnLayout
from station.roster.table import Row, read_table
from station.roster.written_names import WrittenName, parse_name
from station.tags import uid

MAX_CODE_LENGTH = 40  # of an id, a unit or a department
MAX_NAME_LENGTH = 100
DEPARTMENT_HEADINGS = ("department", "dept", "agency", "departmentcode", "deptcode", "fd")
TAG_HEADINGS = (
    *("uid", "uids", "tags", "tag", "taguid", "taguids", "tagid", "tagids"),
    *("nfc", "nfctag", "nfctags", "nfcuid", "nfcid", "rfid", "carduid", "helmettag", "helmettags"),
)
# Headings such as "Employee No" and "Member Name" start with one of these words.
_MEMBER_WORDS = (
    *("member", "employee", "emp", "badge", "personnel", "staff", "firefighter", "ff"),
    *("payroll", "volunteer", "vol", "reg", "registration", "roster"),
)
# Less usual headings for the id, such as "Radio No", start with one of these words.
_FURTHER_ID_WORDS = (
    "radio",
    "call",
    "member",
    "employee",
    "county",
    "state",
    "user",
    "person",
    "pin",
)

# Spellings are in lower case, without spaces or punctuation, and with "#" or "number" as "no".
ROSTER_LAYOUT = ColumnLayout(
    headings={
        "id": (
            "id",
            "idno",
            "badge",
            *(prefix + ending for prefix in _MEMBER_WORDS for ending in ("id", "no", "idno")),
            "no",
        ),
        "last_name": ("lastname", "last", "surname", "familyname", "lname", "namelast"),
        "first_name": (
            "firstname",
            "first",
            "givenname",
            "forename",
            "fname",
            "givennames",
            "namefirst",
        ),
        "name": (
            "name",
            "fullname",
            "lastfirst",
            "namelastfirst",
            *(f"{prefix}name" for prefix in _MEMBER_WORDS),
        ),
        "rank": ("rank", "position", "title", "jobtitle", "grade", "ranktitle"),
        "department": DEPARTMENT_HEADINGS,
        "qualifications": (
            *("qualifications", "qualification", "quals", "qual"),
            *("certifications", "certification", "certs", "cert"),
        ),
        "tags": TAG_HEADINGS,
    },
    repeatable=("tags", "qualifications"),  # A file may have several such columns.
    required=(("id",), ("name", "last_name")),  # It must have one column from each group.
    text_only=("tags",),  # A workbook may not store these cells as numbers.
    # These spellings count only for a column that has none of those above.
    further_headings={
        "id": (
            "callsign",
            *(word + end for word in _FURTHER_ID_WORDS for end in ("id", "no", "code")),
        ),
        "name": ("member", "employee", "firefighter", "names", "personnel"),
        "rank": ("jobtitles", "titles", "ranks", "positiontitle", "classification", "job", "role"),
        "qualifications": ("certificates", "credentials", "training"),
        "status": ("status", "memberstatus", "employeestatus", "membership", "active"),
    },
    # This ends an error message about a heading that is missing or ambiguous.
    how_to_choose=(
        ', or choose it: --column "{column}={heading}" on the command line, or '
        'roster_columns = {{ {column} = "{heading}" }} under [station]'
    ),
)
COLUMNS = (*ROSTER_LAYOUT.headings, "status")


@dataclass(frozen=True)
class RosterEntry:
    """An entry is one member's row of the roster, with the names and rank as they were written."""

    id: str
    last_name: str
    first_name: str
    rank: str
    department: str
    qualifications: tuple[str, ...]
    tags: tuple[str, ...]  # UIDs

    def person(self, own_department: str) -> Person:
        """Return this member as a person, whose id includes the department."""
        name = f"{self.first_name} {self.last_name}".strip()
        person_id = full_id(self.department, self.id, own_department)
        return Person(person_id, name, self.rank, self.qualifications, surname=self.last_name)


@dataclass
class Roster:
    """A roster holds the members, warnings about the file, and the row that lists each UID."""

    entries: list[RosterEntry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows_by_uid: dict[str, Row] = field(default_factory=dict)


def full_id(department: str, code: str, own_department: str) -> str:
    """Return a full id, such as MBL/101 or MBL/E91. An empty department is `own_department`."""
    is_own = normalize("NFKC", department).casefold().rstrip(".") in ("", own_department.casefold())
    return f"{own_department if is_own else department}/{code}"


def read_roster(
    path: Path,
    own_department: str = "",
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Collection[str] = (),
) -> Roster:
    """Read a roster file. A mistake in it raises a UserError that names the row.

    `columns` gives the heading to read for a column, and `sheets` the sheets of a workbook to read.
    """
    for column in {*(columns or ())} - {*COLUMNS}:
        raise UserError(f'{path}: a roster has no column "{column}". {suggest(column, COLUMNS)}')
    table = read_table(path, replace(ROSTER_LAYOUT, chosen=columns or {}), encoding, sheets)
    roster = Roster(warnings=table.warnings)
    rows_by_id: dict[str, Row] = {}
    notes: dict[tuple[str, str], list[str]] = defaultdict(list)  # by place and kind of note
    for row in table.rows:
        # The `doubts` module spots rows such as footers, and words the warnings about a roster.
        if why := doubts.why_no_member(row):
            text = " ".join(row.cells.values())[:40]
            notes[row.location, "passed over"].append(f"row {row.number} ({text}) as {why}")
            continue
        name = _read_name(row)
        if name.left_out:  # remarks and credentials that were written with the name
            note = f"{' '.join(name.left_out)} on row {row.number}"
            notes[row.location, "left out of names"].append(note)
        entry = RosterEntry(
            id=read_code(row, "id"),
            last_name=name.surname,
            first_name=name.given_names,
            rank=_read_limited(row, "rank", MAX_NAME_LENGTH) or name.rank,
            department=read_department(row),
            qualifications=split_cell(row["qualifications"]),
            tags=claim_uids(row, "tags", roster.rows_by_uid),
        )
        key = full_id(entry.department, entry.id, own_department).casefold()
        if (earlier := rows_by_id.setdefault(key, row)) is not row:
            where = "" if earlier.location == row.location else f" of {earlier.location}"
            raise row.error(
                f'id "{entry.id}" is also on row {earlier.number}{where}. Give each person one row '
                "and an id of their own"
            )
        roster.entries.append(entry)
    people = [entry.person(own_department) for entry in roster.entries]
    described = (
        f"{entry.id} {who.name}" for entry, who in zip(roster.entries, people, strict=True)
    )
    departments = {person.id.partition("/")[0] for person in people}
    roster.warnings += [
        # `some_of` lists the first few items, and counts the rest.
        *(f"{place}: {kind}: {doubts.some_of(items)}." for (place, kind), items in notes.items()),
        # This warns of members who may have left: by their status, or a hidden or struck-out row.
        *doubts.about_members(zip(rows_by_id.values(), described, strict=True)),
        *(f"{path}: {text}" for text in doubts.about_departments(departments, own_department)),
    ]
    return roster


def read_code(row: Row, column: str) -> str:
    """Return a member's or unit's id from a column, refusing one that a spreadsheet has mangled."""
    value = _read_limited(row, column, MAX_CODE_LENGTH)
    if not value:
        raise row.error(f"the {column} is empty. Fill it in, or remove the row")
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+|#[A-Z/0]+[!?]|#N/A|#+", value, re.IGNORECASE):
        raise row.error(
            f'a spreadsheet turned the {column} into "{value}". Format the column as text and '
            "enter it again"
        )
    if re.match(r"(grand |sub)?total\b|count\b", value, re.IGNORECASE):
        raise row.error(f'"{value}" looks like a total, not a member. Remove the row')
    if re.fullmatch(r"\d+[.,]0+", value):
        raise row.error(
            f'the {column} "{value}" was saved as a decimal number, which would not match the '
            "same id elsewhere. Format the column as text and enter it again"
        )
    return value


def read_department(row: Row) -> str:
    """Return the row's department code, which may be empty."""
    if re.search("[/:]", row["department"]):
        raise row.error('the department holds "/" or ":". Use its short code, such as MBL')
    return _read_limited(row, "department", MAX_CODE_LENGTH)


def claim_uids(row: Row, column: str, rows_by_uid: dict[str, Row]) -> tuple[str, ...]:
    """Return the UIDs in a column, and enter each in `rows_by_uid`.

    A UID that another row has already claimed raises a UserError.
    """
    try:
        uids = tuple(dict.fromkeys(uid.parse_cell(row[column])))
    except ValueError as error:
        raise row.error(str(error)) from None
    for tag_uid in uids:
        if (owner := rows_by_uid.setdefault(tag_uid, row)) is not row:
            where = "" if owner.location == row.location else f" of {owner.location}"
            raise row.error(
                f"tag {tag_uid} is also on row {owner.number}{where}. Remove one of them"
            )
    return uids


def _read_limited(row: Row, column: str, limit: int) -> str:
    """Return the text in a column, refusing any longer than `limit` characters."""
    if len(row[column]) > limit:
        raise row.error(f"the {column} is longer than {limit} characters. Shorten it")
    return row[column]


def _has_words(text: str, words: str) -> bool:
    """Return whether the text holds these as whole words, which "Johnson" does not for "John"."""
    return re.search(rf"(?<!\w){re.escape(words)}(?!\w)", text) is not None


def _read_name(row: Row) -> WrittenName:
    """Return the member's name, from whichever name columns the row has."""
    last, first, full_name = (
        _read_limited(row, column, MAX_NAME_LENGTH)
        for column in ("last_name", "first_name", "name")
    )
    if last:  # "Name" beside "Surname" is the first name
        given_names = first or ("" if _has_words(full_name, last) else full_name)
        return WrittenName(surname=last, given_names=given_names, rank="", left_out=[])
    # "Name" beside "First name" is the surname, unless it is the whole name.
    if first and full_name and not _has_words(full_name, first):
        return WrittenName(surname=full_name, given_names=first, rank="", left_out=[])
    if not (name := parse_name(full_name)).surname.strip(", "):
        raise row.error("the surname is empty. Fill it in, or remove the row")
    return name
