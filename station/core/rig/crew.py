"""Rules for joining and leaving a rig's crew, whose members are called riders.

A rig is the station in a fire engine. It writes its crew list to its passports, the NFC cards that
stand for the crew at a fire. In this file *to board* is to get on the crew. `txn.rig` is the rig's
settings, where `crew` is its unit's id, and `txn.state.rig` is its state.

A tap of a name tag only ever adds someone. Leaving takes a button and a tap, or a command. A rider
who may be left over from an earlier shift is stale, and is marked as not confirmed.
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
    crew, riders = txn.rig.crew, txn.state.rig.riders
    wall = (
        txn.now.wall if txn.now.wall_trusted else None
    )  # Unix ms, if the clock is known to be right
    # Someone who came in early is of the new shift, and does not keep the old crew going.
    staying = [r for r in riders if r.member.confirmed and not shifts.came_early(txn, r)]
    if not staying and not all(rider.member.confirmed for rider in riders):
        txn.emit(e.CrewCleared(crew, stale=True))
    if rider := txn.state.rig.rider(person.id):
        txn.emit(e.MemberTapped(person.id, crew, wall))
        update_rider(txn, replace(rider.member, confirmed=True))
    else:
        txn.emit(e.MemberBoarded(person.id, crew, Member(person), wall))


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
    _require_rider(txn, command.member)
    for member in members.with_role((r.member for r in txn.state.rig.riders), command):
        update_rider(txn, member)


def listing(rig: Rig) -> tuple[Member, ...]:
    """Return the crew list for the passports, in tap order and with one officer.

    Unless a confirmed member was made officer, the highest-ranking member is the officer.
    """
    crew = [rider.member for rider in rig.riders]
    officer = min(
        crew,
        key=lambda m: (not m.confirmed, not m.officer, ranks.seniority(m.person.rank)),
        default=None,
    )
    return tuple(replace(member, officer=member is officer) for member in crew)


def _require_rider(txn: Transaction, person: str) -> Rider:
    """Return the rider with this person id, or refuse the command if there is none."""
    if rider := txn.state.rig.rider(person):
        return rider
    hint = suggest(person, (rider.member.person.id for rider in txn.state.rig.riders))
    raise Refusal(f'"{person}" is not on {txn.rig.crew}. {hint}')
