"""Orders and abbreviates firefighters' ranks, however a department's roster spells them."""

import re
from functools import lru_cache

# Highest first. Each row is a rank's abbreviation, then its other spellings.
RANKS = (
    ("Chief", "chief", "firechief", "chiefofdepartment", "ch", "chf"),
    ("DC", "deputychief", "depchief", "deputy", "deputyfirechief"),
    ("AC", "assistantchief", "asstchief", "assistantfirechief", "asstfirechief"),
    ("DivC", "divisionchief", "divchief", "districtchief", "distchief"),
    ("BC", "battalionchief", "battchief", "batchief"),
    ("Capt", "captain", "cpt", "cap", "firecaptain"),
    ("Lt", "lieutenant", "lieut", "ltn", "firelieutenant", "1stlt", "2ndlt"),
    ("Sgt", "sergeant", "officer", "actingofficer", "crewchief"),
    ("Eng", "engineer", "driver", "driveroperator", "driverengineer", "do", "operator", "mpo"),
    ("FF", "firefighter", "fireman", "chiefaide", "ff1", "ff2", "firefighteri", "firefighterii"),
    ("PM", "paramedic", "medic"),
    ("EMT",),
    ("Prob", "probationary", "probationaryfirefighter", "probie", "recruit", "cadet", "trainee"),
)
_ROW_OF = {spelling.lower(): index for index, row in enumerate(RANKS) for spelling in row}
# The `seniority` of the lowest rank that counts as a chief, an officer and a firefighter.
CHIEF, OFFICER, FIREFIGHTER = _ROW_OF["bc"], _ROW_OF["sgt"], _ROW_OF["ff"]
_MEDICAL_ROWS = (_ROW_OF["pm"], _ROW_OF["emt"])  # paramedic, and emergency medical technician


@lru_cache(maxsize=1024)
def _row(rank: str) -> int | None:
    """Return the rank's row in `RANKS`, or None if the rank is unknown.

    For a rank in several parts, such as "Lt./Paramedic" or "Acting Captain", the highest known part
    counts.
    """
    if (whole := re.sub(r"\W", "", rank.lower())) in _ROW_OF:
        return _ROW_OF[whole]
    rows = [_row_of_words(part) for part in re.split(r"[/,&(-]", rank.lower()) if part.strip()]
    highest = min((row for row in rows if row is not None), default=None)
    # In "Fire Marshal-EMT" the real rank is the unknown first part, so it must not rank as an EMT.
    return None if highest in _MEDICAL_ROWS and rows[0] is None else highest


def _row_of_words(part: str) -> int | None:
    """Return the row of the longest run of words that is a rank, as in "Acting Battalion Chief"."""
    words = re.findall(r"\w+", part)
    for length in range(len(words), 0, -1):
        runs = ("".join(words[start : start + length]) for start in range(len(words) - length + 1))
        if rows := [_ROW_OF[run] for run in runs if run in _ROW_OF]:
            return min(rows)
    return None


def seniority(rank: str) -> int:
    """Return a number that is lower for a higher rank. An unknown rank counts as a firefighter."""
    row = _row(rank)
    return FIREFIGHTER if row is None else row


def abbreviation(rank: str) -> str:
    """Return the rank's abbreviation, or the rank as given if that is shorter or unknown."""
    row = _row(rank)
    return rank if row is None else min(RANKS[row][0], rank, key=len)
