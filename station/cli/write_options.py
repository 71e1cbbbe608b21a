"""What `station tag write` was asked to write, checked before any tag is touched."""

import re
import zlib
from collections.abc import Callable, Collection
from typing import get_args

from station.core.incident.cards import FUNCTIONS
from station.core.model import ID, JOIN, Holder, Passport, PassportKind, Person
from station.core.par import calls
from station.core.rules import ANY_BENCHMARK, Directory
from station.errors import UserError, suggest
from station.roster.members import qualified
from station.settings.config import Settings
from station.tags.card import FUNCTION

Maker = Callable[[str], Holder]  # from the tag's UID


def card(function: str, settings: Settings | None) -> Maker:
    if function.startswith(JOIN):
        if not (re.fullmatch(FUNCTION, function) and function.isprintable()):
            raise UserError('--function: write join:board-1, or "join:board-1/Division A".')
        return lambda uid: function
    own = settings.rules.policy.everyone_on - {ANY_BENCHMARK} if settings else ()
    known = {*FUNCTIONS, *calls.STRATEGY, *calls.SUDDEN, *calls.PROGRESS, *own}
    if (name := calls.benchmark_name(function)) not in known:
        raise UserError(
            f'--function: there is no card "{function}". {suggest(name, known | {JOIN})}'
        )
    return lambda uid: name


def passport(unit: str, kind: str, department: str | None, settings: Settings | None) -> Maker:
    kinds: dict[str, PassportKind] = {one: one for one in get_args(PassportKind)}
    if kind not in kinds:
        raise UserError(f'--kind: "{kind}" is not a kind of passport. {suggest(kind, kinds)}')
    for issued in settings.config.passports.issued if settings else ():
        if issued.kind == kind and unit.upper() in map(str.upper, issued.never):
            raise UserError(f'--unit: the profile keeps "{unit}" off {kind} passports. Rename it.')
    units = {*_directory(settings).crews}
    units |= {settings.rules.rig.crew} if settings and settings.rules.rig else set()
    holder = Passport(_id(unit, department, settings, units), kinds[kind])
    return lambda uid: holder


def person(
    member: str | None,
    name: str | None,
    rank: str,
    department: str | None,
    settings: Settings | None,
) -> Maker:
    people = _directory(settings).people
    person_id = _id(member or "-", department, settings, people)
    if name is None:
        if person_id not in people:
            hint = suggest(person_id, people)
            raise UserError(f'"{person_id}" is not in the roster; add --name for a guest. {hint}')
        return lambda uid: people[person_id]
    if member and person_id in people:
        raise UserError(f"{person_id} is {people[person_id].name}. Leave out --member or --name.")
    _check(name, *filter(None, [rank]))

    def guest(uid: str) -> Person:
        # With no id to go by, one made from the UID keeps two people of one name apart.
        made_up = f"{person_id[:-1]}{zlib.crc32(bytes.fromhex(uid)):08X}"
        return Person(person_id if member else made_up, name.strip(), rank)

    return guest


def _directory(settings: Settings | None) -> Directory:
    return settings.rules.directory if settings else Directory()


def _id(
    code: str, department: str | None, settings: Settings | None, known: Collection[str]
) -> str:
    own = settings.config.station.department if settings else ""
    if department is None and "/" in code:
        department, _, code = code.partition("/")
    if not (department or own):
        raise UserError("Give the holder's department with --department, or use --config.")
    _check(code, department or own)
    typed = qualified(department or "", code.strip(), own)
    if not re.fullmatch(ID, typed) or "/" in (department or ""):
        raise UserError(f'"{typed}": use up to 40 characters each, and no "/" or ":" in the first.')
    return next((one for one in known if one.casefold() == typed.casefold()), typed)


def _check(*texts: str) -> None:
    for text in texts:
        if not (text.strip() and text.isprintable() and len(text) <= 100):
            raise UserError(f"{text!r:.60} will not do: use 1 to 100 printable characters.")
