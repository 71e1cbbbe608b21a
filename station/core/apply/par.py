"""PARs, missing people, maydays and evacuations."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, clock, edit_crew, edit_incident, edit_par, own, without
from station.core.crew import (
    Answered,
    Crew,
    Fix,
    ParClock,
    Query,
    Shortfall,
    Standing,
    Surplus,
    sooner,
)
from station.core.state import Evacuation, Mayday, Round, State


def _union(one: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one + other))


def called(crew: Crew, call: e.ParCalled, at: int) -> Crew:
    query = crew.par.query and replace(crew.par.query, outdated=True)
    deadline = sooner(_deadline(call, at), crew.par.clock)
    return replace(crew, par=replace(crew.par, clock=deadline, called=True, query=query))


def _deadline(call: e.ParCalled, at: int) -> ParClock:
    return ParClock(at, at + call.answer_within_ms, "due")


@change.register
def _(event: e.ParCalled, state: State) -> State:
    fire, crews, call = state.fire, dict(state.crews), _deadline(event, state.at)
    crews |= {one: called(crews[one], event, state.at) for one in event.crews if one in crews}
    here = {m.person.id for crew in crews.values() for m in crew.members} if event.members else ()
    people = (person for person in event.members if person in here)
    asked = {**fire.asked, **{p: sooner(call, fire.asked.get(p)) or call for p in people}}
    new = Round(
        event.reason,
        state.at,
        event.everyone,
        event.roll_call,
        event.final,
        event.crews,
        event.members,
        state.stamp,
        event.assignment,
        event.crews,
    )
    if old := fire.round:
        lead = new if event.everyone or not old.everyone else old
        new = replace(
            lead,
            roll_call=old.roll_call or new.roll_call,
            crews=_union(old.crews, new.crews),
            members=_union(old.members, new.members),
            named=_union(lead.named, new.crews) if new.call.saw(lead.call) else lead.named,
        )
    return edit_incident(
        replace(state, crews=crews),
        round=new,
        asked=asked,
        timed_at=state.at if event.mark_ms is not None else fire.timed_at,
        final_par=fire.final_par and not event.final,
    )


@change.register
def _(event: e.ParRetimed, state: State) -> State:
    old = state.crews[event.crew].par.clock
    return edit_par(state, event.crew, clock=sooner(old, clock(event.timer, state.at)))


@change.register
def _(event: e.ParDue | e.ParOverdue, state: State) -> State:
    running = state.crews[event.crew].par.clock
    if running is None or running.status == "overdue":
        return state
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
        last_answer=Answered(own(state, state.stamp.seq), crew.par, crew.accounted),
    )


@change.register
def _(event: e.ParRetracted, state: State) -> State:
    crew = state.crews[event.crew]
    if crew.last_answer is None:
        return state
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
    at = state.at
    missing = Shortfall(event.short, event.absent, event.roll, place, at, at, state.stamp)
    if old := crew.par.missing:
        absent, roll = _union(old.absent, event.absent), _union(event.roll, old.roll)
        short = max(old.short, event.short, len(absent))
        latest = missing if short > old.short else old
        missing = Shortfall(
            short,
            absent,
            roll,
            old.last_known,
            old.at,
            latest.worse_at,
            latest.worse,
            reports=old.reports + 1,
        )
    return edit_par(edit_crew(state, crew.id, surplus=None), crew.id, missing=missing, query=None)


@change.register
def _(event: e.MemberFound, state: State) -> State:
    old = state.crews[event.crew].par.missing
    if old is None or not (old.unnamed or event.member in old.absent):
        return state
    absent = tuple(person for person in old.absent if person != event.member)
    found = (*old.found, event.member) if event.member else old.found
    missing = replace(old, short=old.short - 1, absent=absent, found=found)
    return edit_par(state, event.crew, missing=missing if missing.short > 0 else None)


@change.register
def _(event: e.ParCompleted, state: State) -> State:
    fire = state.fire
    if state.awaits_answers:  # to a call that this event's board had not heard
        return state
    return edit_incident(
        state, round=None, final_par=fire.final_par or bool(fire.round and fire.round.final)
    )


@change.register
def _(event: e.MemberAnswered, state: State) -> State:
    return edit_incident(state, asked=without(state.fire.asked, event.member))


@change.register
def _(event: e.MemberOverdue, state: State) -> State:
    if event.member not in state.fire.asked:
        return state
    late = replace(state.fire.asked[event.member], status="overdue")
    return edit_incident(state, asked={**state.fire.asked, event.member: late})


@change.register
def _(event: e.MaydayRaised, state: State) -> State:
    crew = state.crews.get(event.crew or "")
    slot = event.slot if state.mine else crew.accounted.slot if crew else None
    fix = Fix(event.assignment, slot, state.at) if event.assignment else None
    mayday = Mayday(event.mayday, event.crew, event.person, fix, event.note, state.at, state.stamp)
    if old := state.fire.maydays.get(event.mayday):
        mayday = replace(
            mayday,
            at=old.at,
            stamp=old.stamp,
            acknowledged_at=old.acknowledged_at,
            calls=old.calls + 1,
        )
    return edit_incident(state, maydays={**state.fire.maydays, mayday.id: mayday})


@change.register
def _(event: e.MaydayAcknowledged, state: State) -> State:
    if event.mayday not in state.fire.maydays:
        return state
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
    if state.fire.evacuation is None:
        return state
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
