"""Who is on a crew in an incident, and in which role.

A crew's passport is the NFC card that stands for it. Its rig (the station in its fire engine)
writes the crew list on it, with a revision number that rises at each change. `crew.listed` holds
the ids on the newest list read, and `crew.struck` those who have left the crew for any reason,
including being split off or lent. A member who is `with_apparatus` stays with the vehicle when the
crew goes in.

Tags only ever add people. When a newer crew list leaves someone out, they are marked as disputed,
and the incident commander says which is right. Someone is unconfirmed if they may be left from
another shift. A PAR is a personnel accountability report, in which a crew counts its people.

The decorators register a function as the handler of its command on a board (at a command post), or
also on a rig (in a fire engine). `txn` is the decision being made: it holds the settings (`rules`)
and the state, and its `emit` records an event.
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
        # `counted` is the crew's size as counts have shown it, and `unnamed` is how far that
        # exceeds its named members. Those counts left this person out, so they are one more.
        txn.emit(e.CrewCounted(crew_id, count=crew.counted + 1, previous=crew.counted))
    if old != member:
        event_type = e.MemberChanged if old else e.MemberJoined
        txn.emit(event_type(member.person.id, crew_id, member))


def read_passport(txn: Transaction, tag: Tag) -> None:
    """Take in the crew list that is written on a passport, unless a newer one has been read."""
    crew = txn.state.crews.get(tag.crew_or_solo_id or "")
    if crew is None or tag.passport is None:
        return
    crew_list, revision, listed = tag.passport.written, crew.revision, crew.listed
    read_problem = tag.memory if tag.memory in UNRELIABLE_READS else None
    ids_on_tag = tuple(member.person.id for member in crew_list.members) if crew_list else ()
    only_on_older_list: tuple[Person, ...] = ()
    if crew_list and revision is not None and crew_list.revision < revision:
        # Revisions start again when a rig loses its SD card, so a lower one may be the newer
        # list. The people whom only it names are kept, to be shown to the commander.
        people = (member.person for member in crew_list.members)
        only_on_older_list = tuple(
            p for p in people if not crew.has(p.id) and p.id not in crew.struck
        )
        read_problem = crew.list_doubt  # keep the one that is on record for the newer list
    elif crew_list and (crew_list.revision, ids_on_tag) != (revision, listed):
        _merge_crew_list(txn, crew, crew_list)
        revision, listed = crew_list.revision, ids_on_tag
    recorded = (crew.revision, crew.listed, crew.list_doubt, crew.only_on_older_list)
    if (revision, listed, read_problem, only_on_older_list) != recorded:
        txn.emit(e.CrewListed(crew.id, revision, listed, read_problem, only_on_older_list))


def _merge_crew_list(txn: Transaction, crew: Crew, crew_list: CrewList) -> None:
    """Add or update those on the list, and mark those whom it leaves out."""
    for member in crew_list.members:
        # The roster's entry is preferred, because a tag may be old or hold a shortened name.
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
        # Someone whom the commander took off this crew returns only if they have tapped in at the
        # rig this shift (`confirmed`), and are on no other crew.
        may_return = member.confirmed and not txn.state.crews_of(member.person.id)
        if old or may_return or member.person.id not in crew.struck:
            put(txn, crew.id, member)
    ids_on_list = {member.person.id for member in crew_list.members}
    for member in crew.members:
        if member.person.id in ids_on_list:
            continue
        if member.person.id in crew.listed:
            put(txn, crew.id, replace(member, disputed=True, officer=False, driver=False))
        elif ids_on_list and not crew.listed:
            # They are known only from a name tag, which was read before the list was.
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
            stays_with_apparatus = chosen and member.with_apparatus
            member = replace(member, driver=chosen, with_apparatus=stays_with_apparatus)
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
        # The open PAR is one that has been called and still waits for answers. `par.called` marks
        # the crews that have yet to give theirs.
        open_par = txn.state.incident.open_par
        updated = txn.state.crews[crew.id]
        # If the crew's answer will no longer cover them, they are asked for their own.
        own_par = command.with_apparatus and calls.driver_answers_separately(txn.rules, updated)
        if own_par and crew.par.called and open_par and open_par.everyone:
            within_ms = txn.rules.answer_within
            txn.emit(
                e.ParCalled(
                    open_par.reason, crews=(), members=(command.member,), answer_within_ms=within_ms
                )
            )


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
    """Find the person whom a command names: on scene, in the roster, or new and typed in.

    `member` is a person's id, such as OAK/17, which is the form that `ID_PATTERN` matches.
    """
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
    # Two people of one name are still two people, so each guest gets a new id under this station's.
    person_id = member or f"{txn.rules.station}/{txn.new_id()}"
    return Person(person_id, (name or "").strip(), rank or "")


def listing_of(txn: Transaction, person: str, crew_id: str | None) -> tuple[Crew, Member]:
    """Find the one crew that lists this person, and their entry on it."""
    their_crews = txn.require_crews_of(person, crew_id)  # refuses if there is none
    if len(their_crews) > 1:
        crews = " and ".join(crew.id for crew in their_crews)
        raise Refusal(f"{person} is on {crews}. Say which with crew.")
    member = their_crews[0].member(person)
    assert member is not None
    return their_crews[0], member
