"""The commands that report someone missing by name, and report a victim found.

A *victim* is someone who is missing or in a *mayday*, a firefighter's call for help. A PAR
(personnel accountability report) is a crew's head count, and `crew.par.missing` is the crew's
missing report. It has `named` victims, whose ids are also its `absent`, and `unnamed` ones whom a
short count left out, who may be anyone on the report's `roll`. Its `short` is how many are missing
in all.

A *station* is one running copy of this program, and a *board* is one at a command post. The
decorators say which of them takes a command. `txn` is the decision being made: it holds the
settings (`rules`) and the state, and its `emit` records an event.
"""

from collections import Counter

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident import moves, teams
from station.core.model import UNASSIGNED
from station.core.par import answers
from station.core.transaction import Refusal, Transaction


class ReportMissing(Command, name="member.missing", label="Report missing", group="PAR"):
    """Report one person missing, which calls a PAR for everyone."""

    member: str


@on_board
def report_missing(txn: Transaction, command: ReportMissing) -> None:
    person = txn.rules.directory.people.get(command.member)  # from the department's roster
    if person and not txn.state.crews_of(person.id):  # they came, and never reported in
        teams.assign_alone(txn, person, UNASSIGNED)  # as a crew of one, with no place or job yet
    # Of several crews that list them, take one that is in the hazard zone.
    crew = max(txn.require_crews_of(command.member), key=lambda crew: crew.hazard)
    # Nobody was counted, so the number missing is worked out from `absent`.
    answers.record_missing(txn, crew, count=None, short=0, absent=(command.member,))


class ReportFound(Command, name="member.found", label="Report found", group="PAR"):
    """Say that a victim has been found, which ends their missing report and their mayday."""

    member: str | None = None
    crew: str | None = None
    assignment: str | None = None  # where they are now, if they are not back with their crew
    # The question that the web page asks before it sends this command.
    CONFIRM = "Are they out, and seen to be safe?"


@on_board_or_rig
def report_found(txn: Transaction, command: ReportFound) -> None:
    """End the person's missing report and their mayday: someone with both is one victim."""
    person = command.member
    crews = [txn.crew(command.crew)] if command.crew else list(txn.state.crews.values())
    reports = ((crew, crew.par.missing) for crew in crews if crew.par.missing)
    short_crews = [
        crew
        for crew, missing in reports
        if person in (None, *missing.absent) or crew.has(person or "")
    ]
    # If there is just one missing victim or group, and several crews may lack them, any one of
    # those crews will do.
    if person is None and sum(who.status == "missing" for who in txn.state.personnel.victims) == 1:
        short_crews = [crew for crew in short_crews if _missing_by_total(crew)][:1] or short_crews
    if person is None and len(short_crews) > 1:
        raise Refusal("People are missing from several crews. Say who was found, or from which.")
    if person is None and short_crews:
        person = _only_one_missing(short_crews[0])
    maydays = [m for m in txn.state.incident.maydays.values() if m.person and m.person.id == person]
    if not (short_crews or maydays):
        subject = person or command.crew or "The board"
        raise Refusal(f"{subject} has no open report of anyone missing.")
    for crew in short_crews:
        if _could_be_missing(crew, person):
            record_found(txn, crew, person)
        elif not maydays:
            assert crew.par.missing is not None
            still_missing = ", ".join(crew.par.missing.absent) or "someone else"
            raise Refusal(f"{crew.id} is missing {still_missing}. Say which of them was found.")
    for mayday in maydays:
        txn.emit(e.MaydayCleared(mayday.id))
    if person:
        answers.confirm_present(txn, person)  # they are not just listed from another shift
    if command.assignment is not None:
        _send_alone(txn, person, command.assignment)


def _send_alone(txn: Transaction, person: str | None, assignment: str) -> None:
    """Move someone who has been found, as a team of one, and leave their crew where it is."""
    if person is None or txn.rules.rig:  # a rig is the station in a fire engine
        raise Refusal("Only a board can give an assignment, and only to a member who is named.")
    place, crew = txn.assignment(assignment), txn.require_crews_of(person)[0]
    # `strength` is the crew's number of people, and `form_team` splits some off as a new crew.
    team = crew.id if crew.strength == 1 else teams.form_team(txn, crew, [person])
    moves.move_by_hand(txn, team, place)  # a move by command, with no tag


def _missing_by_total(crew: Crew) -> Counter[str]:
    """Count the crew's missing people who are known only from a supervisor's total.

    A supervisor gives one total for all the crews in an assignment. If it is short, each of them
    may be the crew that lacks someone. The keys are those assignments (`short_total_of`).
    """
    unnamed = crew.par.missing.unnamed if crew.par.missing else ()
    return Counter(lost.short_total_of or "" for lost in unnamed if lost.short_total_of)


def record_found(txn: Transaction, crew: Crew, person: str | None) -> None:
    """Take the victim off the crew's report, and off that of each other crew that may lack them."""
    before = _missing_by_total(txn.state.crews[crew.id])
    txn.emit(e.MemberFound(person, crew.id))
    for assignment in before - _missing_by_total(txn.state.crews[crew.id]):
        for other in txn.state.crews.values():
            if other.id != crew.id and assignment in _missing_by_total(other):
                txn.emit(e.MemberFound(member=None, crew=other.id))


def _only_one_missing(crew: Crew) -> str | None:
    """Give the id of the crew's missing person, if there is just one and their name is known."""
    missing = crew.par.missing
    return missing.absent[0] if missing and missing.short == 1 and missing.named else None


def _could_be_missing(crew: Crew, person: str | None) -> bool:
    """Whether the crew's report names this person, or lacks someone unnamed who may be them."""
    missing = crew.par.missing
    if missing is None or person in missing.found:  # found already
        return False
    return person in missing.named or (bool(missing.unnamed) and person in (None, *missing.roll))
