"""How events at a rig change its own crew and what it knows of its passports.

A *rider* is someone who has tapped in at the rig, and is on its crew.
"""

from dataclasses import replace
from typing import Any

from station.core import events as e
from station.core.apply.reducer import reducer, without
from station.core.model import CrewList
from station.core.state import Rider, State


def _edit_rig(state: State, **changes: Any) -> State:
    return replace(state, rig=replace(state.rig, **changes))


def _edit_rider(state: State, person: str, **changes: Any) -> State:
    riders = state.rig.riders
    changed = (replace(r, **changes) if r.member.person.id == person else r for r in riders)
    return _edit_rig(state, riders=tuple(changed))


@reducer.register
def member_boarded(event: e.MemberBoarded, state: State) -> State:
    rider = Rider(event.entry, state.at, event.wall)
    return _edit_rig(state, riders=(*state.rig.riders, rider))


@reducer.register
def member_tapped(event: e.MemberTapped, state: State) -> State:
    return _edit_rider(state, event.member, tapped_at=state.at, tapped_wall=event.wall)


@reducer.register
def rider_changed(event: e.RiderChanged, state: State) -> State:
    return _edit_rider(state, event.member, member=event.entry)


@reducer.register
def member_signed_off(event: e.MemberSignedOff, state: State) -> State:
    riders = tuple(rider for rider in state.rig.riders if rider.member.person.id != event.member)
    return _edit_rig(state, riders=riders)


@reducer.register
def crew_cleared(event: e.CrewCleared, state: State) -> State:
    """Take everyone off the crew, or with `event.stale` only the unconfirmed riders."""
    riders = tuple(rider for rider in state.rig.riders if event.stale and rider.member.confirmed)
    return _edit_rig(replace(state, flagged_tags={}), riders=riders)


@reducer.register
def rig_revised(event: e.RigRevised, state: State) -> State:
    """Store the crew list that the rig's passports should now hold."""
    return _edit_rig(state, crew_list=CrewList(event.revision, event.members))


@reducer.register
def rig_armed(event: e.RigArmed, state: State) -> State:
    """Note what a button has set the next tap to do, such as signing off."""
    return _edit_rig(state, armed=event.action, armed_at=state.at)


@reducer.register
def passport_read(event: e.PassportRead, state: State) -> State:
    return _edit_rig(state, passports={**state.rig.passports, event.tag.uid: event.tag})


@reducer.register
def tag_stuck(event: e.TagStuck, state: State) -> State:
    """Note that a name tag is stuck to a passport, or with no passport that it no longer is."""
    stuck = without(state.rig.stuck, event.uid)
    return _edit_rig(state, stuck=stuck | ({event.uid: event.passport} if event.passport else {}))
