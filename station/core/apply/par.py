"""PARs, missing people, maydays and evacuations."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, clock, edit_crew, edit_incident, edit_par, without
from station.core.crew import Answered, Fix, ParClock, Query, Shortfall, Standing, Surplus, sooner
from station.core.state import Evacuation, Mayday, Round, State


def _union(one: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one + other))


@change.register
def _(event: e.ParCalled, state: State) -> State:
    fire, crews = state.fire, dict(state.crews)
    call = ParClock(state.at, state.at + event.answer_within_ms, "due")
    for crew in map(crews.__getitem__, event.crews):
        query = crew.par.query and replace(crew.par.query, outdated=True)
        par = replace(crew.par, clock=sooner(call, crew.par.clock), called=True, query=query)
        crews[crew.id] = replace(crew, par=par)
    asked = {**fire.asked, **{p: sooner(call, fire.asked.get(p)) or call for p in event.members}}
    new = Round(
        event.reason,
        state.at,
        event.everyone,
        event.roll_call,
        event.final,
        event.crews,
        event.members,
    )
    if old := fire.round:
        lead = new if event.everyone or not old.everyone else old
        new = replace(
            lead,
            roll_call=old.roll_call or new.roll_call,
            crews=_union(old.crews, new.crews),
            members=_union(old.members, new.members),
        )
    return edit_incident(
        replace(state, crews=crews),
        round=new,
        asked=asked,
        timed_at=state.at if event.timed else fire.timed_at,
        final_par=fire.final_par and not event.final,
    )


@change.register
def _(event: e.ParRetimed, state: State) -> State:
    old = state.crews[event.crew].par.clock
    return edit_par(state, event.crew, clock=sooner(old, clock(event.timer, state.at)))


@change.register
def _(event: e.ParDue | e.ParOverdue, state: State) -> State:
    running = state.crews[event.crew].par.clock
    assert running is not None
    late = isinstance(event, e.ParOverdue)
    return edit_par(state, event.crew, clock=replace(running, status="overdue" if late else "due"))


@change.register
def _(event: e.ParAnswered, state: State) -> State:
    crew = state.crews[event.crew]
    surplus = crew.surplus
    if event.count is not None:
        too_many = event.expected is not None and event.count > event.expected
        surplus = Surplus(event.count, event.expected) if too_many else None
    return edit_crew(
        state,
        crew.id,
        par=Standing(
            clock=clock(event.timer, state.at),
            missing=crew.par.missing if event.count is None else None,
            evacuating=crew.par.evacuating if crew.hazard else None,
        ),
        surplus=surplus,
        accounted=Fix(crew.assignment, crew.slot, state.at),
        last_answer=Answered(state.seq, crew.par, crew.accounted),
    )


@change.register
def _(event: e.ParRetracted, state: State) -> State:
    crew = state.crews[event.crew]
    assert crew.last_answer is not None
    before = crew.last_answer.before
    par = replace(before.joined(crew.par), missing=crew.par.missing or before.missing)
    state = edit_incident(state, final_par=False)
    if before.evacuating and not state.fire.evacuation:
        state = edit_incident(state, evacuation=Evacuation(None, state.at, True))
    return edit_crew(
        state,
        crew.id,
        par=par,
        surplus=None,
        accounted=crew.last_answer.accounted,
        last_answer=None,
    )


@change.register
def _(event: e.ParQueried, state: State) -> State:
    return edit_par(state, event.crew, query=Query(event.count, event.roll, event.absent, state.at))


@change.register
def _(event: e.QuerySettled, state: State) -> State:
    return edit_par(state, event.crew, query=None)


@change.register
def _(event: e.ParShort, state: State) -> State:
    crew = state.crews[event.crew]
    place = state.last_known(crew, event.absent[0] if event.absent else None)
    missing = Shortfall(event.short, event.absent, event.roll, place, state.at, state.at)
    if old := crew.par.missing:
        worse_at = state.at if event.short > old.short else old.worse_at
        missing = replace(missing, last_known=old.last_known, at=old.at, worse_at=worse_at)
    return edit_par(edit_crew(state, crew.id, surplus=None), crew.id, missing=missing, query=None)


@change.register
def _(event: e.MemberFound, state: State) -> State:
    old = state.crews[event.crew].par.missing
    assert old is not None
    absent = tuple(person for person in old.absent if person != event.member)
    found = (*old.found, event.member) if event.member else old.found
    missing = replace(old, short=old.short - 1, absent=absent, found=found)
    return edit_par(state, event.crew, missing=missing if missing.short > 0 else None)


@change.register
def _(event: e.ParCompleted, state: State) -> State:
    fire = state.fire
    return edit_incident(
        state, round=None, final_par=fire.final_par or bool(fire.round and fire.round.final)
    )


@change.register
def _(event: e.MemberAnswered, state: State) -> State:
    return edit_incident(state, asked=without(state.fire.asked, event.member))


@change.register
def _(event: e.MemberOverdue, state: State) -> State:
    late = replace(state.fire.asked[event.member], status="overdue")
    return edit_incident(state, asked={**state.fire.asked, event.member: late})


@change.register
def _(event: e.MaydayRaised, state: State) -> State:
    fix = Fix(event.assignment, event.slot, state.at) if event.assignment else None
    mayday = Mayday(event.mayday, event.crew, event.person, fix, event.note, state.at)
    if old := state.fire.maydays.get(event.mayday):
        mayday = replace(mayday, at=old.at, acknowledged_at=old.acknowledged_at)
    return edit_incident(state, maydays={**state.fire.maydays, mayday.id: mayday})


@change.register
def _(event: e.MaydayAcknowledged, state: State) -> State:
    mayday = replace(state.fire.maydays[event.mayday], acknowledged_at=state.at)
    return edit_incident(state, maydays={**state.fire.maydays, mayday.id: mayday})


@change.register
def _(event: e.MaydayCleared, state: State) -> State:
    return edit_incident(state, maydays=without(state.fire.maydays, event.mayday))


@change.register
def _(event: e.EvacuationOrdered, state: State) -> State:
    for crew in state.crews.values():
        # One that has just come out, and has yet to say so, is not known to be out.
        inside = crew.hazard or crew.accounted.assignment != crew.assignment
        if inside and not crew.par.evacuating:
            state = edit_par(state, crew.id, evacuating=crew.accounted.assignment)
    anyone = any(crew.par.evacuating for crew in state.crews.values())
    return edit_incident(state, evacuation=Evacuation(event.reason, state.at, anyone))


@change.register
def _(event: e.EvacuationAcknowledged, state: State) -> State:
    assert state.fire.evacuation is not None
    return edit_incident(state, evacuation=replace(state.fire.evacuation, acknowledged_at=state.at))


@change.register
def _(event: e.EvacuationEnded, state: State) -> State:
    for crew in state.crews.values():
        if crew.par.evacuating:
            state = edit_par(state, crew.id, evacuating=None)
        if event.cancelled and (last := crew.last_answer):  # no correction brings it back
            before = replace(last.before, evacuating=None)
            state = edit_crew(state, crew.id, last_answer=replace(last, before=before))
    return edit_incident(state, evacuation=None)
