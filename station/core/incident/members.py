"""Who is on a crew in an incident.

Tags only ever add. A crew list that leaves someone out marks them as disputed, and command says
which is right.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_any_station, on_board
from station.core.model import ID, CrewList, Member, Person, ReadOutcome, Tag
from station.core.par import answers, calls
from station.core.personnel import worst
from station.core.transaction import Refusal, Transaction

Act = Literal["moved", "struck", "released"]


def enlist(txn: Transaction, crew_id: str, person: Person) -> None:
    """Add someone whose name tag was read with the crew."""
    crew = txn.state.crews[crew_id]
    if not crew.has(person.id) and person.id not in crew.struck:
        put(txn, crew_id, Member(person, confirmed=not crew.listed))


def put(txn: Transaction, crew_id: str, member: Member) -> None:
    crew = txn.state.crews[crew_id]
    old = crew.member(member.person.id)
    left_out_of_counts = member.with_apparatus and not txn.rules.policy.count_includes_apparatus
    if old is None and crew.unnamed and left_out_of_counts:  # so they are not one of the unnamed
        txn.emit(e.CrewCounted(crew_id, crew.counted + 1, crew.counted))
    if old != member:
        kind = e.MemberChanged if old else e.MemberJoined
        txn.emit(kind(member.person.id, crew_id, member))


def read_passport(txn: Transaction, tag: Tag) -> None:
    crew = txn.state.crews.get(tag.crew or "")
    if crew is None or tag.passport is None:
        return
    written, revision, listed = tag.passport.written, crew.revision, crew.listed
    doubt: ReadOutcome | None = (
        tag.memory if tag.memory in ("half_read", "corrupt", "newer", "torn") else None
    )
    named = tuple(member.person.id for member in written.members) if written else ()
    others: tuple[Person, ...] = ()
    if written and revision is not None and written.revision < revision:
        # Revisions start again when a rig loses its SD card, so say whom this one would add.
        people = (member.person for member in written.members)
        others = tuple(p for p in people if not crew.has(p.id) and p.id not in crew.struck)
        doubt = crew.doubt
    elif written and (written.revision, named) != (revision, listed):
        _merge(txn, crew, written)
        revision, listed = written.revision, named
    if (revision, listed, doubt, others) != (crew.revision, crew.listed, crew.doubt, crew.others):
        txn.emit(e.CrewListed(crew.id, revision, listed, doubt, others))


def _merge(txn: Transaction, crew: Crew, written: CrewList) -> None:
    for member in written.members:
        member = replace(member, person=txn.rules.directory.current(member.person))
        if old := crew.member(member.person.id):
            # A list must not count someone out of the hazard zone once they may be inside.
            outside = old.with_apparatus or not (crew.hazard and crew.listed)
            member = replace(
                member,
                person=member.person if old.person.qualifications is None else old.person,
                with_apparatus=member.with_apparatus and outside,
                confirmed=member.confirmed or (old.confirmed and bool(crew.listed)),
            )
        # Whoever command took off this crew is back only if fresh, and on no other.
        back = member.confirmed and not txn.state.crews_of(member.person.id)
        if old or back or member.person.id not in crew.struck:
            put(txn, crew.id, member)
    named = {member.person.id for member in written.members}
    for member in crew.members:
        if member.person.id in named:
            continue
        if member.person.id in crew.listed:
            put(txn, crew.id, replace(member, disputed=True, officer=False, driver=False))
        elif named and not crew.listed:  # known only from a name tag, read before the list was
            put(txn, crew.id, replace(member, confirmed=False))


class SetRole(Command, name="member.role", label="Set a role", group="People"):
    """Make someone the officer or the driver, or say whether they stay with the rig."""

    member: str
    with_apparatus: bool | None = None
    role: Literal["officer", "driver", "member"] | None = None


def with_role(members: Iterable[Member], command: SetRole) -> list[Member]:
    """A crew has one officer and one driver, so giving a role takes it from whoever had it."""
    if command.with_apparatus is None and command.role is None:
        raise Refusal("member.role needs with_apparatus, role or both.")
    changed = []
    for member in members:
        chosen = member.person.id == command.member
        if command.role == "officer":
            member = replace(member, officer=chosen)
        elif command.role == "driver" and (chosen or member.driver):
            # A driver who is relieved has not said that they will stay outside.
            stays = chosen and member.with_apparatus
            member = replace(member, driver=chosen, with_apparatus=stays)
        elif command.role == "member" and chosen:
            member = replace(member, officer=False, driver=False)
        if chosen and command.with_apparatus is not None:
            member = replace(member, with_apparatus=command.with_apparatus)
        changed.append(member)
    return changed


@on_board
def set_role(txn: Transaction, command: SetRole) -> None:
    for crew in txn.crews_of(command.member):
        for member in with_role(crew.members, command):
            put(txn, crew.id, member)
        open_par = txn.state.incident.open_par
        # The crew's answer will no longer cover them, so they are asked for themselves.
        apart = command.with_apparatus and calls.answers_apart(txn.rules, txn.state.crews[crew.id])
        if apart and crew.par.called and open_par and open_par.everyone:
            within = txn.rules.answer_within
            txn.emit(e.ParCalled(open_par.reason, (), (command.member,), within))


class SetStrength(Command, name="crew.strength", label="Correct a crew's strength", group="Crews"):
    """Say how many people a crew has in all, with those whose names are not known."""

    crew: str
    count: int


@on_any_station
def set_strength(txn: Transaction, command: SetStrength) -> None:
    """A smaller number releases people who have no names, so it is checked as a release is."""
    crew, least = txn.crew(command.crew), max(1, len(txn.crew(command.crew).members))
    if not least <= command.count <= answers.MAX_COUNT:
        raise Refusal(
            f"count must be from {least} to {answers.MAX_COUNT}. Someone whose name is known "
            "leaves by member.release."
        )
    if command.count < (crew.strength or 0):
        check_safe(txn, crew, None, "released")
    txn.emit(e.CrewCounted(crew.id, command.count, crew.strength))
    answers.reconsider(txn, crew.id)


class ConfirmMember(Command, name="member.confirm", label="Confirm", group="People"):
    """Say that an unconfirmed or disputed member is really here."""

    member: str
    crew: str | None = None


@on_any_station
def confirm(txn: Transaction, command: ConfirmMember) -> None:
    crew, member = _one_crew(txn, command.member, command.crew)
    put(txn, crew.id, replace(member, confirmed=True, disputed=False))
    answers.reconsider(txn, crew.id)


class StrikeMember(Command, name="member.strike", label="Strike", group="People"):
    """Take someone off a crew list because they never came."""

    member: str
    crew: str | None = None
    CONFIRM = "Strike this person, as never having come?"


@on_any_station
def strike(txn: Transaction, command: StrikeMember) -> None:
    crew, member = _one_crew(txn, command.member, command.crew)
    check_safe(txn, crew, command.member, "struck")
    elsewhere = len(txn.state.crews_of(command.member)) > 1
    if member.confirmed and not member.disputed and not elsewhere:
        raise Refusal(
            f"{command.member} is confirmed on {crew.id}, so only a release removes them."
        )
    txn.emit(released(crew) if crew.solo else e.MemberStruck(command.member, crew.id))
    answers.reconsider(txn, crew.id)


class ReleaseMember(Command, name="member.release", label="Release a person", group="People"):
    """Take one person out of the incident."""

    member: str
    CONFIRM = "Release this person? Nobody will keep track of them any more."


@on_any_station
def release(txn: Transaction, command: ReleaseMember) -> None:
    for crew in txn.crews_of(command.member):
        check_safe(txn, crew, command.member, "released")
        whole = is_whole(crew)
        txn.emit(released(crew) if whole else e.MemberReleased(command.member, crew.id))


def released(crew: Crew) -> e.CrewReleased:
    return e.CrewReleased(crew.id, tuple(member.person.id for member in crew.members))


def is_whole(crew: Crew) -> bool:
    """Whether its one known member is known to be all of it. If not, the crew outlasts them."""
    return crew.strength == len(crew.members) == 1 and bool(
        crew.solo or crew.team_of or crew.listed
    )


def at_risk(txn: Transaction, crew: Crew, person: str | None, act: Act) -> str | None:
    """Why doing this to the person, or with none to the crew, would hide an emergency."""
    meant = [one for one in txn.state.personnel.of_crew(crew.id) if person in (None, one.id)]
    missing = crew.par.missing  # anyone may be the one whom a count left out
    if worst(meant) == "missing" or (missing and (missing.unnamed or person in missing.named)):
        return f"{crew.id} has someone missing"
    if crew.par.unconfirmed_count and act != "struck":
        return f"{crew.id} has counted short, and its unconfirmed members need settling"
    if act == "moved":
        return None
    if worst(meant) == "mayday":
        return f"{crew.id} has a mayday open"
    inside = txn.state.incident.evacuation and any(one.in_hazard for one in meant)
    if act == "released" and (crew.par.evacuating or inside):
        return f"{crew.id} has not given its PAR since the evacuation"
    return None


def check_safe(txn: Transaction, crew: Crew, person: str | None, act: Act) -> None:
    if reason := at_risk(txn, crew, person, act):
        raise Refusal(f"{reason}, so {person or 'it'} cannot be {act} yet.")


def person(
    txn: Transaction, member: str | None, name: str | None, rank: str | None = None
) -> Person:
    """Someone named in a command: on scene, in the roster, or typed in."""
    on_scene = (m.person for crew in txn.state.crews_of(member or "") for m in crew.members)
    known = next((one for one in on_scene if one.id == member), None)
    if known := known or txn.rules.directory.people.get(member or ""):
        return known
    if not (name or "").strip():
        if member is None:
            raise Refusal("Say who, with member or name.")
        raise Refusal(f'"{member}" is not in the roster. To add a guest, give their name.')
    if member is not None and not re.fullmatch(ID, member):
        raise Refusal("A member is a department and an id, such as OAK/17.")
    # Two people of one name are still two people.
    person_id = member or f"{txn.rules.station}/{txn.new_id()}"
    return Person(person_id, (name or "").strip(), rank or "")


def _one_crew(txn: Transaction, person: str, crew_id: str | None) -> tuple[Crew, Member]:
    found = txn.crews_of(person, crew_id)
    if len(found) > 1:
        crews = " and ".join(crew.id for crew in found)
        raise Refusal(f"{person} is on {crews}. Say which with crew.")
    member = found[0].member(person)
    assert member is not None
    return found[0], member
