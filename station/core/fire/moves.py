"""Moving crews, by tag or by order. A move always goes through, and never eases a PAR."""

from dataclasses import replace

from station.core import commands as c
from station.core import events as e
from station.core import places
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.fire import members
from station.core.model import SOLO, Person, Place, chain
from station.core.par import calls, clocks
from station.errors import suggest

HISTORY_LOST = "the station has lost part of its journal"
AMNESIA = 60_000


def move(
    draft: Draft,
    crew_id: str,
    place: Place,
    slot: str | None,
    uid: str | None = None,
    *,
    since: int | None = None,
    corrects: int | None = None,
) -> None:
    """`since` is when the crew really got there, if that was before now."""
    draft.open_incident()
    crew = draft.state.crews.get(crew_id)
    timer = None if crew and crew.par.clock else clocks.timer(draft, place.hazard, since)
    worked, short_rest = _fatigue(draft, crew, place)
    draft.emit(
        e.CrewAssigned(
            crew_id,
            place.name,
            slot,
            place.hazard,
            place.kind,
            uid,
            timer,
            worked,
            short_rest,
            corrects,
        )
    )
    amnesia_at = draft.state.amnesia_at
    if crew and not corrects:
        ask_after_move(draft, crew, crew_id)
    elif place.hazard and amnesia_at is not None and draft.now.at - amnesia_at < AMNESIA:
        # Passports found just after such a start may have been overdue on the board for an hour.
        calls.ask(draft, HISTORY_LOST, [crew_id])


def ask_after_move(draft: Draft, was: Crew, crew_id: str) -> None:
    """People who were with `was` are now with this crew. Going in from outside asks nothing."""
    rules, state, crew = draft.rules, draft.state, draft.state.crews[crew_id]
    transfer = places.division(rules, state, was) != places.division(rules, state, crew)
    if was.hazard and not crew.hazard:
        calls.ask(draft, "leaving the hazard zone", [crew_id])
    elif was.hazard and transfer and not was.heading:
        calls.ask_on(draft, "transfer", crew_id)


def move_by_hand(draft: Draft, crew_id: str, place: Place, *, since: int | None = None) -> None:
    move(draft, crew_id, place, best_slot(draft, crew_id, place), since=since)


def assign(draft: Draft, command: c.AssignCrew) -> None:
    place = draft.place(command.assignment)
    person = _newcomer(draft, command.crew)
    slots = [slot for slot, name in draft.slots.items() if name == place.name]
    if command.slot is not None and command.slot not in slots:
        hint = suggest(command.slot, slots)
        raise Refusal(f'Slot "{command.slot}" is not one of {place.name}. {hint}')
    move(draft, command.crew, place, command.slot or best_slot(draft, command.crew, place))
    if person:
        members.enlist(draft, command.crew, person)


def relieve(draft: Draft, command: c.RelieveCrew) -> None:
    """The crew stays where it is until whoever receives it places its passport."""
    crew, place = draft.crew(command.crew), draft.place(command.assignment)
    if place.name == crew.assignment:
        raise Refusal(f"{crew.id} is in {place.name} already.")
    draft.emit(e.CrewRelieved(crew.id, place.name))
    if draft.rules.policy.crew_on & {"relief", "transfer"}:
        calls.ask(draft, "relief", [crew.id])


def release(draft: Draft, command: c.ReleaseCrew) -> None:
    crew = draft.crew(command.crew)
    members.check_safe(draft, crew, None, "released")
    draft.emit(members.released(crew))


def correct(draft: Draft, command: c.Correct) -> None:
    for crew in draft.state.crews.values():
        if crew.last_answer and crew.last_answer.seq == command.seq:
            was_called = crew.last_answer.before.called
            draft.emit(e.ParRetracted(crew.id, command.seq))
            gone = [person for person in crew.last_answer.members if not crew.has(person)]
            asked = [other.id for person in gone for other in draft.state.crews_of(person)]
            if asked := [crew.id] * was_called + list(dict.fromkeys(asked)):
                calls.ask(draft, "an answer was taken back", asked)
            return
        if crew.last_move and crew.last_move.seq == command.seq:
            before = crew.last_move.before
            name = command.assignment or (before and before.assignment)
            if not name:
                raise Refusal(f"That was {crew.id}'s arrival. Give the right assignment.")
            place = draft.place(name)
            same = draft.slots.get(crew.last_move.slot or "") == name
            slot = crew.last_move.slot if same else best_slot(draft, crew.id, place)
            # It has been in the right place all along, so its clock runs from the wrong move.
            move(draft, crew.id, place, slot, since=crew.stay.since, corrects=command.seq)
            if before:
                ask_after_move(draft, replace(crew, stay=before), crew.id)
            for team in draft.state.crews.values() if place.hazard else ():
                # A team that was split off in the wrong place, and not moved since, was there too.
                if team.split_from == crew.id and team.stay == crew.stay and not team.last_move:
                    move_by_hand(draft, team.id, place, since=crew.stay.since)
            return
    raise Refusal(
        f"Event {command.seq} is not a crew's latest move or PAR answer, and only those can be "
        "corrected. A short count is cleared by a full one."
    )


def best_slot(draft: Draft, crew_id: str, place: Place) -> str | None:
    """A crew moved by hand still needs a light and a button."""

    def fit(slot: str) -> tuple[bool, bool, bool, bool, int]:
        crews = [crew.id for crew in draft.state.crews_on(slot)]
        lying = {tag.crew for tag in draft.state.tags_on(slot)}
        # Beside a passport that another crew has left there, the button would not answer.
        clear = lying.isdisjoint(draft.state.crews.keys() - {*crews})
        return (
            crew_id in lying,
            crew_id in crews,
            slot not in draft.rules.purposes,
            clear,
            -len(crews),
        )

    slots = (slot for slot, name in draft.slots.items() if name == place.name)
    if found := max(slots, key=fit, default=None):
        return found
    # For a task on another board, it keeps its slot under that task's division.
    slot = draft.state.crews[crew_id].slot if crew_id in draft.state.crews else None
    above = chain(places.everywhere(draft.rules, draft.state), place.name)
    return slot if draft.state.others and draft.slots.get(slot or "", "") in above else None


def _fatigue(draft: Draft, crew: Crew | None, place: Place) -> tuple[int, bool]:
    """The work since the crew's last proper rest, and whether it goes in having cut one short."""
    if crew is None:
        return 0, False
    stay, spent = crew.stay, draft.now.at - crew.stay.since
    if stay.hazard and stay.kind != "rit":
        return stay.worked + spent, stay.short_rest and place.hazard
    if stay.kind in ("rehab", "staging") and spent >= draft.rules.policy.rest:
        return 0, False
    return stay.worked, stay.worked > 0 and (stay.kind == "rehab" or stay.short_rest)


def _newcomer(draft: Draft, crew_id: str) -> Person | None:
    """Check that the crew exists; for a person newly assigned alone, give that person.

    An unlisted id is refused because a typing slip would move a phantom and leave the real
    crew where it was.
    """
    directory = draft.rules.directory
    if crew_id in draft.state.crews or crew_id in {*directory.crews, *draft.rules.neighbours.rigs}:
        return None
    if crew_id.startswith(SOLO) and (person := directory.people.get(crew_id.removeprefix(SOLO))):
        return person
    hint = suggest(crew_id, {*draft.state.crews, *directory.crews})
    raise Refusal(
        f'Crew "{crew_id}" is not on scene, in the passport list or the roster. {hint} '
        "For a new one, use crew.add."
    )
