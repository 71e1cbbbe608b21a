"""Readers, the tags on them and the buttons beside them."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, edit_crew, edit_incident, without
from station.core.model import ARRIVING
from station.core.state import Loose, Resting, State


@change.register
def _(event: e.ReaderFault, state: State) -> State:
    return replace(state, faults={**state.faults, event.slot: event.cause})


@change.register
def _(event: e.ReaderOk, state: State) -> State:
    return replace(state, faults=without(state.faults, event.slot))


@change.register
def _(event: e.ReaderInterference, state: State) -> State:
    contested = without(state.contested, event.slot)
    if event.contested:
        contested[event.slot] = event.contested
    blocked = {*state.blocked, event.slot} if event.blocked else {*state.blocked} - {event.slot}
    for uid in event.contested:
        if (
            uid in state.resting
            and (crew := state.resolve(state.resting[uid].tag).crew or "") in state.crews
        ):
            state = edit_crew(state, crew, also_read_on=event.slot)
    return replace(state, contested=contested, blocked=tuple(sorted(blocked)))


@change.register
def _(event: e.TagSeen, state: State) -> State:
    recent = {uid: seen for uid, seen in state.touched.items() if state.at - seen[1] < ARRIVING}
    return replace(state, touched=recent | {event.uid: (event.slot, state.at)})


@change.register
def _(event: e.TagPlaced, state: State) -> State:
    if (crew := state.resolve(event.tag).crew or "") in state.crews:
        state = edit_crew(state, crew, also_read_on=None)
    state = replace(state, touched=without(state.touched, event.tag.uid))
    resting = {**state.resting, event.tag.uid: Resting(event.slot, event.tag, state.at)}
    return replace(state, resting=resting)


@change.register
def _(event: e.TagRead, state: State) -> State:
    resting = replace(state.resting[event.tag.uid], tag=event.tag)
    return replace(state, resting={**state.resting, event.tag.uid: resting})


@change.register
def _(event: e.TagLifted, state: State) -> State:
    crew = state.crews.get(state.resolve(state.resting[event.uid].tag).crew or "")
    if crew and crew.slot == event.slot:
        state = edit_crew(state, crew.id, lifted_at=state.at)
    resting = without(state.resting, event.uid)
    for uid, other in resting.items():
        if other.slot == event.slot and other.tag.passport and event.uid not in other.shed:
            resting[uid] = replace(other, shed=(*other.shed[-15:], event.uid))
    return replace(state, resting=resting)


@change.register
def _(event: e.TagFlagged, state: State) -> State:
    old = state.loose.get(event.uid)
    tag = Loose(**vars(event), since=state.at)
    if old and old.hazard == event.hazard:
        tag = replace(tag, since=old.since, overdue=old.overdue)
    return replace(state, loose={**state.loose, event.uid: tag})


@change.register
def _(event: e.TagOverdue, state: State) -> State:
    if event.uid not in state.loose:  # another board has dismissed it
        return state
    late = replace(state.loose[event.uid], overdue=True)
    return replace(state, loose={**state.loose, event.uid: late})


@change.register
def _(event: e.TagCleared, state: State) -> State:
    rig = replace(state.rig, passports=without(state.rig.passports, event.uid))
    return replace(state, loose=without(state.loose, event.uid), rig=rig)


@change.register
def _(event: e.ButtonHeld, state: State) -> State:
    return replace(state, held={**state.held, event.slot: state.at})


@change.register
def _(event: e.ButtonReleased, state: State) -> State:
    return replace(state, held=without(state.held, event.slot))


@change.register
def _(event: e.TagBound, state: State) -> State:
    bound, awaiting = without(state.fire.bound, event.uid), state.fire.awaiting
    if holder := event.passport or event.person:
        bound[event.uid] = holder
    if event.passport:
        awaiting -= {event.passport.crew}
    return edit_incident(state, bound=bound, awaiting=awaiting)


@change.register
def _(event: e.PassportAwaited, state: State) -> State:
    awaiting, crew = state.fire.awaiting, state.crews.get(event.crew)
    if event.only and crew and crew.slot:
        awaiting -= {other.id for other in state.crews_on(crew.slot)}
    return edit_incident(state, awaiting=awaiting | {event.crew})
