"""Closing an incident that was left open, while keeping what has happened at the new fire."""

from dataclasses import fields

from station.core import commands as c
from station.core import events as e
from station.core import places
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.fire import lifecycle, members, moves, teams
from station.core.model import Place
from station.core.state import State


def start_afresh(draft: Draft, command: c.StartAfresh) -> None:
    since, old = lifecycle.questioned(draft), draft.state
    if any(at >= since for at in _emergencies(old)):
        raise Refusal("An emergency or an entry since the station came back is still open.")
    carried = {
        crew.id: draft.place(crew.assignment)
        for crew in old.crews.values()
        if crew.id in old.fire.active and crew.spot(old.own.journal)
    }
    # Other boards may be in the middle of that fire, so it is not this one's to end for them.
    close = lifecycle.leave if old.linked else lifecycle.end
    close(draft, c.EndIncident(True, "left open when the station was last switched off"))
    for crew_id, place in carried.items():
        _carry(draft, old, old.crews[crew_id], place, since)
    for loose in old.loose.values():
        if loose.uid in old.fire.active and loose.uid not in draft.state.loose:
            draft.emit(
                e.TagFlagged(**{f.name: getattr(loose, f.name) for f in fields(e.TagFlagged)})
            )
    fire = old.fire
    if fire.commander and draft.state.crews_of(fire.commander.id):
        draft.emit(e.PostFilled("command", None, fire.commander, None))
    if fire.accountability and draft.state.crews_of(fire.accountability.id):
        draft.emit(e.PostFilled("accountability", None, fire.accountability, None))
    for assignment, person in fire.supervisors.items():
        if draft.state.crews_of(person.id):
            draft.emit(e.PostFilled("supervisor", assignment, person, None))


def _emergencies(state: State) -> list[int]:
    fire, standings = state.fire, [crew.par for crew in state.crews.values()]
    return [
        *(mayday.at for mayday in fire.maydays.values()),
        *([fire.evacuation.at] if fire.evacuation else []),
        *(par.missing.worse_at for par in standings if par.missing),
        *(par.query.at for par in standings if par.query),
        *(entry.at for entry in fire.entries.values() if entry.inside),
    ]


def _carry(draft: Draft, old: State, crew: Crew, place: Place, since: int) -> None:
    draft.open_incident()
    if place.name not in places.everywhere(draft.rules, draft.state):
        draft.emit(e.PlaceAdded(place))
    # A crew that was at the last fire too came to this one no earlier than the station did.
    moves.move(draft, crew.id, place, crew.slot, crew.token, since=max(crew.joined_at, since))
    if (clock := crew.par.clock) and (crew.joined_at > since or not place.hazard):
        timer = e.Timer(clock.due_at - draft.now.at, clock.overdue_at - draft.now.at)
        draft.emit(e.ParRetimed(crew.id, timer))
    if crew.par.called and (call := old.fire.round) and call.at > since:  # called at this fire
        asked_in = call.at - draft.now.at
        draft.emit(e.ParRetimed(crew.id, e.Timer(asked_in, asked_in + draft.rules.answer_within)))
    for member in crew.members:
        # Someone whom no passport has listed today was only at the last fire.
        if not member.disputed or member.person.id in old.fire.active:
            members.put(draft, crew.id, member)
    draft.emit(e.CrewListed(crew.id, crew.revision, crew.listed, crew.doubt))
    if crew.unnamed:
        draft.emit(e.CrewCounted(crew.id, crew.counted, None))
    if crew.token and crew.token in old.fire.bound:
        teams.bind(draft, crew.token, old.fire.bound[crew.token])
