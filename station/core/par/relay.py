"""A supervisor's PAR: one answer for several crews, by their names or by a total.

A PAR (personnel accountability report) is a crew's word that all its people are safe. A supervisor
is in charge of an *assignment* (a place or a job) and those below it. A *victim*, marked `lost`, is
someone who is missing or in a mayday, and no relayed answer speaks for one. A crew's *roll* is the
named people whom its count stands for, and its `unnamed` people are known only from a count.

A total that is short answers for nobody. Each crew is asked for its own PAR instead, and any that
has not given it by the deadline is reported as having someone missing.

`@on_board` makes a function the rule for a command at a command post. `txn` is the decision being
made: it holds the settings (`rules`) and the state, and its `emit` records an event.
"""

from collections.abc import Iterator

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_board
from station.core.par import answers, calls
from station.core.state import State
from station.core.transaction import Refusal, Transaction
from station.errors import suggest


class RelayPar(Command, name="par.relay", label="A supervisor's PAR", group="PAR"):
    """Record a supervisor's answer for their crews: by name, as a total of people, or both."""

    assignment: str
    crews: tuple[str, ...] | None = None
    count: int | None = None


@on_board
def relay(txn: Transaction, command: RelayPar) -> None:
    assignment, total = command.assignment, command.count
    crews, alone = _answered_for(txn, command)
    if total is not None:
        without_victims, with_mayday_crews, with_everyone = _expected_totals(txn, crews, alone)
        if total < with_mayday_crews and total != without_victims:
            expected = without_victims if total < without_victims else with_mayday_crews
            return _ask_which_crew_is_short(txn, assignment, crews, alone, total, expected)
        if total < with_mayday_crews:  # it leaves out a crew that has called a mayday as a whole
            people = txn.state.personnel
            crews = [c for c in crews if not all(status.lost for status in people.of_crew(c.id))]
        # A crew's `strength` is its number of people, or None if that is not known.
        if command.crews is None and (uncounted := [c.id for c in crews if not c.strength]):
            raise Refusal(
                f"The strength of {uncounted[0]} is not known, so a total cannot be checked. "
                "Name the crews."
            )
        if total > with_everyone and all(crew.strength for crew in crews):
            raise Refusal(
                f"The board has {with_everyone} there, not {total}. "
                "Ask who else is, and add or move them. Or name the crews, with no total."
            )
    # A crew that has counted short has to settle that itself. One that was part of a short total
    # (`short_total`) can be answered for only by a new total.
    answerable = [
        c for c in crews if not (_has_counted_short(c) or (c.par.short_total and total is None))
    ]
    if not (answerable or alone):
        raise Refusal("A count was short, or a mayday is open. Each crew must give its own count.")
    for crew in answerable:
        has_victim = any(person.lost for person in txn.state.personnel.of_crew(crew.id))
        # A count would say that the missing are back, so there is none while anyone is lost.
        counted = total is not None and not (has_victim or crew.par.missing)
        count = answers.expected(txn.rules, crew) if counted else None  # its full head count
        answers.accept(txn, crew, count, relayed_by=assignment)  # records its PAR as given
    # The open PAR is the one that is under way. In a roll call each answers in their own voice.
    open_par = txn.require_incident().open_par
    roll_call = open_par and open_par.roll_call
    for person in () if roll_call else alone:
        answers.record_own_answer(txn, person, relayed_by=assignment)
    return None


def _has_counted_short(crew: Crew) -> bool:
    """Whether the crew's own count lacked someone, and it is not known whom.

    An `unconfirmed_count` was short only by members who may be listed from another shift.
    """
    return bool(crew.par.unconfirmed_count or (crew.par.missing and crew.par.missing.unnamed))


def _answered_for(txn: Transaction, command: RelayPar) -> tuple[list[Crew], list[str]]:
    """Give the crews that the answer is for, and the ids of the people who are there `alone`.

    Those people belong to crews, but have clocked in (tapped their own tag on the way into the
    hazard zone) without them. Victims are not among them.
    """
    if not command.crews and (command.count is None or command.crews is not None):
        raise Refusal("Name the crews that the supervisor answers for, or give a count of people.")
    if command.count is not None and not 0 <= command.count <= answers.MAX_COUNT:
        raise Refusal(f"count must be from 0 to {answers.MAX_COUNT}.")
    crews, alone = calls.in_assignment(txn, command.assignment)
    if command.crews is None:
        return crews, alone
    there = {crew.id: crew for crew in crews}
    for crew in map(txn.crew, command.crews):
        if crew.id not in there:
            hint = suggest(crew.id, there)
            raise Refusal(f"{crew.id} is in {crew.assignment}, not {command.assignment}. {hint}")
    return [there[crew] for crew in dict.fromkeys(command.crews)], []


