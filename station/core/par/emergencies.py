"""Maydays and evacuations. Neither is ever refused."""

from dataclasses import replace

from station.core import commands as c
from station.core import events as e
from station.core.crew import Fix
from station.core.draft import Draft, Refusal
from station.core.fire import members, teams
from station.core.model import UNASSIGNED, Member, Person
from station.core.par import answers, calls
from station.core.personnel import nowhere
from station.core.state import Mayday, State

Chooser = c.AcknowledgeMayday | c.ClearMayday


def mayday(draft: Draft, command: c.CallMayday) -> None:
    draft.open_incident()
    _add_to_named_crew(draft, command.crew, command.member)
    sound(draft, raised(draft, draft.new_id(), command.crew, command.member, command.note))


def _add_to_named_crew(draft: Draft, crew_id: str | None, member: str | None) -> None:
    """A caller whom the crew's list lacks may be one of its people who have no name yet."""
    person, crew = (
        draft.rules.directory.people.get(member or ""),
        draft.state.crews.get(crew_id or ""),
    )
    if person and crew and not crew.solo and not draft.state.crews_of(person.id):
        members.put(draft, crew.id, Member(person))


def _put_on_scene(draft: Draft, caller: Person | None) -> None:
    """Whoever calls is here, and stays on the board after the mayday until they are released."""
    if caller and not draft.state.crews_of(caller.id):
        teams.assign_alone(draft, caller, UNASSIGNED)
    elif caller:
        answers.confirm_present(draft, caller.id)


def sound(draft: Draft, call: e.MaydayRaised) -> None:
    # The same call again, before anyone has heard it, is the same mayday. Later it is news.
    repeated = [
        old
        for old in draft.state.fire.maydays.values()
        if (old.crew, old.person) == (call.crew, call.person) != (None, None)
        and old.acknowledged_at is None
        and call.note in (None, old.note)
    ]
    if not repeated:
        draft.emit(call)
    elif draft.state.linked or draft.rules.rig:  # a board may have cleared it, unknown to us
        old = repeated[0]
        draft.emit(_from(old.last_known, replace(call, mayday=old.id, note=old.note)))
    _put_on_scene(draft, call.person)
    calls.ask_everyone(draft, "mayday")


def identify(draft: Draft, command: c.IdentifyMayday) -> None:
    """Name an unknown caller, or the one member of a crew that its mayday is about."""
    unnamed = [m for m in draft.incident.maydays.values() if command.mayday in (None, m.id)]
    unknown = [m for m in unnamed if not (m.crew or m.person)]
    of_crew = [m for m in unnamed if not m.person and command.member in m.victims]
    old = _one(unknown + of_crew, "from an unknown caller")
    _add_to_named_crew(draft, command.crew, command.member)
    call = raised(draft, old.id, command.crew, command.member, old.note)
    if not (call.crew or call.person):
        raise Refusal("Give a crew that is on scene, or a member who is on scene or in the roster.")
    # They called from where they were then, wherever their passport has gone since.
    people = [call.person] if call.person else draft.state.personnel.of_crew(call.crew or "")
    places = (lost.place for one in people if (lost := old.place_of(one.id, call.crew)))
    then = max(places, key=lambda place: place.hazard, default=None)
    draft.emit(_from(then or (None if call.hazard else nowhere(old.at).place), call))
    _put_on_scene(draft, call.person)


def acknowledge(draft: Draft, command: c.AcknowledgeMayday) -> None:
    waiting = [m for m in draft.incident.maydays.values() if m.acknowledged_at is None]
    draft.emit(e.MaydayAcknowledged(_one(_chosen(waiting, command), "to acknowledge").id))


def clear(draft: Draft, command: c.ClearMayday) -> None:
    over = _one(_chosen(list(draft.incident.maydays.values()), command), "to clear")
    draft.emit(e.MaydayCleared(over.id))
    # A caller who was also reported missing is one victim, found when their last mayday ends.
    caller, others = over.person, draft.incident.maydays.values()
    if caller and not any(other.person and other.person.id == caller.id for other in others):
        for crew in draft.state.crews.values():
            if crew.par.missing and caller.id in crew.par.missing.named:
                draft.emit(e.MemberFound(caller.id, crew.id))


