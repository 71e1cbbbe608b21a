"""Moving crews, by tag or by order, and releasing them."""

from station.core import events as e
from station.core import incident, members, par
from station.core.commands import AssignCrew, ReleaseCrew
from station.core.draft import Draft, Refusal
from station.core.model import SOLO, Person
from station.errors import suggest

HISTORY_LOST = "the station has lost part of its journal"
AMNESIA = 60_000


def move(draft: Draft, crew_id: str, assignment: str, slot: str | None, uid: str | None) -> None:
    incident.ensure_open(draft)
    hazard = draft.rules.hazard[assignment]
    crew = draft.state.crews.get(crew_id)
    timer = None if crew and crew.clock else par.timer(draft.rules, hazard)
    draft.emit(e.CrewAssigned(crew_id, assignment, slot, hazard, uid, timer))
    # Passports found just after such a start may have been overdue on the board for an hour.
    since = draft.state.amnesia_at
    if crew is None and hazard and since is not None and draft.now.at - since < AMNESIA:
        par.ask(draft, HISTORY_LOST, [crew_id])


def assign(draft: Draft, command: AssignCrew) -> None:
    draft.check_assignment(command.assignment)
    person = _newcomer(draft, command.crew)
    move(draft, command.crew, command.assignment, _slot_for(draft, command), None)
    if person:
        members.enlist(draft, command.crew, person)


def release(draft: Draft, command: ReleaseCrew) -> None:
    crew = draft.crew(command.crew)
    if crew.missing:
        raise Refusal(f"{crew.id} has someone missing. Give a full count before releasing it.")
    draft.emit(e.CrewReleased(crew.id))


def _newcomer(draft: Draft, crew_id: str) -> Person | None:
    """Check that the crew exists; for a person newly assigned alone, give that person.

    An unlisted id is refused because a typing slip would move a phantom and leave the real
    crew where it was.
    """
    directory = draft.rules.directory
    if crew_id in draft.state.crews or crew_id in directory.crews:
        return None
    if crew_id.startswith(SOLO) and (person := directory.people.get(crew_id.removeprefix(SOLO))):
        return person
    hint = suggest(crew_id, {*draft.state.crews, *directory.crews})
    raise Refusal(f'Crew "{crew_id}" is not on scene, in the passport list or the roster. {hint}')


def _slot_for(draft: Draft, command: AssignCrew) -> str | None:
    """A crew moved by hand still needs a light and a button, so it gets the best slot there is."""
    slots = [slot for slot, name in draft.rules.slots.items() if name == command.assignment]
    if command.slot is not None:
        if command.slot not in slots:
            hint = suggest(command.slot, slots)
            raise Refusal(f'Slot "{command.slot}" is not one of {command.assignment}. {hint}')
        return command.slot

    def fit(slot: str) -> tuple[bool, bool, int]:
        crews = [crew.id for crew in draft.state.crews_on(slot)]
        has_passport = any(tag.crew == command.crew for tag in draft.state.tags_on(slot))
        return has_passport, command.crew in crews, -len(crews)

    return max(slots, key=fit, default=None)
