"""Ranks as rosters spell them. The spelling is kept; this only orders and abbreviates."""

import re
from functools import lru_cache

# Highest first. Each row starts with its abbreviation.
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
_ROW = {spelling.lower(): n for n, row in enumerate(RANKS) for spelling in row}
CHIEF, OFFICER, FIREFIGHTER = _ROW["bc"], _ROW["sgt"], _ROW["ff"]  # the lowest row of each


@lru_cache(maxsize=1024)
def _row(rank: str) -> int | None:
    """Of "Lt./Paramedic" or "Acting Captain", the highest part that is known."""
    if (whole := re.sub(r"\W", "", rank.lower())) in _ROW:
        return _ROW[whole]
    for separator in (r"[/,&(-]", r"[\s/,&(-]"):
        parts = (re.sub(r"\W", "", part) for part in re.split(separator, rank.lower()))
        if rows := [_ROW[part] for part in parts if part in _ROW]:
            return min(rows)
    return None


def seniority(rank: str) -> int:
    """Lower is more senior. An unknown rank counts as a firefighter."""
    row = _row(rank)
    return FIREFIGHTER if row is None else row


def abbreviation(rank: str) -> str:
    row = _row(rank)
    return rank if row is None else min(RANKS[row][0], rank, key=len)
