"""Checking a PAR answer against the crew's people, and what follows when it falls short.

A PAR (personnel accountability report) is a crew's word that all its people are safe. A crew's
*roll* is the named people whom its count stands for. The crew may also have `unnamed` people, known
only from an earlier count. In an answer by names, the *absent* are the people on the roll who were
not named. A *victim*, marked `lost`, is someone who is missing or in a mayday.

An *unconfirmed* member may be left over from another shift. A count that is short only by such
members is held as the crew's `unconfirmed_count`, until *command* (the incident commander) confirms
them or *strikes* them off the crew.

A crew's `working` members are those who do not stay with the fire engine, and a `solo` crew is one
person assigned alone. Someone who has *clocked in* has tapped at an entry point of the hazard zone,
and has a deadline of their own in `incident.clock_ins`. A *board* is a copy of this program at a
command post. `txn` is the decision being made: it holds the settings (`rules`) and the state, and
its `emit` records an event. `@on_board_or_rig` registers a function as a command's handler.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from station.core import events as e
from station.core.air.commands import ReportAir
from station.core.crew import Crew
from station.core.dispatch import Command, on_board_or_rig
from station.core.par import calls, clocks
from station.core.rules import Rules
from station.core.transaction import Refusal, Transaction

MAX_COUNT = 999  # people


class AnswerPar(Command, name="par.answer", label="Answer for a crew", group="PAR"):
    """Record a crew's PAR, with a count, with names, or with neither as its button does."""

    crew: str
    count: int | None = None
    members: tuple[str, ...] | None = None
    location: str | None = None
    side: Literal["A", "B", "C", "D"] | None = None  # of the building
    floor: str | None = None
    pressure: float | None = None  # the lowest gauge reading in the crew


@on_board_or_rig
def answer(txn: Transaction, command: AnswerPar) -> None:
    """Take a crew's answer by names, by count, or with neither if nobody is in question."""
    crew = txn.crew(command.crew)
    _check_answer(txn, crew, command)
    parts = (command.side and f"Side {command.side}", command.floor, command.location)
    location = ", ".join(part.strip() for part in parts if part and part.strip()) or None
    if command.members is not None:
        roll = roll_of(txn.rules, crew)
        for person in command.members:
            confirm_present(txn, person)
            _answer_if_awaited(txn, person)
        absent = tuple(person for person in roll if person not in command.members)
        # Names say nothing of the crew's unnamed people, so they are not taken to be missing.
        count = len(roll) - len(absent) + crew.unnamed
        _judge_count(txn, txn.crew(crew.id), count, absent, location)
    elif command.count is not None:
        _judge_count(txn, crew, command.count, absent=(), location=location)
    elif crew.par.missing:
        raise Refusal(
            f"{crew.id} has someone missing. Only a full count or member.found clears it."
        )
    elif crew.par.unconfirmed_count:
        raise Refusal(f"{crew.id} counted short. Confirm or strike its unconfirmed members first.")
    else:
        accept(txn, crew, location=location)
    # The PAR stands even if the reading is refused. `attempt` then gives the reason, and the
    # reading goes on the record as text.
    if command.pressure is not None and txn.attempt(ReportAir(crew.id, command.pressure)):
        txn.emit(e.StatusReported(crew.id, f"air {command.pressure:g}"))


class AnswerForSelf(Command, name="member.answer", label="Answer for one person", group="PAR"):
    """Record that one person has answered in their own voice."""

    member: str


