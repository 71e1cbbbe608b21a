"""Readers that take a person's own tap: check-in, and the entry point of Level III."""

from station.core import commands as c
from station.core import events as e
from station.core.draft import Draft, Refusal
from station.core.fire import moves, teams
from station.core.model import SOLO, Person
from station.core.par import answers, clocks
from station.errors import suggest

# A second read within this time may be the same tap, and must not clock someone straight out again.
SAME_TAP = 10_000


def tap(draft: Draft, slot: str, person: Person) -> None:
    known = draft.state.crews_of(person.id)
    if not known:
        teams.assign_alone(draft, person, draft.place(draft.slots[slot]))
    answers.confirm_present(draft, person.id)
    entry = draft.state.fire.entries.get(person.id)
    if draft.rules.purposes[slot] == "check_in":
        alone_and_asked = any(crew.solo and crew.par.called for crew in known)
        if person.id in draft.state.people_asked or alone_and_asked:
            draft.dispatch(c.AnswerForSelf(person.id))
    elif not (entry and entry.inside):
        draft.dispatch(c.ClockIn(person.id, slot))
    elif draft.now.at - entry.at >= SAME_TAP:
        draft.dispatch(c.ClockOut(person.id))
        alone = draft.state.crews.get(SOLO + person.id)
        # Someone who is assigned only by having tapped in here is out, in their own word.
        if alone and alone.slot == slot:
            moves.move_by_hand(draft, alone.id, teams.reports_to(draft))
            draft.dispatch(c.AnswerForSelf(person.id))


def clock_in(draft: Draft, command: c.ClockIn) -> None:
    person, slot = command.member, command.slot
    if slot is not None and slot not in draft.slots:
        raise Refusal(f'There is no slot "{slot}". {suggest(slot, draft.slots)}')
    _check_and_raise_level(draft, person, inside=False)
    place = draft.place(draft.slots[slot]) if slot else None
    alone = draft.state.crews.get(SOLO + person)
    if alone and place and place.hazard and not alone.hazard:  # they are the whole of their crew
        moves.move(draft, alone.id, place, slot)
    answers.confirm_present(draft, person)
    timer = clocks.timer(draft, hazard=True)
    draft.emit(e.MemberEntered(person, place.name if place else None, slot, timer))


def clock_out(draft: Draft, command: c.ClockOut) -> None:
    _check_and_raise_level(draft, command.member, inside=True)
    entered = draft.incident.entries[command.member].at
    draft.emit(e.MemberExited(command.member, draft.now.at - entered))


def _check_and_raise_level(draft: Draft, person: str, *, inside: bool) -> None:
    """`inside` is how the person must be clocked now."""
    draft.crews_of(person)
    incident = draft.incident
    entry = incident.entries.get(person)
    if inside != bool(entry and entry.inside):
        raise Refusal(f"{person} is {'not' if inside else 'already'} clocked in.")
    if incident.level < 3:
        draft.emit(e.IncidentUpdated(incident.name, 3, incident.drill, None))
