"""Making crews up, splitting and merging them, and lending them passports."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import count

from station.core import events as e
from station.core import ranks
from station.core.crew import Crew
from station.core.dispatch import Command, on_board
from station.core.incident import members, moves
from station.core.model import (
    ID,
    SOLO,
    UNASSIGNED,
    Assignment,
    Member,
    Passport,
    Person,
    Tag,
)
from station.core.par import answers, calls, clocks
from station.core.state import SPARE, FlaggedTag
from station.core.transaction import Refusal, Transaction
from station.errors import suggest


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
        txn.crews_of(person, crew.id)
    if not 0 < len({*command.members}) < (crew.strength or 0):
        raise Refusal(f"A team is some of {crew.id}'s members, but not all of them.")
    team = form_team(txn, crew, command.members)
    if command.assignment is not None:
        moves.move_by_hand(txn, team, txn.assignment(command.assignment))
    lend(txn, team, command.uid)


def form_team(txn: Transaction, crew: Crew, people: Collection[str]) -> str:
    for person in people:
        members.check_safe(txn, crew, person, "moved")
        answers.confirm_present(txn, person)
    team = team_id(txn, crew.team_of or crew.id)
    txn.emit(e.CrewSplit(crew.id, team, tuple(dict.fromkeys(people))))
    for part in (txn.state.crews[crew.id], txn.state.crews[team]):
        if part.members and not any(member.officer for member in part.members):
            leader = min(part.members, key=lambda member: ranks.seniority(member.person.rank))
            members.put(txn, part.id, replace(leader, officer=True))
    calls.ask_on(txn, "split", crew.id, team)
    return team


def team_id(txn: Transaction, unit: str) -> str:
    names = (f"{unit} Team {chr(65 + n) if n < 26 else n}" for n in count(1))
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
    for part in (crew, into):
        if not part.strength or (into.solo and part is into):
            raise Refusal(f"{part.id} is not a crew of known members. Add them with member.add.")
    if crew.par.unconfirmed_count:
        raise Refusal(f"{crew.id} has counted short. Settle its unconfirmed members first.")
    txn.emit(e.CrewMerged(crew.id, into.id))
    moves.ask_after_move(txn, crew, into.id)


class DetailMember(Command, name="member.detail", label="Detail to a crew", group="People"):
    """Lend one member to another crew. Their deadline goes with them."""

    member: str
    crew: str


@on_board
def detail(txn: Transaction, command: DetailMember) -> None:
    into = txn.crew(command.crew)
    if into.solo or not into.strength:
        raise Refusal(f"{into.id} is not a crew of known members. Add them with member.add.")
    others = [crew for crew in txn.crews_of(command.member) if crew is not into]
    if not others:
        raise Refusal(f"{command.member} is on {into.id} already.")
    for crew in others:
        if members.is_whole(crew) and not crew.par.unconfirmed_count:
            txn.emit(e.CrewMerged(crew.id, into.id))
        else:
            members.check_safe(txn, crew, command.member, "moved")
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
    crew_id = _crew_id(txn, command.crew)
    if crew_id in txn.state.crews:
        raise Refusal(f"{crew_id} is on scene already. Use crew.assign or member.add.")
    place = UNASSIGNED if command.assignment is None else txn.assignment(command.assignment)
    moves.move_by_hand(txn, crew_id, place)
    for name in command.names:
        members.put(txn, crew_id, Member(members.person(txn, None, name)))
    lend(txn, crew_id, command.uid)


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
    if own := txn.state.crews_of(person.id):
        raise Refusal(f"{person.id} is on {own[0].id} already. Use member.detail or crew.assign.")
    if command.crew is None:
        place = (
            reports_to(txn) if command.assignment is None else txn.assignment(command.assignment)
        )
        assign_alone(txn, person, place)
    elif (crew := txn.crew(command.crew)).solo:
        raise Refusal(f"{crew.id} is one person. Make a crew with crew.add.")
    else:
        members.put(txn, crew.id, Member(person))


def assign_alone(
    txn: Transaction, person: Person, place: Assignment, since: int | None = None
) -> None:
    moves.move_by_hand(txn, SOLO + person.id, place, since=since)
    members.put(txn, SOLO + person.id, Member(person))


def reports_to(txn: Transaction) -> Assignment:
    """Where the department sends someone who arrives alone."""
    known = [*txn.rules.assignments.values(), *txn.state.incident.added_assignments.values()]
    kinds = txn.rules.policy.alone_reports_to
    return next((p for kind in kinds for p in known if p.kind == kind and not p.hazard), UNASSIGNED)


class ReplacePassport(Command, name="passport.replace", label="Replace a passport", group="Crews"):
    """Make a blank or spare tag a crew's passport for this incident."""

    crew: str
    uid: str | None = None


@on_board
def replace_passport(txn: Transaction, command: ReplacePassport) -> None:
    if (crew := txn.crew(command.crew)).solo:
        raise Refusal(f"{crew.id} is one person, who has no passport. Any of their tags will do.")
    lend(txn, crew.id, command.uid, only=True)


