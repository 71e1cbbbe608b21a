"""How events at a rig change its own crew and what it knows of its passports.

A *rig* is the copy of this program that rides in a fire engine. A *rider* is someone who has tapped
their *name tag* (their own NFC tag) at the rig, and so is on its crew. The rig writes its crew list
onto its *passports*, the NFC cards that stand for the crew at a fire.

In an event, `member` is a person's id and `entry` is that person with their role on the crew.
`wall` is the Unix time in milliseconds, or None if the clock could not be trusted, while `state.at`
is the event's time on a clock that only runs forward.
"""

from typing import Any

from station.core import events as e
from station.core.apply.reducer import reducer, without_key
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.model import CrewList
from station.core.state import Rider, State


def _edit_rig(state: State, **changes: Any) -> State:
    return replace(state, rig=replace(state.rig, **changes))


def _edit_rider(state: State, person_id: str, **changes: Any) -> State:
    riders = state.rig.riders
    changed = (
        replace(rider, **changes) if rider.member.person.id == person_id else rider
        for rider in riders
    )
    return _edit_rig(state, riders=tuple(changed))


@reducer.register
def member_boarded(event: e.MemberBoarded, state: State) -> State:
    """Add someone to the rig's crew."""
    rider = Rider(member=event.entry, tapped_at=state.at, tapped_wall=event.wall)
    return _edit_rig(state, riders=(*state.rig.riders, rider))


@reducer.register
def member_tapped(event: e.MemberTapped, state: State) -> State:
    """Note that someone who is on the crew already has tapped again."""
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
    """Take everyone off the crew, or with `event.stale` only the unconfirmed riders.

    Those are left over from an earlier shift. The `flagged_tags`, which were read but put nobody on
    the crew, are forgotten too.
    """
    riders = tuple(rider for rider in state.rig.riders if event.stale and rider.member.confirmed)
    return _edit_rig(replace(state, flagged_tags={}), riders=riders)


@reducer.register
def rig_revised(event: e.RigRevised, state: State) -> State:
    """Store the crew list that the rig's passports should now hold, with its version number."""
    return _edit_rig(state, crew_list=CrewList(event.revision, event.members))


@reducer.register
def rig_armed(event: e.RigArmed, state: State) -> State:
    """Note what a button has set the next tap to do, such as signing off. None undoes that."""
    return _edit_rig(state, armed=event.action, armed_at=state.at)


@reducer.register
def passport_read(event: e.PassportRead, state: State) -> State:
    """Remember what one of the rig's passports held when last read, by its serial number."""
    return _edit_rig(state, passports={**state.rig.passports, event.tag.uid: event.tag})


@reducer.register
def tag_stuck(event: e.TagStuck, state: State) -> State:
    """Note that a name tag is stuck to a passport, or with no passport that it no longer is.

    A stuck tag is read whenever the passport is, so reading it is no tap. `event.uid` is the name
    tag's serial number, and `event.passport` the passport's.
    """
    stuck = without_key(state.rig.stuck, event.uid)
    return _edit_rig(state, stuck=stuck | ({event.uid: event.passport} if event.passport else {}))
