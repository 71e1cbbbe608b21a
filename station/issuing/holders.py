"""This module checks what a tag is to be written with, before any tag is touched.

A holder is what a tag stands for: a person, a passport (the card of a unit's crew), or a function,
which is a string that names the command given by tapping a card on a board. Each public function
returns a factory that makes the holder once the tag's UID (serial number) is known, because the id
of a guest, who is not in the roster, is derived from that UID.
"""

import re
import zlib
from collections.abc import Callable, Collection
from typing import get_args

from station.core.incident.cards import CARD_COMMANDS, REFILL_FUNCTION
from station.core.model import ID_PATTERN, JOIN_CARD_PREFIX, Holder, Passport, PassportKind, Person
from station.core.par import benchmarks
from station.core.rules import ANY_BENCHMARK, Directory
from station.errors import UserError, suggest
from station.roster.members import full_id
from station.settings.config import Settings
from station.tags.card import FUNCTION_PATTERN

HolderFactory = Callable[[str], Holder]  # It takes the tag's UID.


def card_functions(settings: Settings | None) -> set[str]:
    """Return what a card can do, other than join a board to another."""
    # A card may also announce a benchmark: a turning point such as "under_control". The department
    # may name its own, among those after which every crew must be accounted for (a general PAR).
    # ANY_BENCHMARK is a wildcard, not a name.
    policy_benchmarks = (
        settings.rules.policy.general_par_benchmarks - {ANY_BENCHMARK} if settings else ()
    )
    return {
        *CARD_COMMANDS,  # such as "mayday"
        REFILL_FUNCTION,  # says that a crew has fresh air cylinders
        *benchmarks.STRATEGY_BENCHMARKS,  # such as "defensive"
        *benchmarks.SUDDEN_BENCHMARKS,  # such as "collapse"
        *benchmarks.ROUTINE_BENCHMARKS,  # such as "all_clear"
        *policy_benchmarks,
    }


def holder_factory(
    settings: Settings | None,
    *,
    member: str | None,
    name: str | None,
    rank: str,
    unit: str | None,
    kind: str,
    function: str | None,
    department: str | None = None,
) -> HolderFactory:
    """Check whichever was asked for: a function card, a unit's passport or a person's name tag."""
    if function is not None:
        return card_factory(function, settings)
    if unit is not None:
        return passport_factory(unit, kind, department, settings)
    return person_factory(member, name, rank, department, settings)


def card_factory(function: str, settings: Settings | None) -> HolderFactory:
    """Check `--function`, which names what a card does when it is put on a board."""
    # A join card makes the incident of the board that reads it part of the named board's.
    if function.startswith(JOIN_CARD_PREFIX):
        if not (re.fullmatch(FUNCTION_PATTERN, function) and function.isprintable()):
            raise UserError('--function: write join:board-1, or "join:board-1/Division A".')
        return lambda uid: function
    known = card_functions(settings)
    if (name := benchmarks.benchmark_name(function)) not in known:
        raise UserError(
            f'--function: there is no card "{function}". '
            + suggest(name, known | {JOIN_CARD_PREFIX})
        )
    return lambda uid: name


def passport_factory(
    unit: str, kind: str, department: str | None, settings: Settings | None
) -> HolderFactory:
    """Check `--unit` and `--kind`, which describe a passport, such as E91's "backup" one."""
    kinds: dict[str, PassportKind] = {name: name for name in get_args(PassportKind)}
    if kind not in kinds:
        raise UserError(f'--kind: "{kind}" is not a kind of passport. {suggest(kind, kinds)}')
    # The profile (the department's rules) has an entry for each kind of passport that is issued.
    # Its `never` lists the names that such a passport may not have.
    for issue_rule in settings.config.passports.issued if settings else ():
        if issue_rule.kind == kind and unit.upper() in map(str.upper, issue_rule.never):
            raise UserError(f'--unit: the profile keeps "{unit}" off {kind} passports. Rename it.')
    units = {*_directory(settings).crews}
    # A station that rides in a fire engine (a rig) also knows its own unit, listed or not.
    units |= {settings.rules.rig.crew} if settings and settings.rules.rig else set()
    holder = Passport(_full_id(unit, department, settings, units), kinds[kind])
    return lambda uid: holder


def person_factory(
    member: str | None,
    name: str | None,
    rank: str,
    department: str | None,
    settings: Settings | None,
) -> HolderFactory:
    """Check `--member` and `--name`, which give a roster member or a guest who is not listed."""
    people = _directory(settings).people
    # Without --member, "-" is a placeholder that `guest` replaces with a generated id.
    person_id = _full_id(member or "-", department, settings, people)
    if name is None:
        if person_id not in people:
            hint = suggest(person_id, people)
            raise UserError(f'"{person_id}" is not in the roster; add --name for a guest. {hint}')
        return lambda uid: people[person_id]
    if member and person_id in people:
        raise UserError(f"{person_id} is {people[person_id].name}. Leave out --member or --name.")
    _require_printable(name, *filter(None, [rank]))

    def guest(uid: str) -> Person:
        # An id derived from the UID keeps apart two guests who have the same name.
        generated_id = f"{person_id[:-1]}{zlib.crc32(bytes.fromhex(uid)):08X}"
        return Person(person_id if member else generated_id, name.strip(), rank)

    return guest


def _directory(settings: Settings | None) -> Directory:
    """Return the contents of the roster and passport list, which are empty with no settings."""
    return settings.rules.directory if settings else Directory()


def _full_id(
    short_id: str, department: str | None, settings: Settings | None, known_ids: Collection[str]
) -> str:
    """Return an id with its department, such as MBL/101, in the letter case of any known id."""
    station_department = settings.config.station.department if settings else ""
    if department is None and "/" in short_id:
        department, _, short_id = short_id.partition("/")
    if not (department or station_department):
        raise UserError("Give the holder's department with --department, or use --config.")
    _require_printable(short_id, department or station_department)
    typed_id = full_id(department or "", short_id.strip(), own_department=station_department)
    if not re.fullmatch(ID_PATTERN, typed_id) or "/" in (department or ""):
        raise UserError(
            f'"{typed_id}": use up to 40 characters each, and no "/" or ":" in the first.'
        )
    return next(
        (known_id for known_id in known_ids if known_id.casefold() == typed_id.casefold()), typed_id
    )


def _require_printable(*texts: str) -> None:
    """Raise `UserError` unless each text is 1 to 100 printable characters and not blank."""
    for text in texts:
        if not (text.strip() and text.isprintable() and len(text) <= 100):
            raise UserError(f"{text!r:.60} will not do: use 1 to 100 printable characters.")
