"""Readers that take a person's own tap: check-in, and the entry point of Level III."""

from station.core import commands as c
from station.core import events as e
from station.core.draft import Draft, Refusal
from station.core.fire import moves, teams
from station.core.model import SOLO, Person
from station.core.par import answers

# A second read within this time is the same tap, and must not clock someone straight out again.
SAME_TAP = 10_000


def tap(draft: Draft, slot: str, person: Person) -> None:
    known = draft.state.crews_of(person.id)
    if not known:
        teams.assign_alone(draft, person, draft.place(draft.slots[slot]))
    if draft.rules.purposes[slot] == "check_in":
        alone_and_asked = any(crew.solo and crew.par.called for crew in known)
        if person.id in draft.state.fire.asked or alone_and_asked:
            answers.answer_for_self(draft, c.AnswerForSelf(person.id))
        return
    entry = draft.state.fire.entries.get(person.id)
    if entry is None or draft.now.at - entry.at >= SAME_TAP:
        _clock(draft, person.id, inside=not (entry and entry.inside), slot=slot)
        alone = draft.state.crews.get(SOLO + person.id)
        # Someone who is assigned only by having tapped in here is out, in their own word.
        if entry and entry.inside and alone and alone.slot == slot:
            moves.move_by_hand(draft, alone.id, teams.reports_to(draft))
            answers.answer_for_self(draft, c.AnswerForSelf(person.id))


def clock_in(draft: Draft, command: c.ClockIn) -> None:
    _clock(draft, command.member, inside=True)


def clock_out(draft: Draft, command: c.ClockOut) -> None:
    _clock(draft, command.member, inside=False)


def _clock(draft: Draft, person: str, inside: bool, slot: str | None = None) -> None:
    draft.crews_of(person)
    incident = draft.incident
    entry = incident.entries.get(person)
    if inside == bool(entry and entry.inside):
        raise Refusal(f"{person} is {'already' if inside else 'not'} clocked in.")
    if incident.level < 3:
        draft.emit(e.IncidentUpdated(incident.name, 3, incident.drill, None))
    if entry and entry.inside:
        draft.emit(e.MemberExited(person, draft.now.at - entry.at))
    else:
        draft.emit(e.MemberEntered(person, draft.slots[slot] if slot else None, slot))
