"""Who is on a crew in an incident.

Tags only ever add. A crew list that leaves someone out marks them as disputed, and command says
which is right.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from station.core import events as e
from station.core.commands import ConfirmMember, ReleaseMember, SetRole, SetStrength, StrikeMember
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.model import ID, CrewList, Member, Memory, Person, Tag
from station.core.par import answers, calls
from station.core.personnel import worst

Act = Literal["moved", "struck", "released"]


def enlist(draft: Draft, crew_id: str, person: Person) -> None:
    """Add someone whose name tag was read with the crew."""
    crew = draft.state.crews[crew_id]
    if not crew.has(person.id) and person.id not in crew.struck:
        put(draft, crew_id, Member(person, confirmed=not crew.listed))


def put(draft: Draft, crew_id: str, member: Member) -> None:
    crew = draft.state.crews[crew_id]
    old = crew.member(member.person.id)
    left_out_of_counts = member.with_apparatus and not draft.rules.policy.count_includes_apparatus
    if old is None and crew.unnamed and left_out_of_counts:  # so they are not one of the unnamed
        draft.emit(e.CrewCounted(crew_id, crew.counted + 1, crew.counted))
    if old != member:
        kind = e.MemberChanged if old else e.MemberJoined
        draft.emit(kind(member.person.id, crew_id, member))


def read_passport(draft: Draft, tag: Tag) -> None:
    crew = draft.state.crews.get(tag.crew or "")
    if crew is None or tag.passport is None:
        return
    written, revision, listed = tag.passport.written, crew.revision, crew.listed
    doubt: Memory | None = (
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
        _merge(draft, crew, written)
        revision, listed = written.revision, named
    if (revision, listed, doubt, others) != (crew.revision, crew.listed, crew.doubt, crew.others):
        draft.emit(e.CrewListed(crew.id, revision, listed, doubt, others))


def _merge(draft: Draft, crew: Crew, written: CrewList) -> None:
    for member in written.members:
        member = replace(member, person=draft.rules.directory.current(member.person))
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
        back = member.confirmed and not draft.state.crews_of(member.person.id)
        if old or back or member.person.id not in crew.struck:
            put(draft, crew.id, member)
    named = {member.person.id for member in written.members}
    for member in crew.members:
        if member.person.id in named:
            continue
        if member.person.id in crew.listed:
            put(draft, crew.id, replace(member, disputed=True, officer=False, driver=False))
        elif named and not crew.listed:  # known only from a name tag, read before the list was
            put(draft, crew.id, replace(member, confirmed=False))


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


def set_role(draft: Draft, command: SetRole) -> None:
    for crew in draft.crews_of(command.member):
        for member in with_role(crew.members, command):
            put(draft, crew.id, member)
        open_par = draft.state.fire.round
        # The crew's answer will no longer cover them, so they are asked for themselves.
        apart = command.with_apparatus and calls.answers_apart(
            draft.rules, draft.state.crews[crew.id]
        )
        if apart and crew.par.called and open_par and open_par.everyone:
            within = draft.rules.answer_within
            draft.emit(e.ParCalled(open_par.reason, (), (command.member,), within))


def set_strength(draft: Draft, command: SetStrength) -> None:
    """A smaller number releases people who have no names, so it is checked as a release is."""
    crew, least = draft.crew(command.crew), max(1, len(draft.crew(command.crew).members))
    if not least <= command.count <= answers.MAX_COUNT:
        raise Refusal(
            f"count must be from {least} to {answers.MAX_COUNT}. Someone whose name is known "
            "leaves by member.release."
        )
    if command.count < (crew.strength or 0):
        check_safe(draft, crew, None, "released")
    draft.emit(e.CrewCounted(crew.id, command.count, crew.strength))
    answers.reconsider(draft, crew.id)


def confirm(draft: Draft, command: ConfirmMember) -> None:
    crew, member = _one_crew(draft, command.member, command.crew)
    put(draft, crew.id, replace(member, confirmed=True, disputed=False))
    answers.reconsider(draft, crew.id)


def strike(draft: Draft, command: StrikeMember) -> None:
    crew, member = _one_crew(draft, command.member, command.crew)
    check_safe(draft, crew, command.member, "struck")
    elsewhere = len(draft.state.crews_of(command.member)) > 1
    if member.confirmed and not member.disputed and not elsewhere:
        raise Refusal(
            f"{command.member} is confirmed on {crew.id}, so only a release removes them."
        )
    draft.emit(released(crew) if crew.solo else e.MemberStruck(command.member, crew.id))
    answers.reconsider(draft, crew.id)


def release(draft: Draft, command: ReleaseMember) -> None:
    for crew in draft.crews_of(command.member):
        check_safe(draft, crew, command.member, "released")
        whole = is_whole(crew)
        draft.emit(released(crew) if whole else e.MemberReleased(command.member, crew.id))


def released(crew: Crew) -> e.CrewReleased:
    return e.CrewReleased(crew.id, tuple(member.person.id for member in crew.members))


def is_whole(crew: Crew) -> bool:
    """Whether its one known member is known to be all of it. If not, the crew outlasts them."""
    return crew.strength == len(crew.members) == 1 and bool(
        crew.solo or crew.team_of or crew.listed
    )


def at_risk(draft: Draft, crew: Crew, person: str | None, act: Act) -> str | None:
    """Why doing this to the person, or with none to the crew, would hide an emergency."""
    meant = [one for one in draft.state.personnel.of_crew(crew.id) if person in (None, one.id)]
    missing = crew.par.missing  # anyone may be the one whom a count left out
    if worst(meant) == "missing" or (missing and (missing.unnamed or person in missing.named)):
        return f"{crew.id} has someone missing"
    if crew.par.query and act != "struck":
        return f"{crew.id} has counted short, and its unconfirmed members need settling"
    if act == "moved":
        return None
    if worst(meant) == "mayday":
        return f"{crew.id} has a mayday open"
    inside = draft.state.fire.evacuation and any(one.in_hazard for one in meant)
    if act == "released" and (crew.par.evacuating or inside):
        return f"{crew.id} has not given its PAR since the evacuation"
    return None


def check_safe(draft: Draft, crew: Crew, person: str | None, act: Act) -> None:
    if reason := at_risk(draft, crew, person, act):
        raise Refusal(f"{reason}, so {person or 'it'} cannot be {act} yet.")


def person(draft: Draft, member: str | None, name: str | None, rank: str | None = None) -> Person:
    """Someone named in a command: on scene, in the roster, or typed in."""
    on_scene = (m.person for crew in draft.state.crews_of(member or "") for m in crew.members)
    known = next((one for one in on_scene if one.id == member), None)
    if known := known or draft.rules.directory.people.get(member or ""):
        return known
    if not (name or "").strip():
        if member is None:
            raise Refusal("Say who, with member or name.")
        raise Refusal(f'"{member}" is not in the roster. To add a guest, give their name.')
    if member is not None and not re.fullmatch(ID, member):
        raise Refusal("A member is a department and an id, such as OAK/17.")
    # Two people of one name are still two people.
    person_id = member or f"{draft.rules.station}/{draft.new_id()}"
    return Person(person_id, (name or "").strip(), rank or "")


def _one_crew(draft: Draft, person: str, crew_id: str | None) -> tuple[Crew, Member]:
    found = draft.crews_of(person, crew_id)
    if len(found) > 1:
        crews = " and ".join(crew.id for crew in found)
        raise Refusal(f"{person} is on {crews}. Say which with crew.")
    member = found[0].member(person)
    assert member is not None
    return found[0], member
