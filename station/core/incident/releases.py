"""Taking people out of an incident, which only a person's order ever does.

A release sends someone home. A strike says that they never came. Both are refused while they would
hide an emergency.

A PAR (personnel accountability report) is a crew's count of its people. A count that is short only
by unconfirmed members, who may be left on the list from another shift, is held in
`unconfirmed_count`. It is judged again whenever the crew's list or strength (its number of people)
is corrected. A disputed member is one whom a newer crew list leaves out.

The decorators register a function as the handler of its command on a board (at a command post), or
also on a rig (in a fire engine). `txn` is the decision being made: it holds the settings (`rules`)
and the state, and its `emit` records an event.
"""

from typing import Literal

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident import members
from station.core.par import answers
from station.core.person_status import worst_status
from station.core.transaction import Refusal, Transaction

Act = Literal["moved", "struck", "released"]  # "moved" is split off, or lent to another crew


class ReleaseCrew(Command, name="crew.release", label="Release a crew", group="Crews"):
    """Take a crew and its people out of the incident."""

    crew: str
    # The question that the web page asks before it sends this command.
    CONFIRM = "Release this crew? Nobody will keep track of them any more."


@on_board
def release_crew(txn: Transaction, command: ReleaseCrew) -> None:
    crew = txn.crew(command.crew)
    check_safe(txn, crew, person=None, act="released")
    txn.emit(_release_of(crew))


class ReleaseMember(Command, name="member.release", label="Release a person", group="People"):
    """Take one person out of the incident."""

    member: str
    CONFIRM = "Release this person? Nobody will keep track of them any more."


@on_board_or_rig
def release_member(txn: Transaction, command: ReleaseMember) -> None:
    for crew in txn.require_crews_of(command.member):
        check_safe(txn, crew, command.member, "released")
        is_whole_crew = is_one_person(crew)
        txn.emit(_release_of(crew) if is_whole_crew else e.MemberReleased(command.member, crew.id))


class StrikeMember(Command, name="member.strike", label="Strike", group="People"):
    """Take someone off a crew list because they never came."""

    member: str
    crew: str | None = None
    CONFIRM = "Strike this person, as never having come?"


@on_board_or_rig
def strike(txn: Transaction, command: StrikeMember) -> None:
    crew, member = members.listing_of(txn, command.member, command.crew)  # their entry on it
    check_safe(txn, crew, command.member, "struck")
    on_another_crew = len(txn.state.crews_of(command.member)) > 1
    if member.confirmed and not member.disputed and not on_another_crew:
        raise Refusal(
            f"{command.member} is confirmed on {crew.id}, so only a release removes them."
        )
    # A `solo` crew is one person who is assigned alone, so striking them ends the crew.
    txn.emit(_release_of(crew) if crew.solo else e.MemberStruck(command.member, crew.id))
    answers.rejudge_held_count(txn, crew.id)


class SetStrength(Command, name="crew.strength", label="Correct a crew's strength", group="Crews"):
    """Say how many people a crew has in all, with those whose names are not known."""

    crew: str
    count: int


@on_board_or_rig
def set_strength(txn: Transaction, command: SetStrength) -> None:
    """Set the number. A smaller one releases people, so it is checked as a release is."""
    crew, minimum = txn.crew(command.crew), max(1, len(txn.crew(command.crew).members))
    if not minimum <= command.count <= answers.MAX_COUNT:
        raise Refusal(
            f"count must be from {minimum} to {answers.MAX_COUNT}. Someone whose name is known "
            "leaves by member.release."
        )
    if command.count < (crew.strength or 0):
        check_safe(txn, crew, person=None, act="released")
    txn.emit(e.CrewCounted(crew.id, command.count, previous=crew.strength))
    answers.rejudge_held_count(txn, crew.id)


def _release_of(crew: Crew) -> e.CrewReleased:
    return e.CrewReleased(crew.id, tuple(member.person.id for member in crew.members))


def is_one_person(crew: Crew) -> bool:
    """Whether the crew is known to be just one person. If not, it outlasts its one known member."""
    # Every member is known for someone assigned alone (`solo`), for a team that was split off
    # another crew (`team_of`), and for a crew whose written list has been read. `listed` holds the
    # ids of the people on that list.
    list_is_complete = bool(crew.solo or crew.team_of or crew.listed)
    return list_is_complete and crew.strength == len(crew.members) == 1


def why_unsafe(txn: Transaction, crew: Crew, person: str | None, act: Act) -> str | None:
    """Say why this act would hide an emergency, if it would. With no person, it is the crew's.

    `personnel` has each person's status, of which the worst are "missing" and "mayday". A crew is
    `evacuating` from an order to evacuate until it has come out and given its PAR.
    """
    whole_crew = txn.state.personnel.of_crew(crew.id)
    affected = [status for status in whole_crew if person in (None, status.id)]
    # The missing are `named`, or else `unnamed`: left out of a count, so they may be anyone.
    missing = crew.par.missing
    if worst_status(affected) == "missing" or (
        missing and (missing.unnamed or person in missing.named)
    ):
        return f"{crew.id} has someone missing"
    if crew.par.unconfirmed_count and act != "struck":
        return f"{crew.id} has counted short, and its unconfirmed members need settling"
    if total := crew.par.short_total:  # a supervisor's total for several crews lacked people
        return f"{crew.id} has not answered since {total.assignment} counted short"
    if act == "moved":
        return None
    if worst_status(affected) == "mayday":
        return f"{crew.id} has a mayday open"
    not_yet_out = txn.state.incident.evacuation and any(status.in_hazard for status in affected)
    if act == "released" and (crew.par.evacuating or not_yet_out):
        return f"{crew.id} has not given its PAR since the evacuation"
    return None


def check_safe(txn: Transaction, crew: Crew, person: str | None, act: Act) -> None:
    """Refuse an act that would hide an emergency."""
    if reason := why_unsafe(txn, crew, person, act):
        raise Refusal(f"{reason}, so {person or 'it'} cannot be {act} yet.")
