"""Reads qualifications as clerks write them, such as "FF I/II", and says which skills they give.

A skill is a qualification's standard code, such as FF2 for Firefighter II. RIT is the rapid
intervention team, which rescues firefighters.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

NUMERAL = r"(?:\d|I{1,3})"  # a level, such as 2 or II
# With one of these words, a qualification is not held.
LAPSED = (
    r"(?:expired|lapsed|revoked|suspended|pending|inactive|in progress|in training|student"
    r"|class|trainee|enrolled|candidate)"
)
NEGATED = rf"(?:not?|needs|{LAPSED})"  # those words, and "no", "not" and "needs"
# A space separates qualifications, except within "Fire Fighter I & II" or "FF2 (expired)". The
# first pattern matches a text that is unfinished, and the second a word that cannot begin one.
_NEEDS_NEXT_WORD = (
    rf"(?:^|.* )(?:fire|rapid|level|and|in|not?|needs|[&+/-])|{LAPSED}|.*[&+/]|.*\([^)]*"
)
_CONTINUES_PREVIOUS = rf"(?:{NUMERAL}|level|and|team|crew|in|{LAPSED})\b.*|[(&+/-].*"
# Other spellings of a code. RIC is a rapid intervention crew.
SYNONYMS = {"FFI": "FF1", "FFII": "FF2", "RIC": "RIT", "RAPIDINTERVENTION": "RIT"}


def split_cell(cell: str) -> tuple[str, ...]:
    """Split a spreadsheet cell into qualifications. Spaces separate them if nothing else does."""
    # A label such as "expired:" covers all that follows it, up to a semicolon or the line's end.
    if label := re.search(rf"(?i)\b({NEGATED}) ?:([^;\n]*)", cell):
        lapsed = (f"{item} ({label[1]})" for item in split_cell(label[2]))
        before, after = cell[: label.start()], cell[label.end() :].lstrip(";")
        return (*split_cell(before), *lapsed, *split_cell(after))
    if re.search("[,;|]", cell):
        return tuple(filter(None, map(str.strip, re.split(r"[,;|\n]", cell))))
    return tuple(item for line in cell.splitlines() for item in _rejoin(line.split()))


def _rejoin(words: Iterable[str]) -> list[str]:
    """Put together the neighbouring words that make one qualification."""
    items: list[str] = []
    for word in words:
        if items and (
            re.fullmatch(_NEEDS_NEXT_WORD, items[-1], re.IGNORECASE)
            or re.fullmatch(_CONTINUES_PREVIOUS, word, re.IGNORECASE)
        ):
            items[-1] += f" {word}"
        else:
            items.append(word)
    return items


def skill(qualification: str) -> str:
    """Return the code of one qualification, so that FF1, FF-I and Firefighter 1 compare equal."""
    code = re.sub(r"\W|LEVEL", "", qualification.upper()).replace("FIREFIGHTER", "FF")
    code = re.sub("(?<=INTERVENTION)(TEAM|CREW)", "", code)
    return SYNONYMS.get(code, code)


@lru_cache(maxsize=4096)
def skills(qualifications: tuple[str, ...]) -> frozenset[str]:
    """Return the skills that these qualifications give."""
    # A name tag that an older release wrote holds "FF2 expired" as two qualifications, and splits
    # "Fire Fighter II" likewise, so first join those again.
    text = re.sub(rf"(?i),(?={LAPSED}(,|$))|(?<=\bfire),(?=fighter)", " ", ",".join(qualifications))
    found = set()
    for item in text.split(","):
        if re.search(rf"\b{NEGATED}\b", item, re.IGNORECASE):
            continue
        found.add(skill(item))
        # Drop remarks in brackets and the slash of "F/F", then split a list such as "FF I/II".
        cleaned = re.sub(r"(?i)\(.*?\)|(?<=\bF)/(?=F)", "", item)
        name = ""  # of the part before, which a bare level such as that "II" belongs to
        for part in re.split(r"(?i)[/&+]| and ", cleaned):
            if re.fullmatch(NUMERAL, part := part.strip(), re.IGNORECASE):
                part = name + part
            name = re.sub(rf"(?i){NUMERAL}$", "", part)
            found.add(skill(part))
    return frozenset(found - {""})