def _expected_totals(txn: Transaction, crews: list[Crew], alone: list[str]) -> tuple[int, int, int]:
    """Give three totals that a supervisor might rightly report, smallest first.

    The first leaves out every victim. The second includes crews that called a mayday as a whole,
    which may well be in the supervisor's sight. The third includes everyone. A crew of unknown
    strength counts as one.
    """
    personnel, crew_ids = txn.state.personnel, {crew.id for crew in crews}
    people = {*alone, *(person for crew in crews for person in answers.roll_of(txn.rules, crew))}
    with_everyone = len(people) + sum(crew.unnamed if crew.strength else 1 for crew in crews)
    # `without_totals` keeps a crew's own losses, and drops those known only from a short total.
    reports = (crew.par.missing.without_totals() for crew in crews if crew.par.missing)
    # A victim entry stands for a `number` of people. Those of the kind "short" were left out of a
    # count, and those of the kind "unnamed" are a crew's unnamed people. Both have the crew's id.
    # One who was left out may have called a mayday since, and so be among `reported_by_name` as
    # well.
    left_out = sum(v.number for v in personnel.victims if v.kind == "short" and v.id in crew_ids)
    left_out = min(left_out, sum(len(report.unnamed) for report in reports if report))
    with_mayday_crews = with_everyone - len(people & personnel.reported_by_name) - left_out
    in_crew_maydays = (
        v
        for v in personnel.victims
        if v.id in people - personnel.reported_by_name or (v.kind == "unnamed" and v.id in crew_ids)
    )
    without_victims = with_mayday_crews - sum(victim.number for victim in in_crew_maydays)
    return without_victims, with_mayday_crews, with_everyone


def _ask_which_crew_is_short(
    txn: Transaction,
    assignment: str,
    crews: list[Crew],
    alone: list[str],
    total: int,
    expected: int,
) -> None:
    """Ask each crew for its own PAR. With only one crew, there is nothing to ask."""
    reason, short = f"{assignment} counted {total} of {expected}", expected - total
    if len(crews) == 1 and not alone:
        crew, reported_by_name = crews[0], txn.state.personnel.reported_by_name
        absent = tuple(
            person for person in answers.roll_of(txn.rules, crew) if person in reported_by_name
        )
        full_count = answers.expected(txn.rules, crew) or 1
        answers.record_missing(txn, crew, count=total, short=full_count - total, absent=absent)
    else:
        asked = [crew.id for crew in crews]
        calls.ask(txn, reason, asked, assignment=assignment, members=alone, short_by=short)


def report_unexplained_totals(txn: Transaction) -> None:
    """Report as missing those who have not answered in time, after a total that was short.

    `missing_at` is the deadline, in monotonic ms like `now.at`. A report's `short` is how many are
    missing, and `absent` is those whose names are known. `clock_ins` has the people who were
    recorded one by one as they entered the hazard zone.
    """
    state, now, assignment = txn.state, txn.now.at, None
    for crew in state.crews.values():
        if (total := crew.par.short_total) and total.missing_at <= now:
            own_report = crew.par.missing and crew.par.missing.without_totals()
            short = total.short + (own_report.short if own_report else 0)
            absent = own_report.absent if own_report else ()
            roll, assignment = tuple(answers.roll_of(txn.rules, crew)), total.assignment
            txn.emit(
                e.ParShort(
                    crew.id, count=None, short=short, absent=absent, roll=roll, total_of=assignment
                )
            )
    if assignment:
        calls.ask_everyone(txn, f"{assignment} has someone missing")
    for person, clock_in in state.incident.clock_ins.items():  # those who were there alone
        if clock_in.missing_at and clock_in.missing_at <= now:
            their_crew = txn.state.crews_of(person)[0]
            # `record_missing` raises `short` to cover those who are `absent`.
            answers.record_missing(txn, their_crew, count=None, short=0, absent=(person,))


def wake_times(state: State) -> Iterator[int]:
    """Give the times at which short totals become reports of missing people."""
    yield from (total.missing_at for c in state.crews.values() if (total := c.par.short_total))
    yield from (one.missing_at for one in state.incident.clock_ins.values() if one.missing_at)
