"""Who is on a crew in an incident, and in which role.

A crew's passport is the NFC card that stands for it. Its rig (the station in its fire engine)
writes the crew list on it, with a revision number that rises at each change. `crew.listed` holds
the ids on the newest list read, and `crew.struck` those who have been taken off the crew. A member
who is `with_apparatus` stays with the vehicle when the crew goes in.

Tags only ever add people. When a newer crew list leaves someone out, they are marked as disputed,
and the incident commander says which is right. Someone is unconfirmed if they may be left from
another shift. A PAR is a personnel accountability report, in which a crew counts its people.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from station.core import events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.model import ID_PATTERN, CrewList, Member, Person, Tag
from station.core.par import answers, calls
from station.core.transaction import Refusal, Transaction

# A crew list may be wrong after these outcomes of reading a tag (`tag.memory`). "newer" is a later
# format than this release knows, and "torn" is a write that was cut off.
UNRELIABLE_READS = ("half_read", "corrupt", "newer", "torn")


def enlist(txn: Transaction, crew_id: str, person: Person) -> None:
    """Add someone whose name tag was read with the crew; as unconfirmed, if its list lacks them."""
    crew = txn.state.crews[crew_id]
    if not crew.has(person.id) and person.id not in crew.struck:
        put(txn, crew_id, Member(person, confirmed=not crew.listed))


def put(txn: Transaction, crew_id: str, member: Member) -> None:
    """Add this member to the crew, or update their entry if it differs."""
    crew = txn.state.crews[crew_id]
    old = crew.member(member.person.id)
    left_out_of_counts = member.with_apparatus and not txn.rules.policy.count_includes_apparatus
    if old is None and crew.unnamed and left_out_of_counts:
        # The unnamed are known only from a count. It left this person out, so they are one more.
        txn.emit(e.CrewCounted(crew_id, crew.counted + 1, crew.counted))
    if old != member:
        kind = e.MemberChanged if old else e.MemberJoined
        txn.emit(kind(member.person.id, crew_id, member))


def read_passport(txn: Transaction, tag: Tag) -> None:
    """Take in the crew list that is written on a passport, unless a newer one has been read."""
    crew = txn.state.crews.get(tag.crew or "")
    if crew is None or tag.passport is None:
        return
    written, revision, listed = tag.passport.written, crew.revision, crew.listed
    doubt = tag.memory if tag.memory in UNRELIABLE_READS else None
    named = tuple(member.person.id for member in written.members) if written else ()
    others: tuple[Person, ...] = ()
    if written and revision is not None and written.revision < revision:
        # Revisions start again when a rig loses its SD card, so a lower one may be the newer
        # list. The people whom only it names are kept, to be shown to command.
        people = (member.person for member in written.members)
        others = tuple(p for p in people if not crew.has(p.id) and p.id not in crew.struck)
        doubt = crew.list_doubt
    elif written and (written.revision, named) != (revision, listed):
        _merge_crew_list(txn, crew, written)
        revision, listed = written.revision, named
    recorded = (crew.revision, crew.listed, crew.list_doubt, crew.only_on_older_list)
    if (revision, listed, doubt, others) != recorded:
        txn.emit(e.CrewListed(crew.id, revision, listed, doubt, others))


def _merge_crew_list(txn: Transaction, crew: Crew, written: CrewList) -> None:
    """Add or update those on the list, and mark those whom it leaves out."""
    for member in written.members:
        member = replace(member, person=txn.rules.directory.latest_record_of(member.person))
        if old := crew.member(member.person.id):
            # A list must not count someone out of the hazard zone once they may be inside.
            # Only the crew's first list may, because until then nobody's role was known.
            may_stay_outside = old.with_apparatus or not (crew.hazard and crew.listed)
            member = replace(
                member,
                # A record with no qualifications says less, so the list's record replaces it.
                person=member.person if old.person.qualifications is None else old.person,
                with_apparatus=member.with_apparatus and may_stay_outside,
                confirmed=member.confirmed or (old.confirmed and bool(crew.listed)),
            )
        # Someone whom command took off this crew returns only if they have tapped in at the rig
        # this shift, and are on no other crew.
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
    """Give the members with the role set. A crew has one officer and one driver at most."""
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
    for crew in txn.require_crews_of(command.member):
        for member in with_role(crew.members, command):
            put(txn, crew.id, member)
        open_par = txn.state.incident.open_par
        # The crew's answer will no longer cover them, so they are asked for themselves.
        changed = txn.state.crews[crew.id]
        apart = command.with_apparatus and calls.driver_answers_separately(txn.rules, changed)
        if apart and crew.par.called and open_par and open_par.everyone:
            within = txn.rules.answer_within
            txn.emit(e.ParCalled(open_par.reason, (), (command.member,), within))


class ConfirmMember(Command, name="member.confirm", label="Confirm", group="People"):
    """Say that an unconfirmed or disputed member is really here."""

    member: str
    crew: str | None = None


@on_board_or_rig
def confirm(txn: Transaction, command: ConfirmMember) -> None:
    crew, member = listing_of(txn, command.member, command.crew)
    put(txn, crew.id, replace(member, confirmed=True, disputed=False))
    # A count that was short only by unconfirmed members is held without a verdict. It may now mean
    # that someone is missing.
    answers.rejudge_held_count(txn, crew.id)


def person(
    txn: Transaction, member: str | None, name: str | None, rank: str | None = None
) -> Person:
    """Find the person whom a command names: on scene, in the roster, or new and typed in."""
    on_scene = (m.person for crew in txn.state.crews_of(member or "") for m in crew.members)
    known = next((candidate for candidate in on_scene if candidate.id == member), None)
    if known := known or txn.rules.directory.people.get(member or ""):
        return known
    if not (name or "").strip():
        if member is None:
            raise Refusal("Say who, with member or name.")
        roster = txn.rules.directory.people.values()
        alike = [f"{p.id} ({p.name})" for p in roster if member.casefold() in p.name.casefold()][:5]
        hint = f"Did you mean {' or '.join(alike)}? " if alike else ""
        raise Refusal(f'"{member}" is not in the roster. {hint}To add a guest, give their name.')
    if member is not None and not re.fullmatch(ID_PATTERN, member):
        raise Refusal("A member is a department and an id, such as OAK/17.")
    # Two people of one name are still two people.
    person_id = member or f"{txn.rules.station}/{txn.new_id()}"
    return Person(person_id, (name or "").strip(), rank or "")


def listing_of(txn: Transaction, person: str, crew_id: str | None) -> tuple[Crew, Member]:
    """Find the one crew that lists this person, and their entry on it."""
    found = txn.require_crews_of(person, crew_id)
    if len(found) > 1:
        crews = " and ".join(crew.id for crew in found)
        raise Refusal(f"{person} is on {crews}. Say which with crew.")
    member = found[0].member(person)
    assert member is not None
    return found[0], member
