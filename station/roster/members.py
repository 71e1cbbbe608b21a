"""This module reads the roster, which lists the department's members and their NFC tags' UIDs.

A UID is a tag's serial number. The roster is a CSV or xlsx file, often exported from other
software, so many spellings of each heading are accepted. The lists of crews' cards and of issued
tags use some of the same cell readers. In those, a unit is a vehicle with its crew, such as E91.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from station.core.model import Person
from station.roster.table import Layout, Row, read_table
from station.tags import uid

MAX_CODE_LENGTH = 40  # of an id, a unit or a department
MAX_NAME_LENGTH = 100
# A space before a numeral does not separate, because "Firefighter II" is one qualification.
WHITESPACE_SEPARATOR = r"\n| (?!(?:\d|I{1,3})\b)"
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
NAME_SUFFIX = r"(?:Jr|Sr|II|III|IV)\.?"


def _has_required_columns(columns: Collection[str]) -> bool:
    return "id" in columns and ("last_name" in columns or "name" in columns)


# Headings are matched in lower case, without spaces or punctuation, and with "#" or "number" as
# "no".
ROSTER_LAYOUT = Layout(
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
    repeatable=("tags", "qualifications"),
    has_required=_has_required_columns,
    required_text='a column "id", and either "last_name" or "name"',
)


@dataclass(frozen=True)
class Entry:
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
        return Person(person_id, name, self.rank, self.qualifications)


@dataclass
class Roster:
    """A roster holds the members, warnings about the file, and the row that lists each UID."""

    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows_by_uid: dict[str, Row] = field(default_factory=dict)


def full_id(department: str, code: str, own_department: str) -> str:
    """Return a full id, such as MBL/101 or MBL/E91. An empty department is `own_department`."""
    is_own = normalize("NFKC", department).casefold().rstrip(".") in ("", own_department.casefold())
    return f"{own_department if is_own else department}/{code}"


def read_roster(path: Path, own_department: str = "", encoding: str | None = None) -> Roster:
    """Read a roster file. A mistake in it raises a UserError that names the row."""
    table = read_table(path, ROSTER_LAYOUT, encoding)
    roster = Roster(warnings=table.warnings)
    rows_by_id: dict[str, Row] = {}
    for row in table.rows:
        last, first = _read_names(row)
        separator = (
            r"[,;|\n]" if re.search("[,;|]", row["qualifications"]) else WHITESPACE_SEPARATOR
        )
        qualifications = (text.strip() for text in re.split(separator, row["qualifications"]))
        entry = Entry(
            id=read_code(row, "id"),
            last_name=last,
            first_name=first,
            rank=_read_limited(row, "rank", MAX_NAME_LENGTH),
            department=read_department(row),
            qualifications=tuple(text for text in qualifications if text),
            tags=claim_uids(row, "tags", roster.rows_by_uid),
        )
        key = full_id(entry.department, entry.id, own_department).casefold()
        if (earlier := rows_by_id.setdefault(key, row)) is not row:
            raise row.error(
                f'id "{entry.id}" is also on row {earlier.number}. Give each person one row '
                "and an id of their own"
            )
        roster.entries.append(entry)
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


def _read_names(row: Row) -> tuple[str, str]:
    """Return the surname and the first name, from whichever name columns the row has."""
    last, first, full_name = (
        _read_limited(row, column, MAX_NAME_LENGTH)
        for column in ("last_name", "first_name", "name")
    )
    if last:  # "Name" beside "Surname" is the first name
        return last, first or ("" if last in full_name else full_name)
    if first and full_name and first not in full_name:  # "Name" beside "First name" is the surname
        return full_name, first
    # The full name is tried as "John Smith Jr.", then as "Smith, John", then as "John Smith".
    if suffixed := re.fullmatch(f"([^,]+) ([^, ]+,? {NAME_SUFFIX})", full_name, re.IGNORECASE):
        return suffixed[2], suffixed[1]
    if comma := re.fullmatch(f"([^,]+(?:, ?{NAME_SUFFIX})?) ?, ?(.*)", full_name, re.IGNORECASE):
        return comma[1].strip(), comma[2]
    if not full_name.strip(", "):
        raise row.error("the surname is empty. Fill it in, or remove the row")
    first, _, last = full_name.rpartition(" ")
    return last, first