def evacuate(draft: Draft, command: c.Evacuate) -> None:
    draft.open_incident()
    draft.emit(e.EvacuationOrdered(command.reason))
    calls.ask_everyone(draft, "evacuation")


def acknowledge_evacuation(draft: Draft, command: c.AcknowledgeEvacuation) -> None:
    _evacuating(draft)
    draft.emit(e.EvacuationAcknowledged())


def cancel_evacuation(draft: Draft, command: c.CancelEvacuation) -> None:
    _evacuating(draft)
    draft.emit(e.EvacuationEnded(command.reason.strip() or "no reason given"))


def not_out(state: State) -> list[str]:
    """The crews, people, unknown tags and unknown callers that an evacuation is waiting for."""
    crews = [c.id for c in state.crews.values() if c.par.evacuating or c.par.missing]
    apart = (one for one in state.personnel if one.apart and one.status != "missing")
    return list(dict.fromkeys([*crews, *(one.id for one in apart if one.in_hazard or one.lost)]))


def review(draft: Draft) -> None:
    order = draft.state.fire.evacuation
    # With nobody known to be inside, it still sounds until someone has heard it.
    if order and (order.anyone or order.acknowledged_at is not None) and not not_out(draft.state):
        draft.emit(e.EvacuationEnded(None))


def _evacuating(draft: Draft) -> None:
    if draft.incident.evacuation is None:
        raise Refusal("No evacuation is under way.")


def raised(
    draft: Draft, mayday_id: str, crew_id: str | None, member: str | None, note: str | None
) -> e.MaydayRaised:
    """A caller whom the board does not know is an unknown caller, with their words as the note."""
    state = draft.state
    crews = sorted(state.crews_of(member or ""), key=lambda c: (c.id != crew_id, not c.hazard))
    crew = crews[0] if crews else state.crews.get(crew_id or "")
    entry = crew.member(member or "") if crew else None
    person = entry.person if entry else draft.rules.directory.people.get(member or "")
    if unknown := [
        name for name, known in ((crew_id, crew), (member, person)) if name and not known
    ]:
        note = "; ".join(filter(None, [f"called as {' '.join(unknown)}", note]))
    one = state.personnel.person(member or "")
    place = one.last_known if one else crew.last_known if crew else None
    if one and crew and crew.hazard and crew.takes_along(one.id) and not one.lost:
        place = crew.last_known  # of two crews that list them, the one that they named
    return _from(
        place, e.MaydayRaised(mayday_id, crew.id if crew else None, person, None, None, note)
    )


def _from(place: Fix | None, call: e.MaydayRaised) -> e.MaydayRaised:
    if place is None:
        return call
    return replace(call, assignment=place.assignment, slot=place.slot, hazard=place.hazard)


def _chosen(maydays: list[Mayday], command: Chooser) -> list[Mayday]:
    def called_as(mayday: Mayday, name: str | None, known: str | None) -> bool:
        return name in (None, known) or f"called as {name}" in (mayday.note or "").split("; ")

    chosen = [
        mayday
        for mayday in maydays
        if command.mayday in (None, mayday.id)
        and called_as(mayday, command.crew, mayday.crew)
        and called_as(mayday, command.member, mayday.person.id if mayday.person else None)
    ]
    # A crew's own mayday is meant before those of its members.
    whole = [mayday for mayday in chosen if mayday.person is None]
    return whole if command.crew and not command.member and whole else chosen


def _one(maydays: list[Mayday], purpose: str) -> Mayday:
    if not maydays:
        raise Refusal(f"There is no such mayday {purpose}.")
    if len(maydays) > 1:
        ids = ", ".join(mayday.id for mayday in maydays)
        raise Refusal(f"There are several maydays {purpose}. Say which, with mayday: {ids}.")
    return maydays[0]