@on_board_or_rig
def answer_for_self(txn: Transaction, command: AnswerForSelf) -> None:
    """Record one person's answer, and their crew's too if they were the last of it to answer."""
    txn.require_crews_of(command.member)  # this refuses someone who is not on scene
    asked_by_name = command.member in txn.state.incident.asked_by_name
    confirm_present(txn, command.member)
    record_own_answer(txn, command.member)
    for crew in txn.require_crews_of(command.member):
        roll = roll_of(txn.rules, crew)
        must_answer = [person for person in roll if person not in _named_victims(txn, roll)] or roll
        # `open_par.members` is everyone whom the PAR that is under way has asked by name, and
        # `asked_by_name` is those of them who have yet to answer.
        open_par, still_awaited = txn.state.incident.open_par, txn.state.incident.asked_by_name
        people_called = open_par.members if asked_by_name and open_par else (command.member,)
        # The crew has answered once each of its people has, in their own voice.
        all_heard = all(
            person in people_called and person not in still_awaited for person in must_answer
        )
        in_question = crew.unnamed or crew.par.missing or crew.par.unconfirmed_count
        if command.member in must_answer and all_heard and not in_question:
            accept(txn, crew, count=len(must_answer))


def confirm_present(txn: Transaction, person: str) -> None:
    """Confirm someone who has been seen or heard at this fire, on every crew that lists them."""
    for crew in txn.state.crews_of(person):
        if (member := crew.member(person)) and not member.confirmed:
            txn.emit(e.MemberChanged(person, crew.id, replace(member, confirmed=True)))


def rejudge_held_count(txn: Transaction, crew_id: str) -> None:
    """Judge a held short count again, now that command has confirmed or struck a member."""
    crew = txn.state.crews.get(crew_id)
    if crew is None or (held := crew.par.unconfirmed_count) is None:
        return
    roll = [person for person in held.roll if crew.has(person)]
    absent = tuple(person for person in held.absent if crew.has(person))
    short = _short_by(crew, roll, held.count, absent)
    if short > 0:
        if not _explained_by_unconfirmed(crew, roll, short, absent):
            record_missing(txn, crew, held.count, short, absent)
    elif held.outdated or roll != roll_of(txn.rules, crew):
        # Nobody was missing, but the count cannot answer for a later call (it is `outdated`) or for
        # a changed crew. So the question is closed, and the crew still owes a PAR.
        txn.emit(e.ParSettled(crew.id))
    else:
        accept(txn, crew, held.count, given_at=held.at)


class ReportStatus(Command, name="status.report", label="Status report", group="PAR"):
    """Log a crew's progress, or with no text that command has asked for it. It is no PAR."""

    crew: str
    text: str | None = None


@on_board_or_rig
def report_status(txn: Transaction, command: ReportStatus) -> None:
    txn.emit(e.StatusReported(txn.crew(command.crew).id, command.text))


def roll_of(rules: Rules, crew: Crew) -> list[str]:
    """Give the ids of the named people whom the crew's count stands for.

    Whoever may be missing stays on the roll, so that a change of role cannot count them as found.
    `par.missing` is the crew's missing report, which keeps the roll of the count that was short.
    """
    members = crew.working if calls.driver_answers_separately(rules, crew) else crew.members
    maybe_missing = filter(crew.has, crew.par.missing.roll if crew.par.missing else ())
    return list(dict.fromkeys([*(member.person.id for member in members), *maybe_missing]))


def expected(rules: Rules, crew: Crew) -> int | None:
    """The number that a full PAR gives, or None for a crew of unknown strength."""
    return len(roll_of(rules, crew)) + crew.unnamed or None


