"""Rules for joining and leaving a rig's crew, whose members are called riders.

A rig is the station in a fire engine. It writes its crew list to its passports, the NFC cards that
stand for the crew at a fire. In this file *to board* is to get on the crew. `txn.rig` is the rig's
settings, where `crew` is its unit's id, and `txn.state.rig` is its state.

A tap of a name tag only ever adds someone. Leaving takes a button and a tap, or a command. A rider
who may be left over from an earlier shift is stale, and is marked as not confirmed.

`txn` is the decision being made, and its `emit` records an event. `@on_rig` makes a function the
rig's handler of its command. A command's `CONFIRM` is the question that a user is asked first.
"""

from dataclasses import replace

from station.core import events as e, ranks
from station.core.dispatch import Command, on_rig
from station.core.incident import members
from station.core.incident.members import SetRole
from station.core.model import Member, Person
from station.core.rig import shifts
from station.core.state import Rider, Rig
from station.core.transaction import Refusal, Transaction
from station.errors import suggest

MAX_RIDERS = 50


def board(txn: Transaction, person: Person) -> None:
    """Put a person on the crew, or confirm them if they are on it already.

    If the whole of the old shift has gone stale, its riders are removed first.
    """
    unit, riders = txn.rig.crew, txn.state.rig.riders
    wall = txn.now.wall if txn.now.wall_trusted else None  # Unix ms, if the clock is right
    # Someone who tapped just before the shift changed is of the new shift, and does not keep the
    # old crew going.
    still_on_shift = [
        rider for rider in riders if rider.member.confirmed and not shifts.came_early(txn, rider)
    ]
    if not still_on_shift and not all(rider.member.confirmed for rider in riders):
        txn.emit(e.CrewCleared(unit, stale=True))  # removes only the stale riders
    if rider := txn.state.rig.rider(person.id):
        txn.emit(e.MemberTapped(person.id, unit, wall))
        update_rider(txn, replace(rider.member, confirmed=True))
    else:
        txn.emit(e.MemberBoarded(person.id, unit, Member(person), wall))


def update_rider(txn: Transaction, member: Member) -> None:
    """Record a rider's new role or standing, if it differs from the current one."""
    if member != _require_rider(txn, member.person.id).member:
        txn.emit(e.RiderChanged(member.person.id, member))


class BoardMember(Command, name="member.board", label="Put someone aboard", group="People"):
    """Put someone on a rig's crew, as tapping their name tag does."""

    member: str
    name: str | None = None
    rank: str | None = None


@on_rig
def board_by_hand(txn: Transaction, command: BoardMember) -> None:
    rider = txn.state.rig.rider(command.member)
    if not rider and len(txn.state.rig.riders) >= MAX_RIDERS:
        raise Refusal(f"The crew is at its limit of {MAX_RIDERS}. Sign someone off first.")
    if rider:
        board(txn, rider.member.person)
    else:
        # Find them in the incident or the roster, or make a guest of the name and rank given.
        board(txn, members.person(txn, command.member, command.name, command.rank))


class SignOff(Command, name="member.sign_off", label="Sign someone off", group="People"):
    """Take someone off a rig's crew. It takes nobody out of an incident."""

    member: str
    CONFIRM = "Sign this person off the rig?"


@on_rig
def sign_off(txn: Transaction, command: SignOff) -> None:
    _require_rider(txn, command.member)
    txn.emit(e.MemberSignedOff(command.member, txn.rig.crew))


class ClearCrew(Command, name="crew.clear", label="Clear the crew", group="Crews"):
    """Take everyone off a rig's crew."""

    CONFIRM = "Clear the whole crew?"


@on_rig
def clear(txn: Transaction, command: ClearCrew) -> None:
    txn.emit(e.CrewCleared(txn.rig.crew, stale=False))


def set_role(txn: Transaction, command: SetRole) -> None:
    """Give a rider a role, such as officer or driver, and take it from whoever had it."""
    _require_rider(txn, command.member)
    for member in members.with_role((rider.member for rider in txn.state.rig.riders), command):
        update_rider(txn, member)


def listing(rig: Rig) -> tuple[Member, ...]:
    """Return the crew list for the passports, in tap order and with one officer.

    Unless a confirmed member was made officer, the highest-ranking member is the officer.
    """
    crew = [rider.member for rider in rig.riders]
    officer = min(
        crew,
        # `seniority` is lower for a higher rank.
        key=lambda candidate: (
            not candidate.confirmed,
            not candidate.officer,
            ranks.seniority(candidate.person.rank),
        ),
        default=None,
    )
    return tuple(replace(member, officer=member is officer) for member in crew)


def _require_rider(txn: Transaction, person_id: str) -> Rider:
    """Return the rider with this person id, or refuse the command if there is none."""
    if rider := txn.state.rig.rider(person_id):
        return rider
    did_you_mean = suggest(person_id, (rider.member.person.id for rider in txn.state.rig.riders))
    raise Refusal(f'"{person_id}" is not on {txn.rig.crew}. {did_you_mean}')
