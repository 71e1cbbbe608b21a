"""The roster: who is in the department, and which tags are theirs."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from station.core.model import Person
from station.roster.table import Layout, Row, read_table
from station.tags import uid

MAX_CODE = 40  # an id, a unit or a department
MAX_NAME = 100
NOT_BEFORE_NUMERAL = r"\n| (?!(?:\d|I{1,3})\b)"  # "Firefighter II" is one qualification
DEPARTMENT_HEADINGS = ("department", "dept", "agency", "departmentcode", "deptcode", "fd")
TAG_HEADINGS = (
    *("uid", "uids", "tags", "tag", "taguid", "taguids", "tagid", "tagids"),
    *("nfc", "nfctag", "nfctags", "nfcuid", "nfcid", "rfid", "carduid", "helmettag", "helmettags"),
)
_WHO = (
    *("member", "employee", "emp", "badge", "personnel", "staff", "firefighter", "ff"),
    *("payroll", "volunteer", "vol", "reg", "registration", "roster"),
)
SUFFIX = r"(?:Jr|Sr|II|III|IV)\.?"


def _complete(columns: Collection[str]) -> bool:
    return "id" in columns and ("last_name" in columns or "name" in columns)


LAYOUT = Layout(
    headings={
        "id": (
            "id",
            "idno",
            "badge",
            *(who + end for who in _WHO for end in ("id", "no", "idno")),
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
        "name": ("name", "fullname", "lastfirst", "namelastfirst", *(f"{w}name" for w in _WHO)),
        "rank": ("rank", "position", "title", "jobtitle", "grade", "ranktitle"),
        "department": DEPARTMENT_HEADINGS,
        "qualifications": (
            *("qualifications", "qualification", "quals", "qual"),
            *("certifications", "certification", "certs", "cert"),
        ),
        "tags": TAG_HEADINGS,
    },
    repeatable=("tags", "qualifications"),
    complete=_complete,
    needs='a column "id", and either "last_name" or "name"',
)


@dataclass(frozen=True)
class Entry:
    """One row, with names and rank as written."""

    id: str
    last_name: str
    first_name: str
    rank: str
    department: str
    qualifications: tuple[str, ...]
    tags: tuple[str, ...]

    def person(self, own_department: str) -> Person:
        name = f"{self.first_name} {self.last_name}".strip()
        person_id = qualified(self.department, self.id, own_department)
        return Person(person_id, name, self.rank, self.qualifications)


@dataclass
class Roster:
    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows_by_uid: dict[str, Row] = field(default_factory=dict)


def qualified(department: str, code: str, own_department: str) -> str:
    """MBL/101 or MBL/E91. An empty department is the station's own."""
    own = normalize("NFKC", department).casefold().rstrip(".") in ("", own_department.casefold())
    return f"{own_department if own else department}/{code}"


def read_roster(path: Path, own_department: str = "", encoding: str | None = None) -> Roster:
    table = read_table(path, LAYOUT, encoding)
    roster = Roster(warnings=table.warnings)
    rows_by_id: dict[str, Row] = {}
    for row in table.rows:
        last, first = _names(row)
        separator = r"[,;|\n]" if re.search("[,;|]", row["qualifications"]) else NOT_BEFORE_NUMERAL
        skills = (skill.strip() for skill in re.split(separator, row["qualifications"]))
        entry = Entry(
            id=code(row, "id"),
            last_name=last,
            first_name=first,
            rank=_limited(row, "rank", MAX_NAME),
            department=department(row),
            qualifications=tuple(skill for skill in skills if skill),
            tags=claim_uids(row, "tags", roster.rows_by_uid),
        )
        key = qualified(entry.department, entry.id, own_department).casefold()
        if (earlier := rows_by_id.setdefault(key, row)) is not row:
            raise row.error(
                f'id "{entry.id}" is also on row {earlier.number}. Give each person one row '
                "and an id of their own"
            )
        roster.entries.append(entry)
    return roster


def code(row: Row, column: str) -> str:
    value = _limited(row, column, MAX_CODE)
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


def department(row: Row) -> str:
    if re.search("[/:]", row["department"]):
        raise row.error('the department holds "/" or ":". Use its short code, such as MBL')
    return _limited(row, "department", MAX_CODE)


def claim_uids(row: Row, column: str, owners: dict[str, Row]) -> tuple[str, ...]:
    """The row's UIDs, each entered in `owners` unless another row has it."""
    try:
        uids = tuple(dict.fromkeys(uid.parse_cell(row[column])))
    except ValueError as error:
        raise row.error(str(error)) from None
    for one in uids:
        if (owner := owners.setdefault(one, row)) is not row:
            where = "" if owner.place == row.place else f" of {owner.place}"
            raise row.error(f"tag {one} is also on row {owner.number}{where}. Remove one of them")
    return uids


def _limited(row: Row, column: str, limit: int) -> str:
    if len(row[column]) > limit:
        raise row.error(f"the {column} is longer than {limit} characters. Shorten it")
    return row[column]


def _names(row: Row) -> tuple[str, str]:
    last, first, whole = (_limited(row, c, MAX_NAME) for c in ("last_name", "first_name", "name"))
    if last:  # "Name" beside "Surname" is the first name
        return last, first or ("" if last in whole else whole)
    if first and whole and first not in whole:  # "Name" beside "First name" is the surname
        return whole, first
    if suffixed := re.fullmatch(f"([^,]+) ([^, ]+,? {SUFFIX})", whole, re.IGNORECASE):
        return suffixed[2], suffixed[1]
    if comma := re.fullmatch(f"([^,]+(?:, ?{SUFFIX})?) ?, ?(.*)", whole, re.IGNORECASE):
        return comma[1].strip(), comma[2]
    if not whole.strip(", "):
        raise row.error("the surname is empty. Fill it in, or remove the row")
    first, _, last = whole.rpartition(" ")
    return last, first