def lend(txn: Transaction, crew_id: str, uid: str | None, *, only: bool = False) -> None:
    """Give a crew this tag as its passport, or with none the next spare put on its own slot."""
    if uid is None:
        txn.emit(e.PassportAwaited(crew_id, only))
        return
    uid = re.sub("[: -]", "", uid.upper())
    resting = txn.state.resting.get(uid)
    tag = txn.state.resolve(resting.tag if resting else txn.rules.directory.identify(Tag(uid)))
    if tag.known and not (tag.empty_spare and tag.crew not in txn.state.crews):
        raise Refusal(f"Tag {uid} is in use as {tag.crew or 'a card'}. Take a blank or spare one.")
    if not (tag.known or uid in txn.state.flagged_tags or re.fullmatch("([0-9A-F]{2}){4,10}", uid)):
        raise Refusal(f'"{uid}" is not a UID. Leave it out, and put the passport on its slot.')
    bind(txn, uid, Passport(crew_id))


def _awaited_on(txn: Transaction, slot: str, carried: Collection[Crew]) -> str | None:
    """The crew on this slot that waits for a passport, unless a spare here could be another's."""
    waiting = [
        crew.id for crew in txn.state.crews_on(slot) if crew.id in txn.state.incident.awaiting
    ]
    if named := [crew.id for crew in carried]:  # the name tags on it say whose it is
        waiting = named if {*named} <= {*waiting} else []
    return waiting[0] if len(waiting) == 1 else None


def bind(txn: Transaction, uid: str, holder: Passport | Person) -> None:
    txn.open_incident()
    person = holder if isinstance(holder, Person) else None
    txn.emit(e.TagBound(uid, holder if isinstance(holder, Passport) else None, person))
    if uid in txn.state.flagged_tags:
        txn.emit(e.TagCleared(uid))


def adopt(txn: Transaction, slot: str, tag: Tag, names: Collection[Tag]) -> Tag:
    """Decide whose passport a blank or an empty spare is, now that it has been put down."""
    people = {name.person.id for name in names if name.person}
    own = [crew for crew in txn.state.crews.values() if any(map(crew.has, people))]
    # Some of one crew's name tags on a spare are a team. Taking the spare for the whole crew's
    # would move those who stayed behind.
    part = len(own) == 1 and people < {member.person.id for member in own[0].members}
    if part and not any(members.at_risk(txn, own[0], person, "moved") for person in people):
        crew_id = form_team(txn, own[0], sorted(people))
    elif waiting := _awaited_on(txn, slot, own):
        crew_id = waiting
    elif len(own) == 1 and own[0].id in txn.state.incident.awaiting and not part:
        crew_id = own[0].id  # it carries all of that crew's name tags
    elif tag.crew and tag.crew.endswith(SPARE):
        crew_id = team_id(txn, tag.crew.removesuffix(SPARE))
    elif tag.crew:
        crew_id = tag.crew
    else:
        return tag
    bind(txn, tag.uid, Passport(crew_id))
    return txn.state.resolve(tag)


class NameTag(Command, name="tag.name", label="Name a tag", group="Other"):
    """Say whose an unknown tag is: a crew's passport, or a person's name tag."""

    uid: str
    crew: str | None = None
    member: str | None = None
    name: str | None = None


@on_board
def name_tag(txn: Transaction, command: NameTag) -> None:
    flagged = txn.state.flagged_tags.get(command.uid)
    if flagged is None or flagged.person:
        unknown = (uid for uid, one in txn.state.flagged_tags.items() if one.person is None)
        raise Refusal(f'Tag "{command.uid}" is not an unknown tag. {suggest(command.uid, unknown)}')
    # Whoever it is has been there since the tag came, and their PAR clock runs from then.
    place, slot, since = txn.assignment(flagged.assignment), flagged.slot, flagged.since
    if command.member is None and command.name is None:
        if command.crew is None:
            raise Refusal("Say whose it is: crew for a passport, member or name for a name tag.")
        crew_id = _crew_id(txn, command.crew)
        bind(txn, flagged.uid, Passport(crew_id))
        moves.move(txn, crew_id, place, slot, flagged.uid, since=since)
        _keep_deadline(txn, crew_id, flagged)
        return
    person = members.person(txn, command.member, command.name)
    bind(txn, flagged.uid, person)
    carriers = [crew.id for crew in txn.state.crews_on(slot) if flagged.carried and not crew.solo]
    if command.crew is not None or len(carriers) == 1:
        crew = txn.crew(command.crew or carriers[0])
        members.put(txn, crew.id, crew.member(person.id) or Member(person))
    # A tag that came by itself into the hazard zone is someone inside, wherever their crew is.
    one = txn.state.personnel.person(person.id)
    if one is None or (flagged.hazard and not flagged.carried and not one.in_hazard):
        moves.move(txn, SOLO + person.id, place, slot, flagged.uid, since=since)
        members.put(txn, SOLO + person.id, Member(person))
    elif not flagged.carried:
        _keep_deadline(txn, one.crews[0].id, flagged)


def _keep_deadline(txn: Transaction, crew_id: str, tag: FlaggedTag) -> None:
    """Naming a tag answers nothing, so the crew is due no later than the tag was."""
    clock, timer = txn.state.crews[crew_id].par.clock, clocks.timer(txn, tag.hazard, tag.since)
    if timer and not (clock and clock.overdue_at <= txn.now.at + timer.overdue_in_ms):
        txn.emit(e.ParRetimed(crew_id, timer))


def _crew_id(txn: Transaction, typed: str) -> str:
    typed = typed.strip()
    crew_id = (
        typed if "/" in typed or typed in txn.state.crews else f"{txn.rules.department}/{typed}"
    )
    if crew_id.startswith(SOLO) or not (crew_id in txn.state.crews or re.fullmatch(ID, crew_id)):
        raise Refusal("A crew is a department and a unit, such as ELM/T3.")
    return crew_id
