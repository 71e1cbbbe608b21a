"""Places added or re-labelled during an incident, and who is in charge of what."""

from typing import Literal

from station.core import commands as c
from station.core import events as e
from station.core import places
from station.core.draft import Draft, Refusal
from station.core.fire import members, moves, teams
from station.core.model import Person, Place
from station.errors import suggest

MAX_PLACES = 200


def add_place(draft: Draft, command: c.AddPlace) -> None:
    name, known = command.name.strip(), places.everywhere(draft.rules, draft.state)
    if not 0 < len(name) <= 40 or len(known) >= MAX_PLACES:
        raise Refusal(
            f"An assignment's name has 1 to 40 characters, and there may be {MAX_PLACES}."
        )
    if name.casefold() in map(str.casefold, known):
        raise Refusal(f'There is an assignment "{name}" already.')
    parent = None if command.parent is None else draft.place(command.parent).name
    kind = command.kind or places.kind_of(name)
    draft.open_incident()
    draft.emit(e.PlaceAdded(Place(name, command.hazard, kind, parent, command.side, command.floor)))


def label_slot(draft: Draft, command: c.LabelSlot) -> None:
    """Crews on the slot keep their assignment, with an alert, unless they are told to move."""
    if command.slot not in draft.slots:
        raise Refusal(f'There is no slot "{command.slot}". {suggest(command.slot, draft.slots)}')
    place = draft.place(command.assignment)
    draft.open_incident()
    draft.emit(e.SlotLabelled(command.slot, place.name))
    for crew in draft.state.crews_on(command.slot) if command.move else ():
        moves.move(draft, crew.id, place, command.slot, crew.token)


def transfer_command(draft: Draft, command: c.TransferCommand) -> None:
    person = members.person(draft, command.member, command.name)
    _fill(draft, "command", None, person, draft.state.fire.commander)


def assign_accountability(draft: Draft, command: c.AssignAccountability) -> None:
    person = members.person(draft, command.member, command.name)
    _fill(draft, "accountability", None, person, draft.state.fire.accountability)


def supervise(draft: Draft, command: c.Supervise) -> None:
    place = draft.place(command.assignment)
    person = members.person(draft, command.member, command.name)
    _fill(draft, "supervisor", place, person, draft.state.fire.supervisors.get(place.name))


def _fill(
    draft: Draft,
    post: Literal["command", "accountability", "supervisor"],
    place: Place | None,
    person: Person,
    previous: Person | None,
) -> None:
    draft.open_incident()
    # Whoever holds a post is on scene, and is asked when everyone is.
    if not draft.state.crews_of(person.id):
        teams.assign_alone(draft, person, place or _command_post(draft))
    assignment, before = place.name if place else None, previous.id if previous else None
    draft.emit(e.PostFilled(post, assignment, person, before))


def _command_post(draft: Draft) -> Place:
    known = places.everywhere(draft.rules, draft.state)
    if found := next((p for p in known.values() if p.kind == "command"), known.get("Command")):
        return found
    draft.emit(e.PlaceAdded(place := Place("Command", hazard=False, kind="command")))
    return place
