"""This module takes apart a name that a roster gives in one cell, such as "Capt. Mock, Ida"."""

import re
from typing import NamedTuple

from station.core.names import SUFFIX, split_name

# This matches a fire service rank. A word that is also a name counts only with a full stop (Eng),
# or not at all (Major).
RANK = (
    r"(?:(?:(?:asst|assistant|dep|deputy|batt|battalion|district|division|fire)\.? )*chief"
    r"|capt|captain|cpt|lt|lieut|lieutenant|sgt|sergeant|ff|firefighter|engineer|probie|emt)\.?"
    r"|eng\.|prob\."
)
# This matches a medical or academic credential, such as EMT-B, RN or PhD.
CREDENTIAL = (
    r"(?:nr|a)?emt(?:[-/ ]?(?:[bip]|basic|paramedic))?|nrp|emr|paramedic|rn|m\.?d\.?|ph\.?d\.?"
)
# A remark is anything in brackets, or asterisks at the end.
_REMARK = re.compile(r" ?[(\[][^)\]]*[)\]]| ?\*+$")
# "(Lt)" is a rank, but "(Probie)" and "(EMT)" are remarks on someone who has one.
_RANK_REMARK = re.compile(rf".(?!prob|emt)(?:{RANK}).", re.IGNORECASE)
_TITLE_AFTER_NAME = re.compile(rf"(?:, ?| - | ?/ ?| )({CREDENTIAL}|{RANK})$", re.IGNORECASE)
_TITLE_BEFORE_NAME = re.compile(
    rf"(?:^|(?<=, ))(?:({RANK})|(?:mrs?|ms|dr)\.?) (?=\w)", re.IGNORECASE
)


class WrittenName(NamedTuple):
    """These are the parts of what a roster gives as a name."""

    surname: str
    given_names: str
    rank: str  # a rank that was written with the name
    left_out: list[str]  # remarks and credentials that were written with it


def parse_name(text: str) -> WrittenName:
    """Split "Smith, John" or "John Smith", setting aside what is no part of the name."""
    left_out, rank = [remark.strip() for remark in _REMARK.findall(text)], ""
    text = _REMARK.sub("", text).strip()
    if ranks := [remark for remark in left_out if _RANK_REMARK.fullmatch(remark)]:
        rank = ranks[0][1:-1]
        left_out.remove(ranks[0])
    # At least two words must remain, so that "Ada Captain" keeps her surname.
    while (after := _TITLE_AFTER_NAME.search(text)) and re.search(
        "[ ,]", text[: after.start()].strip(", ")
    ):
        text = text[: after.start()]
        if re.fullmatch(RANK, after[1], re.IGNORECASE) and not rank:
            rank = after[1]
        else:
            left_out.append(after[1])
    if before := _TITLE_BEFORE_NAME.search(text):
        text, rank = text[: before.start()] + text[before.end() :], before[1] or rank
    # `SUFFIX` matches Jr, Sr, II, III or IV. A comma means that the surname comes first, except in
    # a name such as "John Smith, Jr.".
    has_comma = re.fullmatch(f"([^,]+(?:, ?{SUFFIX})?) ?, ?(.*)", text, re.IGNORECASE)
    if has_comma and not re.fullmatch(f"[^,]+ [^, ]+, {SUFFIX}", text, re.IGNORECASE):
        surname, given_names = has_comma[1].strip(), has_comma[2]
        if suffix := re.fullmatch(f"(.+?) ?, ?({SUFFIX})", given_names, re.IGNORECASE):
            surname, given_names = f"{surname} {suffix[2]}", suffix[1]  # "Fake, John, Jr."
        return WrittenName(surname, given_names, rank, left_out)
    given_names, surname = split_name(text)
    return WrittenName(surname, given_names, rank, left_out)
