"""The rig's crew. A tap only ever adds; leaving takes a button and a tap, or a command."""

from dataclasses import replace

from station.core import events as e
from station.core import ranks
from station.core.commands import BoardMember, ClearCrew, SetRole, SignOff
from station.core.draft import Draft, Refusal
from station.core.fire import members
from station.core.model import Member, Person
from station.core.rig import shifts
from station.core.state import Rider, Rig
from station.errors import suggest

MAX_RIDERS = 50


def board(draft: Draft, person: Person) -> None:
    crew, riders = draft.rig.crew, draft.state.rig.riders
    wall = draft.now.wall if draft.now.trusted else None
    # Someone who came in early is of the new shift, and does not keep the old crew going.
    staying = [r for r in riders if r.member.confirmed and not shifts.came_early(draft, r)]
    if not staying and not all(rider.member.confirmed for rider in riders):
        draft.emit(e.CrewCleared(crew, stale=True))
    if rider := draft.state.rig.rider(person.id):
        draft.emit(e.MemberTapped(person.id, crew, wall))
        change(draft, replace(rider.member, confirmed=True))
    else:
        draft.emit(e.MemberBoarded(person.id, crew, Member(person), wall))


def change(draft: Draft, member: Member) -> None:
    if member != _rider(draft, member.person.id).member:
        draft.emit(e.RiderChanged(member.person.id, member))


def board_by_hand(draft: Draft, command: BoardMember) -> None:
    rider = draft.state.rig.rider(command.member)
    if not rider and len(draft.state.rig.riders) >= MAX_RIDERS:
        raise Refusal(f"The crew is at its limit of {MAX_RIDERS}. Sign someone off first.")
    board(
        draft,
        rider.member.person
        if rider
        else members.person(draft, command.member, command.name, command.rank),
    )


def sign_off(draft: Draft, command: SignOff) -> None:
    _rider(draft, command.member)
    draft.emit(e.MemberSignedOff(command.member, draft.rig.crew))


def clear(draft: Draft, command: ClearCrew) -> None:
    draft.emit(e.CrewCleared(draft.rig.crew, stale=False))


def set_role(draft: Draft, command: SetRole) -> None:
    _rider(draft, command.member)
    for member in members.with_role((r.member for r in draft.state.rig.riders), command):
        change(draft, member)


def listing(rig: Rig) -> tuple[Member, ...]:
    """The crew in tap order. Unless someone present was made officer, the ranking member is."""
    crew = [rider.member for rider in rig.riders]
    officer = min(
        crew,
        key=lambda m: (not m.confirmed, not m.officer, ranks.seniority(m.person.rank)),
        default=None,
    )
    return tuple(replace(member, officer=member is officer) for member in crew)


def _rider(draft: Draft, person: str) -> Rider:
    if rider := draft.state.rig.rider(person):
        return rider
    hint = suggest(person, (rider.member.person.id for rider in draft.state.rig.riders))
    raise Refusal(f'"{person}" is not on {draft.rig.crew}. {hint}')
