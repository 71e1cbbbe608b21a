"""Holding an answer against the crew's people, and what follows when it falls short."""

from collections.abc import Sequence
from dataclasses import replace

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_any_station
from station.core.par import calls, clocks
from station.core.rules import Rules
from station.core.transaction import Refusal, Transaction

MAX_COUNT = 999


class AnswerPar(Command, name="par.answer", label="Answer for a crew", group="PAR"):
    """Record a crew's PAR, with a count, with names, or with neither as its button does."""

    crew: str
    count: int | None = None
    members: tuple[str, ...] | None = None
    location: str | None = None


@on_any_station
def answer(txn: Transaction, command: AnswerPar) -> None:
    crew = txn.crew(command.crew)
    _check(txn, crew, command)
    roll = counted(txn.rules, crew)
    if command.members is not None:
        for person in command.members:
            confirm_present(txn, person)
            _answer_if_awaited(txn, person)
        absent = tuple(person for person in roll if person not in command.members)
        # Names say nothing of people who have none, so those are neither answered for nor missing.
        count = len(roll) - len(absent) + crew.unnamed
        _judge(txn, txn.crew(crew.id), count, absent, command.location)
    elif command.count is not None:
        _judge(txn, crew, command.count, (), command.location)
    elif crew.par.missing:
        raise Refusal(
            f"{crew.id} has someone missing. Only a full count or member.found clears it."
        )
    elif crew.par.unconfirmed_count:
        raise Refusal(f"{crew.id} counted short. Confirm or strike its unconfirmed members first.")
    else:
        _accept(txn, crew, location=command.location)


class AnswerForSelf(Command, name="member.answer", label="Answer for one person", group="PAR"):
    """Record that one person has answered in their own voice."""

    member: str


@on_any_station
def answer_for_self(txn: Transaction, command: AnswerForSelf) -> None:
    txn.crews_of(command.member)
    by_name = command.member in txn.state.incident.asked
    confirm_present(txn, command.member)
    _answer_alone(txn, command.member)
    for crew in txn.crews_of(command.member):
        roll = counted(txn.rules, crew)
        others = [person for person in roll if person not in _victims(txn, roll)] or roll
        open_par, asked = txn.state.incident.open_par, txn.state.incident.asked
        named = open_par.members if by_name and open_par else (command.member,)
        # The crew has answered once each of its people has, in their own voice.
        heard = command.member in others and all(p in named and p not in asked for p in others)
        if heard and not (crew.unnamed or crew.par.missing or crew.par.unconfirmed_count):
            _accept(txn, crew, len(others))


def confirm_present(txn: Transaction, person: str) -> None:
    """Someone who has been seen or heard at this fire is no leftover from another shift."""
    for crew in txn.state.crews_of(person):
        if (member := crew.member(person)) and not member.confirmed:
            txn.emit(e.MemberChanged(person, crew.id, replace(member, confirmed=True)))


def reconsider(txn: Transaction, crew_id: str) -> None:
    """Command has confirmed or struck someone, so a count that was in question may be settled."""
    crew = txn.state.crews.get(crew_id)
    if crew is None or (unconfirmed_count := crew.par.unconfirmed_count) is None:
        return
    roll = [person for person in unconfirmed_count.roll if crew.has(person)]
    absent = tuple(person for person in unconfirmed_count.absent if crew.has(person))
    short = _short_by(crew, roll, unconfirmed_count.count, absent)
    if short > 0:
        if not _in_doubt(crew, roll, short, absent):
            fall_short(txn, crew, unconfirmed_count.count, short, absent)
    elif unconfirmed_count.outdated or roll != counted(txn.rules, crew):
        txn.emit(e.ParSettled(crew.id))
    else:
        _accept(txn, crew, unconfirmed_count.count, given_at=unconfirmed_count.at)


class ReportStatus(Command, name="status.report", label="Status report", group="PAR"):
    """Log a crew's progress, or with no text that command has asked for it. It is no PAR."""

    crew: str
    text: str | None = None


@on_any_station
def report_status(txn: Transaction, command: ReportStatus) -> None:
    txn.emit(e.StatusReported(txn.crew(command.crew).id, command.text))


def counted(rules: Rules, crew: Crew) -> list[str]:
    """Whom the crew's number stands for. A change of role finds nobody who is missing."""
    members = crew.working if calls.answers_apart(rules, crew) else crew.members
    pinned = [p for p in crew.par.missing.roll if crew.has(p)] if crew.par.missing else []
    return list(dict.fromkeys([*(member.person.id for member in members), *pinned]))


def expected(rules: Rules, crew: Crew) -> int | None:
    """The number that a full PAR gives, or None for a crew of unknown strength."""
    return len(counted(rules, crew)) + crew.unnamed or None


def fall_short(
    txn: Transaction,
    crew: Crew,
    count: int | None,
    short: int,
    absent: tuple[str, ...],
    among: list[str] | None = None,
) -> None:
    """`among` is whom the count was held against, if not the whole crew."""
    before = _number_lost(txn, crew.id)
    if old := crew.par.missing:  # a second short count can make things worse, but finds nobody
        uncounted = sum(person not in old.roll for person in absent)  # so not one of those short
        absent, short = tuple(dict.fromkeys(old.absent + absent)), max(short, old.short + uncounted)
    short = max(short, len(absent))
    roll = tuple(dict.fromkeys([*(among or counted(txn.rules, crew)), *absent]))
    new = {*absent} - {*(old.named if old else ())}
    people = txn.state.personnel.of_crew(crew.id)
    places = (one.last_known for one in people if (one.id in new if new else not one.lost))
    inside = next((place.assignment for place in places if place.hazard), None)
    txn.emit(e.ParShort(crew.id, count, short, absent, roll, inside if len(new) < 2 else None))
    if _number_lost(txn, crew.id) > before:
        calls.ask_everyone(txn, f"{crew.id} has someone missing")


