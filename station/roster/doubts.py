"""This module spots what looks wrong in a roster, the list of a fire department's members.

It finds rows that stand for nobody, such as footers, and words the warnings about members who may
have left, about departments and about qualifications. A member who may have left is still read,
because someone who turns up at a fire must be known.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from station.core.qualifications import skills
from station.core.rules import Rules
from station.roster.table import Row

MAX_ITEMS_LISTED = 20  # in one warning
NAME_COLUMNS = ("name", "last_name", "first_name")
SECTION_TITLE_WORD = re.compile(
    r"\b(station|sta|shift|platoon|company|battalion|division|district|engine|ladder|truck|rescue"
    r"|squad|officers|chiefs|firefighters|members|volunteers|probationary|juniors|reserves?)\b",
    re.IGNORECASE,
)
FOOTER = re.compile(r"(printed|generated|updated|revised|run date|page \d+)\b", re.IGNORECASE)
VACANCY = re.compile(
    r"\W*(vacant|vacancy|open|unfilled|unassigned|tb[ad])( position)?\W*", re.IGNORECASE
)
INACTIVE_STATUS = re.compile(
    r"retired|inactive|resigned|terminated|deceased|former|separated|suspended|leave|^(no?|false)$",
    re.IGNORECASE,
)


def why_no_member(row: Row) -> str | None:
    """Say what a row is if it stands for nobody, or return None.

    A row gives its cells by column name, and `cells` holds only those that are filled in. A row
    that lists an NFC tag is always somebody.
    """
    texts = list(row.cells.values())
    if row["tags"] or not texts:
        return None
    distinct_names = dict.fromkeys(row[column] for column in NAME_COLUMNS if row[column])
    if VACANCY.fullmatch(" ".join(distinct_names)):
        return "a vacant post"
    if FOOTER.match(row["id"] or texts[0]):
        return "a footer"
    # An id such as "Engine 2" may be a call sign, so two cells must both look like a title.
    is_title = len(texts) <= 2 and all(map(SECTION_TITLE_WORD.search, texts))
    return "the title of a section" if is_title else None


def about_members(members: Iterable[tuple[Row, str]]) -> Iterator[str]:
    """Yield warnings about members who may have left.

    Each member comes as their row and the words that name them. A row's `location` is its file
    and sheet.
    """
    doubtful: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row, who in members:
        if INACTIVE_STATUS.search(row["status"]):
            doubtful[row.location, f'marked "{row["status"]}"'].append(f"{who} on row {row.number}")
        if row.crossed_out:
            doubtful[row.location, "hidden or struck through"].append(f"{who} on row {row.number}")
    for (location, doubt), people in doubtful.items():
        yield f"{location}: {doubt}, but read as members: {some_of(people)}. Remove any who left."


def about_departments(departments: set[str], own: str) -> Iterator[str]:
    """Yield warnings about the departments in the members' ids.

    An id is a department and a number, such as MBL/101. `own` is our own department, or empty if
    that is not known. Mutual aid means people who come from another department.
    """
    if own and departments and own not in departments:
        likely = min(departments)
        yield (
            f"nobody is of this station's department, {own}, so all count as mutual aid, with ids "
            f"such as {likely}/101. Rename or remove the department column, or set department = "
            f'"{likely}". That changes ids, so tags that have been written must be written again.'
        )
    spellings = defaultdict(list)
    for department in sorted(departments):
        spellings[department.casefold()].append(department)
    for alike in (alike for alike in spellings.values() if alike[1:]):
        yield f"{' and '.join(alike)} count as different departments. Use one spelling."


def some_of(items: list[str]) -> str:
    """List the items, or the first of them and how many more there are."""
    more = f", and {len(items) - MAX_ITEMS_LISTED:,} more" if items[MAX_ITEMS_LISTED:] else ""
    return ", ".join(items[:MAX_ITEMS_LISTED]) + more


def qualification_warnings(rules: Rules) -> Iterator[str]:
    """Yield sentences on which qualifications the rules do not know, and who is uncertified.

    `rules` holds the roster's people in its `directory`, and the department's `policy`. A skill is
    the standard code of a qualification, such as FF1. Any one of `hazard_skills` certifies a person
    to work in the hazard zone, and any of `rit_skills` for the team that rescues firefighters.
    """
    people, policy = rules.directory.people.values(), rules.policy
    known = policy.hazard_skills | policy.rit_skills
    written = {text for person in people for text in person.qualifications or ()}
    if unknown := sorted(text for text in written if skills((text,)).isdisjoint(known)):
        yield f"These qualifications are shown, but certify nobody: {some_of(unknown)}."
    wanted = " or ".join(sorted(policy.hazard_skills))
    # `lacks` is false for everyone if none of the skills is in the roster (`directory.skills`).
    # It is also false for a person whose qualifications are not recorded.
    lacking = [person for person in people if rules.directory.lacks(person, policy.hazard_skills)]
    if lacking:
        names = some_of([f"{person.name} ({person.id})" for person in lacking])
        yield f"Without {wanted}, these count as uncertified in the hazard zone: {names}."
    elif written and wanted and rules.directory.skills.isdisjoint(policy.hazard_skills):
        yield f"The roster gives nobody {wanted}, so nobody counts as uncertified."
