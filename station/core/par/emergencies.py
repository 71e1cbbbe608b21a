"""Maydays and evacuations. Neither is ever refused."""

from dataclasses import replace

from station.core import commands as c
from station.core import events as e
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.par import calls
from station.core.state import Mayday, State

Chooser = c.AcknowledgeMayday | c.ClearMayday


def mayday(draft: Draft, command: c.CallMayday) -> None:
    draft.open_incident()
    sound(draft, _raised(draft, draft.new_id(), command.crew, command.member, command.note))


def sound(draft: Draft, raised: e.MaydayRaised) -> None:
    # The same call again, before anyone has heard it, is the same mayday. Later it is news.
    repeated = [
        old
        for old in draft.state.fire.maydays.values()
        if (old.crew, old.person) == (raised.crew, raised.person) != (None, None)
        and old.acknowledged_at is None
        and raised.note in (None, old.note)
    ]
    if not repeated:
        draft.emit(raised)
    elif draft.state.linked or draft.rules.rig:  # a board may have cleared it, unknown to us
        old, fix = repeated[0], repeated[0].last_known
        pinned = replace(raised, assignment=fix.assignment, slot=fix.slot) if fix else raised
        draft.emit(replace(pinned, mayday=old.id, note=old.note))
    calls.ask_everyone(draft, "mayday")


def identify(draft: Draft, command: c.IdentifyMayday) -> None:
    unknown = [m for m in draft.incident.maydays.values() if not (m.crew or m.person)]
    old = _one([m for m in unknown if command.mayday in (None, m.id)], "from an unknown caller")
    raised = _raised(draft, old.id, command.crew, command.member, old.note)
    if not (raised.crew or raised.person):
        raise Refusal("Give a crew that is on scene, or a member who is on scene or in the roster.")
    draft.emit(raised)


def acknowledge(draft: Draft, command: c.AcknowledgeMayday) -> None:
    waiting = [m for m in draft.incident.maydays.values() if m.acknowledged_at is None]
    draft.emit(e.MaydayAcknowledged(_one(_chosen(waiting, command), "to acknowledge").id))


def clear(draft: Draft, command: c.ClearMayday) -> None:
    maydays = list(draft.incident.maydays.values())
    draft.emit(e.MaydayCleared(_one(_chosen(maydays, command), "to clear").id))


def in_distress(state: State, crew: Crew) -> bool:
    return any(
        crew.has(mayday.person.id) if mayday.person else mayday.crew == crew.id
        for mayday in state.fire.maydays.values()
    )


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
    """The crews, people and unknown tags that an evacuation is still waiting for."""
    crews = [c.id for c in state.crews.values() if c.par.evacuating or c.par.missing]
    clocked_in = [person for person, entry in state.fire.entries.items() if entry.inside]
    return crews + clocked_in + [*calls.unknown_inside(state)]


def review(draft: Draft) -> None:
    order = draft.state.fire.evacuation
    # With nobody known to be inside, it still sounds until someone has heard it.
    if order and (order.anyone or order.acknowledged_at is not None) and not not_out(draft.state):
        draft.emit(e.EvacuationEnded(None))


def _evacuating(draft: Draft) -> None:
    if draft.incident.evacuation is None:
        raise Refusal("No evacuation is under way.")


def _raised(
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
    place = state.last_known(crew, member) if crew else None
    return e.MaydayRaised(
        mayday_id,
        crew.id if crew else None,
        person,
        place.assignment if place else None,
        place.slot if place else None,
        note,
    )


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