def record_missing(
    txn: Transaction,
    crew: Crew,
    count: int | None,
    short: int,
    absent: tuple[str, ...],
    among: list[str] | None = None,
) -> None:
    """Record that `short` people are missing, and call a PAR for everyone if anyone is newly lost.

    `absent` is those of them whose names are known. `among` is whom the count was checked against,
    if that was not the crew's whole roll.
    """
    lost_before = _number_lost(txn, crew.id)
    earlier = crew.par.missing
    if earlier and count is not None:
        # Drop those whom only a supervisor's total for several crews lacked. The crew's own count
        # says more.
        earlier = earlier.without_totals()
    if earlier:  # a second short count can make things worse, but finds nobody
        # Someone who was not on the earlier roll cannot be one of the people that it lacked.
        newly_short = sum(person not in earlier.roll for person in absent)
        absent = tuple(dict.fromkeys(earlier.absent + absent))
        short = max(short, earlier.short + newly_short)
    short = max(short, len(absent))
    roll = tuple(dict.fromkeys([*(among or roll_of(txn.rules, crew)), *absent]))
    # The event says where in the hazard zone this board had the new victim, since another board
    # may have them outside. With no new name, the victim may be anyone who is not yet lost.
    newly_named = {*absent} - {*(earlier.named if earlier else ())}
    people = txn.state.personnel.of_crew(crew.id)
    places = (
        who.last_known for who in people if (who.id in newly_named if newly_named else not who.lost)
    )
    hazard_assignment = next((place.assignment for place in places if place.hazard), None)
    lost_in = hazard_assignment if len(newly_named) < 2 else None
    txn.emit(e.ParShort(crew.id, count, short, absent, roll, inside=lost_in))
    if _number_lost(txn, crew.id) > lost_before:
        calls.ask_everyone(txn, f"{crew.id} has someone missing")


def _number_lost(txn: Transaction, crew_id: str) -> int:
    """Count the crew's victims. An entry of `personnel` may stand for a `number` of people."""
    return sum(person.number for person in txn.state.personnel.of_crew(crew_id) if person.lost)


def _judge_count(
    txn: Transaction, crew: Crew, count: int, absent: tuple[str, ...], location: str | None
) -> None:
    """Accept a crew's count, hold it for command to settle, or record that people are missing."""
    roll, missing = roll_of(txn.rules, crew), crew.par.missing and crew.par.missing.without_totals()

    # 1. Allow for members who have clocked in to the hazard zone without their crew.
    alone = [person.id for person in calls.alone_inside(txn.state)]
    if _short_by(crew, roll, count, absent) <= 0:
        # A full count includes them, and answers for any who have not been asked by name.
        for person in alone:
            if person in roll and person not in txn.state.incident.asked_by_name and not crew.solo:
                record_own_answer(txn, person)
    elif not (crew.last_known.hazard or missing):
        # A crew that is known to be outside does not have them with it, and need not count them.
        # One that has come out is still `last_known` inside until it has given a PAR.
        absent = tuple(person for person in absent if person not in alone)
        roll = [person for person in roll if person not in alone] or roll

    # 2. Accept a count that leaves nobody out.
    if (short := _short_by(crew, roll, count, absent)) <= 0:
        return accept(txn, crew, count, location=location)

    # 3. Take known victims to be the people left out, so that nobody is lost a second time. That
    # does not explain the count if an earlier one lacked more people than have names now.
    known_victims = _named_victims(txn, roll)
    victims = tuple(person for person in known_victims if person in absent or not absent)
    unexplained = missing and missing.short > len({*missing.named, *victims})
    if short <= len(victims) and not unexplained:
        if missing and missing.unnamed:  # the people whom the earlier count lacked now have names
            txn.emit(e.ParShort(crew.id, count, missing.short, victims, missing.roll))
        if count > 0:
            # An answer with a count would say that the missing are back, also to a board that runs
            # this program's first release. So the count is left out while anyone is missing.
            return accept(txn, crew, None if missing else count, location=location)

    # 4. Hold the count if the others left out may be unconfirmed members who never came.
    others = [person for person in roll if person not in victims]
    others_absent = tuple(person for person in absent if person not in victims)
    others_short = short - len(victims)
    if others_short > 0 and _explained_by_unconfirmed(crew, others, others_short, others_absent):
        if not crew.par.called:  # it is not already being asked for a PAR
            calls.ask(txn, "a short count to settle", [crew.id])
        return txn.emit(e.ParQueried(crew.id, count, tuple(others), others_absent))

    # 5. Otherwise people are missing.
    absent = tuple(dict.fromkeys(victims + absent))
    return record_missing(txn, crew, count, short, absent, among=roll)


