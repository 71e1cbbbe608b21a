"""Assignments and slots that are added or re-labelled during an incident, and its posts.

An assignment is a place or a job that crews are given. A slot is one position on the board at the
command post, and stands for an assignment. A post is a job that one person holds: command,
accountability (keeping track of everyone), or supervising an assignment. Its holder is given as
`member`, an id in the roster, or as `name`, for someone who is not in it.

`@on_board` registers a function as the handler of its command on a board. A `Refusal` rejects the
command, and `suggest` words a hint at the nearest valid name. `txn` is the decision being made: it
holds the settings (`rules`) and the state, and its `emit` records an event.
"""

from typing import Literal

from station.core import assignments, events as e
from station.core.dispatch import Command, on_board
from station.core.incident import members, moves, teams
from station.core.model import Assignment, AssignmentKind, Person
from station.core.transaction import Refusal, Transaction
from station.errors import suggest

MAX_ASSIGNMENTS = 200


class AddAssignment(
    Command, name="assignment.add", label="Add an assignment", group="Places and posts"
):
    """Add an assignment that the station file lacks, until the incident ends."""

    name: str
    hazard: bool  # whether it is in the hazard zone
    kind: AssignmentKind | None = None  # such as division or rehab; by default, from its name
    parent: str | None = None  # the assignment that it reports to
    side: Literal["A", "B", "C", "D"] | None = None  # of the building
    floor: str | None = None
    interior: bool | None = None  # work there is indoors, on breathing air; by default `hazard`


@on_board
def add_assignment(txn: Transaction, command: AddAssignment) -> None:
    name, known = command.name.strip(), assignments.all_known(txn.rules, txn.state)
    if not 0 < len(name) <= 40 or len(known) >= MAX_ASSIGNMENTS:
        raise Refusal(
            f"An assignment's name has 1 to 40 characters, and there may be {MAX_ASSIGNMENTS}."
        )
    if name.casefold() in map(str.casefold, known):
        raise Refusal(f'There is an assignment "{name}" already.')
    parent = None if command.parent is None else txn.assignment(command.parent).name
    kind = command.kind or assignments.kind_of(name)  # a guess from the name
    if command.interior and not command.hazard:
        raise Refusal(
            "Work inside the building is in the hazard zone. Set hazard, or not interior."
        )
    txn.open_incident()  # unless one is open already
    details = (command.side, command.floor, command.interior)
    txn.emit(e.AssignmentAdded(Assignment(name, command.hazard, kind, parent, *details)))


class LabelSlot(Command, name="slot.label", label="Re-label a slot", group="Places and posts"):
    """Make a slot stand for another assignment, until the incident ends."""

    slot: str
    assignment: str
    move: bool = False  # whether the crews on the slot move to the new assignment


@on_board
def label_slot(txn: Transaction, command: LabelSlot) -> None:
    """Crews on the slot keep their assignment, with an alert, unless they are told to move."""
    if command.slot not in txn.slots:
        raise Refusal(f'There is no slot "{command.slot}". {suggest(command.slot, txn.slots)}')
    place = txn.assignment(command.assignment)
    txn.open_incident()
    txn.emit(e.SlotLabelled(command.slot, place.name))
    for crew in txn.state.crews_on(command.slot) if command.move else ():
        # `placed_by_uid` is the serial number of the NFC tag that put the crew on the slot.
        moves.move(txn, crew.id, place, command.slot, uid=crew.placed_by_uid)


class TransferCommand(
    Command, name="command.transfer", label="Transfer command", group="Places and posts"
):
    """Say who has command. They are put on scene if they are not yet."""

    member: str | None = None
    name: str | None = None


@on_board
def transfer_command(txn: Transaction, command: TransferCommand) -> None:
    person = members.person(txn, command.member, command.name)  # found by id, or made from the name
    _fill_post(txn, "command", person, previous=txn.state.incident.commander)


class AssignAccountability(
    Command, name="accountability.assign", label="Accountability officer", group="Places and posts"
):
    """Say who is the accountability officer. They are put on scene if they are not yet."""

    member: str | None = None
    name: str | None = None


@on_board
def assign_accountability(txn: Transaction, command: AssignAccountability) -> None:
    person = members.person(txn, command.member, command.name)
    _fill_post(txn, "accountability", person, previous=txn.state.incident.accountability)


class Supervise(
    Command, name="assignment.supervise", label="Name a supervisor", group="Places and posts"
):
    """Say who supervises an assignment. They are put on scene if they are not yet."""

    assignment: str
    member: str | None = None
    name: str | None = None


@on_board
def supervise(txn: Transaction, command: Supervise) -> None:
    place = txn.assignment(command.assignment)
    person = members.person(txn, command.member, command.name)
    previous = txn.state.incident.supervisors.get(place.name)
    _fill_post(txn, "supervisor", person, previous, place)


def _fill_post(
    txn: Transaction,
    post: Literal["command", "accountability", "supervisor"],
    person: Person,
    previous: Person | None,
    place: Assignment | None = None,
) -> None:
    """Give a person a post. `place` is the assignment that a supervisor is in charge of."""
    txn.open_incident()
    # Whoever holds a post is on scene, so that a call to account for everyone includes them.
    if not txn.state.crews_of(person.id):
        teams.assign_alone(txn, person, place or _command_assignment(txn))  # as a crew of one
    assignment, previous_id = place.name if place else None, previous.id if previous else None
    txn.emit(e.PostFilled(post, assignment, person, previous_id))


def _command_assignment(txn: Transaction) -> Assignment:
    """Give the assignment that stands for the command post, adding one if there is none."""
    known = assignments.all_known(txn.rules, txn.state)
    if found := next((p for p in known.values() if p.kind == "command"), known.get("Command")):
        return found
    txn.emit(e.AssignmentAdded(place := Assignment("Command", hazard=False, kind="command")))
    return place
