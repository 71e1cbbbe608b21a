"""Who is on a crew in an incident.

Tags only ever add. A crew list that leaves someone out marks them as disputed, and command says
which is right.
"""

from collections.abc import Iterable
from dataclasses import replace

from station.core import events as e
from station.core.commands import ConfirmMember, SetRole, StrikeMember
from station.core.draft import Draft, Refusal
from station.core.model import Crew, CrewList, Member, Person, Tag
from station.errors import suggest


def enlist(draft: Draft, crew_id: str, person: Person) -> None:
    """Add someone whose name tag was read with the crew."""
    crew = draft.state.crews[crew_id]
    if not crew.has(person.id) and person.id not in crew.struck:
        put(draft, crew_id, Member(person, confirmed=not crew.listed))


def put(draft: Draft, crew_id: str, member: Member) -> None:
    old = draft.state.crews[crew_id].member(member.person.id)
    if old != member:
        kind = e.MemberChanged if old else e.MemberJoined
        draft.emit(kind(member.person.id, crew_id, member))


def read_passport(draft: Draft, tag: Tag) -> None:
    crew = draft.state.crews.get(tag.crew or "")
    if crew is None or tag.passport is None:
        return
    written, revision, listed, doubt = tag.passport.written, crew.revision, crew.listed, crew.doubt
    if written and (revision is None or written.revision >= revision):
        if written.revision != revision:
            _merge(draft, crew, written)
            revision, listed = written.revision, tuple(m.person.id for m in written.members)
        doubt = "torn" if tag.memory == "torn" else None
    elif revision is None:
        doubt = tag.memory if tag.memory in ("half_read", "corrupt", "newer") else None
    if (revision, doubt) != (crew.revision, crew.doubt):
        draft.emit(e.CrewListed(crew.id, revision, listed, doubt))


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
        if old or member.confirmed or member.person.id not in crew.struck:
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
    for crew, _ in places(draft, command.member, None):
        for member in with_role(crew.members, command):
            put(draft, crew.id, member)


def confirm(draft: Draft, command: ConfirmMember) -> None:
    crew, member = place(draft, command.member, command.crew)
    put(draft, crew.id, replace(member, confirmed=True, disputed=False))


def strike(draft: Draft, command: StrikeMember) -> None:
    crew, member = place(draft, command.member, command.crew)
    if crew.missing:
        raise Refusal(f"{crew.id} has someone missing. Nobody is struck until they are found.")
    elsewhere = len(draft.state.crews_of(command.member)) > 1
    if member.confirmed and not member.disputed and not elsewhere:
        raise Refusal(
            f"{command.member} is confirmed on {crew.id}, so only a release removes them."
        )
    draft.emit(e.CrewReleased(crew.id) if crew.solo else e.MemberStruck(command.member, crew.id))


def places(draft: Draft, person: str, crew_id: str | None) -> list[tuple[Crew, Member]]:
    crews = draft.state.crews.values() if crew_id is None else [draft.crew(crew_id)]
    found = [(crew, member) for crew in crews if (member := crew.member(person))]
    if not found:
        hint = suggest(person, (member.person.id for crew in crews for member in crew.members))
        raise Refusal(f'"{person}" is not on {crew_id or "scene"}. {hint}')
    return found


def place(draft: Draft, person: str, crew_id: str | None) -> tuple[Crew, Member]:
    found = places(draft, person, crew_id)
    if len(found) > 1:
        crews = " and ".join(crew.id for crew, _ in found)
        raise Refusal(f"{person} is on {crews}. Say which with crew.")
    return found[0]
