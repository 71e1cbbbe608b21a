"""How sending a crew to a rescue, and ticking off a mayday checklist, change the state.

A *rescue* is the work for one victim (someone missing or in a mayday), or for several who were lost
together. Its id can change as more is learnt, so it is looked up by any of its `aliases`, and
things are recorded under the ids in its `filed_under`. The RIT (rapid intervention team) is a crew
that stands by in an assignment of the kind "rit", until it is *deployed* to a rescue. A crew's
`stay` is its time in its present assignment, and `hazard` says that this is in the hazard zone.
"""

from station.core import events as e, rescues
from station.core.apply.reducer import edit_crew, edit_incident, reducer
from station.core.crew import Crew, Deployment
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import CheckedStep
from station.core.state import State

# After these events a rescue may be over. A PAR is a crew's head count, which may be full or short.
ENDS_A_RESCUE = (e.MaydayCleared, e.MemberFound, e.ParAnswered, e.ParShort)


def update_rit_deployment(event: e.CrewAssigned, state: State, old: Crew | None) -> State:
    """Deploy or withdraw a crew that has just been assigned. `old` is the crew as it was."""
    crew = state.crews[event.crew]
    if event.rescue:  # the order names the rescue that the crew is sent to
        matching = [rescue for rescue in rescues.under_way(state) if event.rescue in rescue.aliases]
        ids = tuple(id for rescue in matching for id in rescue.filed_under)
        return edit_crew(state, crew.id, deployment=Deployment(ids, state.at) if ids else None)
    if old is None or crew.stay is old.stay:
        return state
    if crew.deployment and not (crew.hazard and crew.stay.kind != "rit"):
        return edit_crew(state, crew.id, deployment=None)
    leaves_standby = old.stay.kind == "rit" != crew.stay.kind and not crew.deployment
    if leaves_standby and (rescue_ids := _infer_rescue_ids(state, crew)):
        return edit_crew(state, crew.id, deployment=Deployment(rescue_ids, state.at))
    return state


def _infer_rescue_ids(state: State, rit: Crew) -> tuple[str, ...]:
    """Give the ids of the rescues that the RIT was sent for, when its move named none.

    They are those in its new assignment. Failing that, a move into the hazard zone is for the
    victim who has waited longest without a RIT.
    """
    # Only rescues whose report had reached the station that made the move can be meant.
    # `state.stamp` identifies the move's event, and `rescue.reported` the report's. `under_way`
    # gives the oldest rescue first.
    known = [rescue for rescue in rescues.under_way(state) if state.stamp.saw(rescue.reported)]
    there = [
        rescue for rescue in known if rescue.place and rescue.place.assignment == rit.assignment
    ]
    waiting_first = sorted(known, key=lambda rescue: bool(rescues.deployed_to(state, rescue)))
    longest_waiting = waiting_first[:1] if rit.hazard else []
    return tuple(id for rescue in there or longest_waiting for id in rescue.filed_under)


@reducer.register
def mayday_checked(event: e.MaydayChecked, state: State) -> State:
    """Add a tick, or take back every tick of that step for the rescue."""
    ticks = state.incident.checked_steps
    matching = [rescue for rescue in rescues.under_way(state) if event.rescue in rescue.aliases]
    aliases = {id for rescue in matching for id in rescue.aliases}
    if event.done:
        ticks += tuple(
            CheckedStep(id, event.step, state.at)
            for rescue in matching
            for id in rescue.filed_under
        )
    else:
        ticks = tuple(
            tick for tick in ticks if tick.step != event.step or tick.rescue not in aliases
        )
    return edit_incident(state, checked_steps=ticks)


def forget_ended_rescues(state: State) -> State:
    """Drop the ticks and deployments of rescues that are over, so that the next has none."""
    deployed = [(crew.id, crew.deployment) for crew in state.crews.values() if crew.deployment]
    if not (deployed or state.incident.checked_steps):
        return state
    ongoing_ids = {id for rescue in rescues.under_way(state) for id in rescue.aliases}
    for crew_id, deployment in deployed:
        ongoing = tuple(id for id in deployment.rescues if id in ongoing_ids)
        if len(ongoing) < len(deployment.rescues):
            state = edit_crew(
                state, crew_id, deployment=replace(deployment, rescues=ongoing) if ongoing else None
            )
    ticks = tuple(tick for tick in state.incident.checked_steps if tick.rescue in ongoing_ids)
    return edit_incident(state, checked_steps=ticks)
