"""The incident, its crews and their PAR clocks."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, edit_crew, without
from station.core.model import Crew, Incident, Miscount, ParClock, State


def _clock(timer: e.Timer | None, at: int) -> ParClock | None:
    return ParClock(at + timer.due_in_ms, at + timer.overdue_in_ms) if timer else None


def _sooner(one: ParClock | None, other: ParClock | None) -> ParClock | None:
    return one.or_sooner(other) if one else other


@change.register
def _(event: e.IncidentStarted, state: State) -> State:
    return replace(state, incident=Incident(event.incident, event.name, state.at))


@change.register
def _(event: e.IncidentEnded, state: State) -> State:
    unknown = {u: t for u, t in state.loose.items() if u in state.resting and not t.person}
    return replace(state, incident=None, crews={}, loose=unknown, held={})


@change.register
def _(event: e.CrewAssigned, state: State) -> State:
    place = (event.assignment, event.hazard, event.slot, event.uid, state.at, state.at)
    old = state.crews.get(event.crew) or Crew(event.crew, *place)
    crew = replace(
        old,
        assignment=event.assignment,
        hazard=event.hazard,
        slot=event.slot,
        token=event.uid,
        moved_at=state.at,
        lifted_at=None,
        also_read_on=None,
        clock=_sooner(old.clock, _clock(event.timer, state.at)),
    )
    return replace(state, crews={**state.crews, crew.id: crew})


@change.register
def _(event: e.CrewMerged, state: State) -> State:
    gone, into = state.crews[event.crew], state.crews[event.into]
    state = edit_crew(
        state,
        into.id,
        members=into.members + tuple(m for m in gone.members if not into.has(m.person.id)),
        clock=_sooner(into.clock, gone.clock),
        missing=into.missing or gone.missing,
    )
    return replace(state, crews=without(state.crews, gone.id))


@change.register
def _(event: e.CrewReleased, state: State) -> State:
    return replace(state, crews=without(state.crews, event.crew))


@change.register
def _(event: e.MemberJoined, state: State) -> State:
    crew = state.crews[event.crew]
    struck = tuple(person for person in crew.struck if person != event.member)
    return edit_crew(state, crew.id, members=(*crew.members, event.entry), struck=struck)


@change.register
def _(event: e.MemberChanged, state: State) -> State:
    members = state.crews[event.crew].members
    changed = tuple(event.entry if m.person.id == event.member else m for m in members)
    return edit_crew(state, event.crew, members=changed)


@change.register
def _(event: e.MemberStruck, state: State) -> State:
    crew = state.crews[event.crew]
    members = tuple(member for member in crew.members if member.person.id != event.member)
    return edit_crew(state, crew.id, members=members, struck=(*crew.struck, event.member))


@change.register
def _(event: e.CrewListed, state: State) -> State:
    return edit_crew(
        state, event.crew, revision=event.revision, listed=event.members, doubt=event.doubt
    )


@change.register
def _(event: e.ParCalled, state: State) -> State:
    call = ParClock(state.at, state.at + event.answer_within_ms, "due")
    crews = dict(state.crews)
    for crew in event.crews:
        crews[crew] = replace(crews[crew], clock=call.or_sooner(crews[crew].clock))
    return replace(state, crews=crews)


@change.register
def _(event: e.ParDue | e.ParOverdue, state: State) -> State:
    clock = state.crews[event.crew].clock
    assert clock is not None
    late = isinstance(event, e.ParOverdue)
    return edit_crew(state, event.crew, clock=replace(clock, status="overdue" if late else "due"))


@change.register
def _(event: e.ParAnswered, state: State) -> State:
    state = edit_crew(state, event.crew, clock=_clock(event.timer, state.at))
    if event.count is None:
        return state
    too_many = event.expected is not None and event.count > event.expected
    surplus = Miscount(event.count, event.expected) if too_many else None
    return edit_crew(state, event.crew, missing=None, surplus=surplus)


@change.register
def _(event: e.ParShort, state: State) -> State:
    missing = Miscount(event.count, event.expected, event.absent)
    return edit_crew(state, event.crew, missing=missing, surplus=None)
