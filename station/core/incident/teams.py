"""Making up crews, splitting them into teams, merging them, and adding or lending people.

A team is part of a crew that has been split off, and is tracked as a crew of its own. Someone who
is assigned alone is a `solo` crew, whose id is `SOLO_PREFIX` followed by their own.

A crew's passport is the NFC card that stands for it, and a new crew or team is lent a spare one:
the tag with the command's `uid`, or else the next that is put down for it. A crew's strength is its
number of people, and its deadline is that of its next PAR (personnel accountability report). To
detail someone is to lend them to another crew.

An assignment is a place or a job, and `UNASSIGNED` is where a crew waits for one. `@on_board`
registers a function as the handler of its command at a command post. `txn` is the decision being
made: it holds the settings (`rules`) and the state, and its `emit` records an event.
"""

from collections.abc import Collection
from dataclasses import replace
from itertools import count

from station.core import events as e, ranks
from station.core.crew import Crew
from station.core.dispatch import Command, on_board
from station.core.incident import lent_tags, members, moves, releases
from station.core.model import SOLO_PREFIX, UNASSIGNED, Assignment, Member, Person
from station.core.par import answers, calls
from station.core.transaction import Refusal, Transaction


class SplitCrew(Command, name="crew.split", label="Split", group="Crews"):
    """Make some of a crew's members a team of their own, which keeps the crew's deadline."""

    crew: str
    members: tuple[str, ...]
    assignment: str | None = None
    uid: str | None = None


@on_board
def split(txn: Transaction, command: SplitCrew) -> None:
    crew = txn.crew(command.crew)
    for person in command.members:
        txn.require_crews_of(person, crew.id)  # refuses someone who is not on this crew
    if not 0 < len({*command.members}) < (crew.strength or 0):
        raise Refusal(f"A team is some of {crew.id}'s members, but not all of them.")
    team = form_team(txn, crew, command.members)
    if command.assignment is not None:
        moves.move_by_hand(txn, team, txn.assignment(command.assignment))  # a move with no tag
    lent_tags.lend_passport(txn, team, command.uid)


def form_team(txn: Transaction, crew: Crew, people: Collection[str]) -> str:
    """Split these people off, see that both halves have an officer, and give the team's id."""
    for person in people:
        releases.check_safe(txn, crew, person, "moved")  # refuses if it would hide an emergency
        answers.confirm_present(txn, person)  # they are here, and not just listed
    # If the crew is itself a team, `team_of` is the original crew, which gives the name.
    team = team_id(txn, crew.team_of or crew.id)
    txn.emit(e.CrewSplit(crew.id, team, tuple(dict.fromkeys(people))))
    for half in (txn.state.crews[crew.id], txn.state.crews[team]):
        if half.members and not any(member.officer for member in half.members):
            # `seniority` is lower for a higher rank.
            leader = min(half.members, key=lambda member: ranks.seniority(member.person.rank))
            members.put(txn, half.id, replace(leader, officer=True))
    # Some departments call a PAR of both halves.
    calls.ask_if_policy_requires(txn, "split", crew.id, team)
    return team


def team_id(txn: Transaction, unit: str) -> str:
    """Give the first free name for a team of this unit, starting with "Team B"."""
    # After "Team Z" the teams are numbered.
    names = (f"{unit} Team {chr(ord('A') + n) if n < 26 else n}" for n in count(1))
    return next(name for name in names if name not in txn.state.crews)


class MergeCrew(Command, name="crew.merge", label="Merge", group="Crews"):
    """Put a team back into its crew, or one crew into another. The earlier deadline holds."""

    crew: str
    into: str | None = None


@on_board
def merge(txn: Transaction, command: MergeCrew) -> None:
    crew = txn.crew(command.crew)
    if (command.into or crew.team_of or crew.id) == crew.id:
        raise Refusal(f"Say which other crew {crew.id} merges into.")
    into = txn.crew(command.into or crew.team_of or "")
    # People whose number is not known would drop out of the count.
    for either in (crew, into):
        if not either.strength or (into.solo and either is into):
            raise Refusal(f"{either.id} is not a crew of known members. Add them with member.add.")
    if crew.par.unconfirmed_count:  # short by members who may be listed from another shift
        raise Refusal(f"{crew.id} has counted short. Settle its unconfirmed members first.")
    if total := crew.par.short_total:  # a supervisor's total for several crews lacked people
        raise Refusal(f"{total.assignment} counted short. Take {crew.id}'s own PAR first.")
    txn.emit(e.CrewMerged(crew.id, into.id))
    moves.ask_after_move(txn, crew, into.id)  # calls a PAR if the change of place needs one