def accept(
    txn: Transaction,
    crew: Crew,
    count: int | None = None,
    *,
    location: str | None = None,
    given_at: int | None = None,
    relayed_by: str | None = None,
) -> None:
    """Record the crew's PAR as answered. Its next interval runs from `given_at`, or from now.

    `relayed_by` is the assignment whose supervisor passed the answer on. `timer` is the next
    deadline, if the crew is in the hazard zone. Someone who is `apart` is not with their crew.
    """
    if crew.solo and not relayed_by:  # the PAR of someone assigned alone is in their own voice
        for person in txn.state.personnel.of_crew(crew.id):
            if person.apart and not person.lost:
                _answer_if_awaited(txn, person.id)
    full_count, timer = expected(txn.rules, crew), clocks.timer(txn, crew.hazard, given_at)
    # A full count finds the people who were missing, but no answer clears a mayday.
    still_lost = ("mayday",) if count is not None else ("mayday", "missing")
    people = txn.state.personnel.of_crew(crew.id) if txn.state.personnel.victims else ()
    victims = tuple(who.id for who in people if who.person and who.status in still_lost)
    txn.emit(e.ParAnswered(crew.id, count, full_count, timer, location, victims, relayed_by))


def _answer_if_awaited(txn: Transaction, person: str) -> None:
    """Record the person's own answer, if they were asked by name or are clocked in."""
    clock_in = txn.state.incident.clock_ins.get(person)
    if person in txn.state.incident.asked_by_name or (clock_in and clock_in.inside):
        record_own_answer(txn, person)


def record_own_answer(txn: Transaction, person: str, relayed_by: str | None = None) -> None:
    """Record that the person has answered, which restarts their clock if they are clocked in."""
    clock_in = txn.state.incident.clock_ins.get(person)
    timer = clocks.timer(txn, hazard=bool(clock_in and clock_in.inside))
    txn.emit(e.MemberAnswered(person, timer, relayed_by))


def _named_victims(txn: Transaction, roll: Sequence[str]) -> list[str]:
    """Give the people on the roll whom a missing report or a mayday names.

    A whole crew's mayday makes its members victims, but names none of them.
    """
    return [person for person in roll if person in txn.state.personnel.reported_by_name]


def _short_by(crew: Crew, roll: list[str], count: int, absent: tuple[str, ...]) -> int:
    """Give how many people a count lacks. A crew of unknown strength has at least one."""
    return max(len(absent), (len(roll) + crew.unnamed or 1) - count)


def _explained_by_unconfirmed(
    crew: Crew, roll: list[str], short: int, absent: tuple[str, ...]
) -> bool:
    """Whether unconfirmed members, who may never have come, could be the whole shortfall.

    They cannot if the crew's known head count (`counted`) is more than it would have without them.
    """
    unconfirmed = {m.person.id for m in crew.members if not m.confirmed and m.person.id in roll}
    never_counted = max(len(roll), len(crew.working)) - crew.counted
    explained = short <= min(len(unconfirmed), never_counted) and unconfirmed.issuperset(absent)
    return explained and not crew.par.missing


def _check_answer(txn: Transaction, crew: Crew, command: AnswerPar) -> None:
    """Refuse an answer that is malformed, or whose names cannot account for the whole crew."""
    if command.count is not None and command.members is not None:
        raise Refusal("Give either count or members, not both.")
    if command.count is not None and not 0 <= command.count <= MAX_COUNT:
        raise Refusal(f"count must be from 0 to {MAX_COUNT}.")
    for person in command.members or ():
        txn.require_crews_of(person, crew.id)  # this refuses someone who is not on the crew
    if command.members is not None and crew.unnamed:
        roll = roll_of(txn.rules, crew)
        if {*roll} <= {*command.members, *_named_victims(txn, roll)}:
            raise Refusal(
                f"{crew.id} also has {crew.unnamed} whose names are not known. Give its count."
            )