def _number_lost(txn: Transaction, crew_id: str) -> int:
    return sum(one.number for one in txn.state.personnel.of_crew(crew_id) if one.lost)


def _judge(
    txn: Transaction, crew: Crew, count: int, absent: tuple[str, ...], location: str | None
) -> None:
    roll = counted(txn.rules, crew)
    if (short := _short_by(crew, roll, count, absent)) <= 0:
        for one in calls.alone_inside(txn.state):  # the count includes them
            if one.id in roll and one.id not in txn.state.incident.asked and not crew.solo:
                _answer_alone(txn, one.id)
        return _accept(txn, crew, count, location=location)
    if not (crew.last_known.hazard or crew.par.missing):
        # A crew that is known to be outside does not have with it those who went in alone.
        away = {one.id for one in calls.alone_inside(txn.state)}
        absent = tuple(person for person in absent if person not in away)
        roll = [person for person in roll if person not in away] or roll
        if (short := _short_by(crew, roll, count, absent)) <= 0:
            return _accept(txn, crew, count, location=location)
    # A victim who is known already is whom the count leaves out, and is not lost a second time.
    victims = tuple(person for person in _victims(txn, roll) if person in absent or not absent)
    others = [person for person in roll if person not in victims]
    unheard = tuple(person for person in absent if person not in victims)
    if missing := crew.par.missing:
        unexplained = missing.short > len({*missing.named, *victims})
        if missing.unnamed and short <= len(victims) and not unexplained:
            txn.emit(e.ParShort(crew.id, count, missing.short, victims, missing.roll))
    else:
        unexplained = False
    if short <= len(victims) and count > 0 and not unexplained:
        # Any count would say that the missing are back, also to a format 1 board.
        return _accept(txn, crew, None if missing else count, location=location)
    if short > len(victims) and _in_doubt(crew, others, short - len(victims), unheard):
        if not crew.par.called:
            calls.ask(txn, "a short count to settle", [crew.id])
        return txn.emit(e.ParQueried(crew.id, count, tuple(others), unheard))
    return fall_short(txn, crew, count, short, tuple(dict.fromkeys(victims + absent)), roll)


def _accept(
    txn: Transaction,
    crew: Crew,
    count: int | None = None,
    *,
    location: str | None = None,
    given_at: int | None = None,
) -> None:
    # The PAR of someone assigned alone is in their own voice.
    for one in txn.state.personnel.of_crew(crew.id) if crew.solo else ():
        if one.apart and not one.lost:
            _answer_if_awaited(txn, one.id)
    full, timer = expected(txn.rules, crew), clocks.timer(txn, crew.hazard, given_at)
    # A full count finds those who were missing. Nothing but its own end clears a mayday.
    still_lost = ("mayday",) if count is not None else ("mayday", "missing")
    people = txn.state.personnel.of_crew(crew.id) if txn.state.personnel.victims else ()
    without = tuple(one.id for one in people if one.person and one.status in still_lost)
    txn.emit(e.ParAnswered(crew.id, count, full, timer, location, without))


def _answer_if_awaited(txn: Transaction, person: str) -> None:
    entry = txn.state.incident.entries.get(person)
    if person in txn.state.incident.asked or (entry and entry.inside):
        _answer_alone(txn, person)


def _answer_alone(txn: Transaction, person: str) -> None:
    entry = txn.state.incident.entries.get(person)
    txn.emit(e.MemberAnswered(person, clocks.timer(txn, bool(entry and entry.inside))))


def _victims(txn: Transaction, roll: Sequence[str]) -> list[str]:
    return [person for person in roll if person in txn.state.personnel.lost_by_name]


def _short_by(crew: Crew, roll: list[str], count: int, absent: tuple[str, ...]) -> int:
    """A crew of unknown strength is still at least one person."""
    return max(len(absent), (len(roll) + crew.unnamed or 1) - count)


def _in_doubt(crew: Crew, roll: list[str], short: int, absent: tuple[str, ...]) -> bool:
    """Whether people who may never have come could explain the whole shortfall.

    They cannot if the crew has been counted at more than it would have without them.
    """
    doubtful = {m.person.id for m in crew.members if not m.confirmed and m.person.id in roll}
    never_counted = max(len(roll), len(crew.working)) - crew.counted
    explained = short <= min(len(doubtful), never_counted) and doubtful.issuperset(absent)
    return explained and not crew.par.missing


def _check(txn: Transaction, crew: Crew, command: AnswerPar) -> None:
    if command.count is not None and command.members is not None:
        raise Refusal("Give either count or members, not both.")
    if command.count is not None and not 0 <= command.count <= MAX_COUNT:
        raise Refusal(f"count must be from 0 to {MAX_COUNT}.")
    for person in command.members or ():
        txn.crews_of(person, crew.id)
    if command.members is not None and crew.unnamed:
        roll = counted(txn.rules, crew)
        if {*roll} <= {*command.members, *_victims(txn, roll)}:
            raise Refusal(
                f"{crew.id} also has {crew.unnamed} whose names are not known. Give its count."
            )