class DetailMember(Command, name="member.detail", label="Detail to a crew", group="People"):
    """Lend one member to another crew. Their deadline goes with them."""

    member: str
    crew: str


@on_board
def detail(txn: Transaction, command: DetailMember) -> None:
    into = txn.crew(command.crew)
    lending_crews = [crew for crew in txn.require_crews_of(command.member) if crew is not into]
    # Someone who has only arrived is not being lent, but named as one of the crew.
    just_arrived = all(crew.solo and crew.assignment == UNASSIGNED.name for crew in lending_crews)
    if into.solo or not (into.strength or just_arrived):
        raise Refusal(f"{into.id} is not a crew of known members. Add them with member.add.")
    if not lending_crews:
        raise Refusal(f"{command.member} is on {into.id} already.")
    for crew in lending_crews:
        if releases.is_one_person(crew) and not (
            crew.par.unconfirmed_count or crew.par.short_total
        ):
            txn.emit(e.CrewMerged(crew.id, into.id))
        else:
            releases.check_safe(txn, crew, command.member, "moved")
            txn.emit(e.MemberDetailed(command.member, crew.id, into.id))
        moves.ask_after_move(txn, crew, into.id)


class AddCrew(Command, name="crew.add", label="Make up a crew", group="Crews"):
    """Put a crew that has no passport on scene, with any names that are known."""

    crew: str
    assignment: str | None = None
    names: tuple[str, ...] = ()
    uid: str | None = None


@on_board
def add_crew(txn: Transaction, command: AddCrew) -> None:
    crew_id = lent_tags.typed_crew_id(txn, command.crew)
    if crew_id in txn.state.crews:
        raise Refusal(f"{crew_id} is on scene already. Use crew.assign or member.add.")
    place = UNASSIGNED if command.assignment is None else txn.assignment(command.assignment)
    moves.move_by_hand(txn, crew_id, place)
    for name in command.names:
        # With no `member` id to look up, `members.person` makes a new person of this name.
        members.put(txn, crew_id, Member(members.person(txn, member=None, name=name)))
    lent_tags.lend_passport(txn, crew_id, command.uid)


class AddMember(Command, name="member.add", label="Add a person", group="People"):
    """Put someone on scene, from the roster or by name, on a crew or alone."""

    member: str | None = None
    name: str | None = None
    rank: str | None = None
    crew: str | None = None
    assignment: str | None = None


@on_board
def add_member(txn: Transaction, command: AddMember) -> None:
    if command.crew is not None and command.assignment is not None:
        raise Refusal("Give either crew or assignment, or neither for someone who has just come.")
    person = members.person(txn, command.member, command.name, command.rank)
    if their_crews := txn.state.crews_of(person.id):
        raise Refusal(
            f"{person.id} is on {their_crews[0].id} already. Use member.detail or crew.assign."
        )
    if command.crew is None:
        name = command.assignment
        assign_alone(txn, person, lone_arrival_place(txn) if name is None else txn.assignment(name))
    elif (crew := txn.crew(command.crew)).solo:
        raise Refusal(f"{crew.id} is one person. Make a crew with crew.add.")
    else:
        members.put(txn, crew.id, Member(person))


def assign_alone(txn: Transaction, person: Person, place: Assignment) -> None:
    """Put a person on scene as a crew of one."""
    moves.move_by_hand(txn, SOLO_PREFIX + person.id, place)
    members.put(txn, SOLO_PREFIX + person.id, Member(person))


def lone_arrival_place(txn: Transaction) -> Assignment:
    """Give the assignment to which the department sends someone who arrives alone.

    The policy lists kinds of assignment, best first. It may have another list for Level III, at
    which each person is tracked into and out of the hazard zone.
    """
    known = [*txn.rules.assignments.values(), *txn.state.incident.added_assignments.values()]
    policy, level_3 = txn.rules.policy, txn.state.incident.level == 3
    kinds = (level_3 and policy.alone_at_level_3) or policy.alone_reports_to
    return next((p for kind in kinds for p in known if p.kind == kind and not p.hazard), UNASSIGNED)
