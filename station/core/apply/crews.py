"""How events that place, split, merge and release whole crews change the state.

A *board* is a copy of this program at a command post. A crew is given an *assignment* (a place or a
job) when its *passport*, an NFC card, is laid on one of the board's *slots*. A *placement* is one
board's record of where a crew is, and the first of a crew's placements counts. A *stay* is the
crew's time in one assignment, and `hazard` says that it is in the hazard zone. The *rig* is the
crew's fire engine.

A PAR (personnel accountability report) is a crew's word that all its people are safe, and
`crew.par` holds its deadline (`clock`) and whatever else it owes. Wherever people go, their PAR
status goes with them. A crew was *last accounted* for at its last PAR, or on entering the hazard
zone since.

`state.at` is the time of the event that is being applied, and `state.stamp` identifies it: `seq` is
its number on its own board, and `order` sorts all boards' events. Two events *crossed* if each
board made its own before hearing the other's.
"""

from station.core import events as e
from station.core.apply import emergencies, rescues
from station.core.apply.members import forget_departed, with_members, without_members
from station.core.apply.reducer import (
    edit_crew,
    edit_incident,
    if_made_on_this_board,
    par_clock_from_timer,
    put_crew,
    reducer,
)
from station.core.crew import Crew, LastKnown, LastMove, Placement, Stay, stricter_par_clock
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import Evacuation
from station.core.model import Passport
from station.core.sharing import placements
from station.core.state import State


@reducer.register
def crew_assigned(event: e.CrewAssigned, state: State) -> State:
    """Put a crew in an assignment, bringing it on scene if it is new.

    `event.corrects` is set if this move takes back a wrong one. `event.uid` is the tag that placed
    the crew, and None for a move by command. A crew's `tour` counts its arrivals at this incident.
    """
    incident, old = state.incident, state.crews.get(event.crew)
    placement = _new_placement(event, state, old)
    before = old or Crew(
        id=event.crew,
        stay=placement.stay,
        placements=(),
        formed=state.stamp,  # the event that brought the crew into the incident
        joined_at=state.at,
        last_accounted=LastKnown(event.assignment, slot=None, at=state.at, hazard=event.hazard),
        tour=incident.tours.get(event.crew, 0) + 1,
    )
    crew = _with_placement(event, state, before, placement)
    if old is None:
        state = edit_incident(state, tours={**incident.tours, crew.id: crew.tour})
    if old is None or crew.stay is not old.stay:
        # Keep what is needed to take the move back. `sent_to` is where a crew is in transit to.
        seq = if_made_on_this_board(state, state.stamp.seq)
        move = LastMove(
            seq,
            before=old.stay if old else None,
            slot=before.slot,
            last_accounted=before.last_accounted,
        )
        crew = replace(crew, last_move=move, sent_to=None)
    elif crew.sent_to and crew.sent_to.assignment == event.assignment:
        crew = replace(crew, sent_to=None)

    # A move can start a PAR clock, but never makes a deadline later.
    par = replace(
        crew.par,
        clock=stricter_par_clock(crew.par.clock, par_clock_from_timer(event.timer, state.at)),
    )
    if event.hazard:
        state = _note_hazard_entry(event, state, old)
        if state.incident.evacuation:  # `evacuating` is the assignment that it must come out of
            par = replace(par, evacuating=par.evacuating or event.assignment)

    # A crew that comes out is last known inside until it has given its PAR.
    last_accounted, here = crew.last_accounted, replace(crew.place, at=state.at)
    if crew.stay is placement.stay and (event.hazard or par.clock is None):
        last_accounted = here
    if event.corrects and old and old.last_move and not crew.hazard:  # the move never happened
        last_accounted = old.last_move.last_accounted if old.last_move.before else here
    crew = _with_nobody_at_the_rig(crew) if event.hazard and crew.all_at_the_rig else crew
    state = put_crew(state, replace(crew, par=par, last_accounted=last_accounted))

    # A crew in `awaiting_passport` takes the next spare passport that is put on its slot.
    if event.uid and crew.id in incident.awaiting_passport:  # it has a passport now
        state = edit_incident(state, awaiting_passport=incident.awaiting_passport - {crew.id})
    # The move may send a RIT (rapid intervention team) to a rescue, or withdraw it.
    state = rescues.update_rit_deployment(event, state, old)
    if old and event.hazard:
        # Anyone who is reported lost from the crew may turn out to have been lost inside.
        wrong_since = old.stay.since if event.corrects else None
        state = emergencies.relocate_victims(state, old, wrong_since=wrong_since)
    if event.hazard and len(incident.boards) > 1:
        # A board that sent the whole crew in, before it heard of a split, sent the team in too.
        for team in state.crews.values():
            is_its_team = team.split_from == crew.id and team.formed.order > crew.formed.order
            if is_its_team and team.formed.crossed(state.stamp):
                state = reducer(replace(event, crew=team.id, uid=None, corrects=None), state)
    return state


def _new_placement(event: e.CrewAssigned, state: State, old: Crew | None) -> Placement:
    """Make the placement that the event records.

    Moving to another slot of the same assignment, or taking back a wrong move, continues the
    earlier stay instead of starting a new one.
    """
    stay = Stay(
        event.assignment,
        event.hazard,
        event.kind,  # the sort of assignment, such as "division" or "staging"
        since=state.at,
        worked=event.worked_ms,  # time in the hazard zone since the crew's last full rest
        short_rest=event.short_rest,  # it left before its rest was over
        interior=event.hazard if event.interior is None else event.interior,  # in the building
        # `since_ms_ago` is how long the crew had been there before the move was recorded.
        hazard_since=_hazard_since(event, state.at - event.since_ms_ago, old),
    )
    new = Placement(state.stamp, stay, passport="placed" if event.uid else "manual")
    for placement in old.placements if old else ():
        if placements.same_place(state.incident, placement, new):
            return replace(new, stay=placement.stay)
    restored = old.last_move.before if event.corrects and old and old.last_move else None
    if restored and (restored.assignment, restored.hazard) == (event.assignment, event.hazard):
        return replace(new, stay=restored)
    return new


def _hazard_since(event: e.CrewAssigned, at: int, old: Crew | None) -> int | None:
    """Give when a crew that moves at `at` entered the hazard zone. No move in it resets that."""
    if not (event.hazard and old):
        return at if event.hazard else None
    if event.corrects and old.last_move:  # it has been here since the wrong move
        at, earlier = min(at, old.stay.since), old.last_move.before
        return at if earlier is None or earlier.hazard_since is None else earlier.hazard_since
    return at if old.stay.hazard_since is None else old.stay.hazard_since


def _with_placement(event: e.CrewAssigned, state: State, crew: Crew, placement: Placement) -> Crew:
    """Give the crew its new placement, and set or clear its slot on this board."""
    ranked = placements.with_placement(state.incident, crew.placements, placement)
    # `rig_copy` says that the passport that placed it is the one that should stay on the rig.
    crew = replace(crew, placements=ranked, stay=ranked[0].stay, placed_by_rig_copy=event.rig_copy)
    this_board = state.own_stamp.journal  # a board is known by the id of its event log
    if state.event_is_local:  # this board made the move
        crew = replace(crew, slot=event.slot, placed_by_uid=event.uid, moved_at=state.at)
    elif crew.placement_by_board(this_board):  # this board's own placement still stands
        return crew
    else:
        crew = replace(crew, slot=None, placed_by_uid=None)
    # Its passport no longer counts as lifted, or as read on a second slot.
    return replace(crew, lifted_at=None, also_read_on=None)


def _note_hazard_entry(event: e.CrewAssigned, state: State, old: Crew | None) -> State:
    """Make the changes to the incident that follow from a crew being put in the hazard zone."""
    incident = state.incident
    # `last_answer.before` is the crew's PAR status as it was before its latest answer.
    was_evacuating = old and old.last_answer and old.last_answer.before.evacuating
    if event.corrects and was_evacuating and not incident.evacuation:
        # The crew never came out, so the evacuation was never over.
        state = edit_incident(
            state, evacuation=Evacuation(reason=None, at=state.at, anyone_inside=True)
        )
    # Until the fire is declared under control, no PAR counts as the final one, which lets the
    # incident end. The `open_par` is the one that has been called and still awaits answers.
    if "under_control" not in incident.benchmarks:
        open_par = incident.open_par and replace(incident.open_par, final=False)
        state = edit_incident(state, final_par=False, open_par=open_par)
    return state


def _with_nobody_at_the_rig(crew: Crew) -> Crew:
    """Make every member go where the crew goes, including any who were staying with the rig."""
    return replace(crew, members=tuple(replace(m, with_apparatus=False) for m in crew.members))


@reducer.register
def crew_relieved(event: e.CrewRelieved, state: State) -> State:
    """Mark the crew as in transit to its next assignment."""
    if state.crews[event.crew].assignment == event.assignment:
        return state  # another board has received the crew already
    destination = LastKnown(event.assignment, slot=None, at=state.at, hazard=False)
    return edit_crew(state, event.crew, sent_to=destination)


@reducer.register
def crew_split(event: e.CrewSplit, state: State) -> State:
    """Make some members a team of their own, in the crew's place and with its PAR deadline."""
    crew = state.crews[event.crew]
    team = Crew(
        id=event.team,
        stay=crew.stay,
        placements=tuple(replace(placement, passport="manual") for placement in crew.placements),
        formed=state.stamp,
        slot=crew.slot,
        moved_at=state.at if state.event_is_local else crew.moved_at,
        joined_at=crew.joined_at,
        last_accounted=crew.last_accounted,
        team_of=crew.team_of or crew.id,  # the original crew, even if a team is split again
        split_from=crew.id,
        location=crew.location,  # where it last said that it was
        deployment=crew.deployment,  # the rescues that it has been sent to
        members=tuple(member for member in crew.members if member.person.id in event.members),
        # A missing report stays with the crew, and a short count that awaits a ruling is void.
        par=replace(crew.par, missing=None, unconfirmed_count=None),
    )
    # `counted` is a crew's size as counts have shown it, and is 0 if it has never been counted,
    # however many members it lists. `working` are its members who do not stay with the rig.
    if crew.counted >= len(crew.working):
        team = replace(team, counted=len(team.working))
    team = team if team.all_at_the_rig else _with_nobody_at_the_rig(team)
    if namesake := state.crews.get(team.id):  # two boards gave a team the same name
        team = with_members(namesake, team.members, source=team, counted=team.counted)
    remaining = without_members(crew, event.members)
    par = replace(remaining.par, unconfirmed_count=None)
    # `broken_up` marks a crew that has been split or has lent a member, and `high_count` is a head
    # count that was above its list.
    remaining = replace(remaining, par=par, broken_up=True, high_count=None, last_answer=None)
    state = put_crew(put_crew(state, remaining), team)
    if (open_par := state.incident.open_par) and crew.id in open_par.crews:
        state = edit_incident(state, open_par=replace(open_par, crews=(*open_par.crews, team.id)))
    return state


@reducer.register
def crew_merged(event: e.CrewMerged, state: State) -> State:
    """Drop one crew, moving its people, PAR status and maydays to the crew `event.into`."""
    source, into = state.crews[event.crew], state.crews[event.into]
    if source is into:
        return state
    joining = _with_nobody_at_the_rig(source) if into.hazard and source.all_at_the_rig else source
    merged = with_members(into, joining.members, source, source.counted)
    other_teams = (
        crew for crew in state.crews.values() if crew.team_of == into.id and crew is not source
    )
    # The merged crew has worked as long, and been inside as long, as the longer of the two.
    stay = replace(into.stay, worked=max(into.stay.worked, source.stay.worked))
    if stay.hazard_since is not None and source.stay.hazard_since is not None:
        stay = replace(stay, hazard_since=min(stay.hazard_since, source.stay.hazard_since))
    if source.assignment == into.assignment:
        merged = replace(merged, deployment=into.deployment or source.deployment)
    broken_up = any(other_teams) if source.team_of == into.id else into.broken_up
    ranked = (replace(into.placements[0], stay=stay), *into.placements[1:])
    merged = replace(
        merged, stay=stay, placements=ranked, broken_up=broken_up, high_count=None, last_answer=None
    )
    # Tags that were lent to the dropped crew as its passport no longer stand for it.
    lent_tags = {
        uid: holder
        for uid, holder in state.incident.lent_tags.items()
        if not (isinstance(holder, Passport) and holder.crew == source.id)
    }
    for mayday in state.incident.maydays.values():
        if mayday.crew == source.id:
            state = emergencies.put_mayday(state, replace(mayday, crew=into.id))
    return _drop_crew(edit_incident(put_crew(state, merged), lent_tags=lent_tags), source.id)


@reducer.register
def crew_released(event: e.CrewReleased, state: State) -> State:
    """Release the members whom the order names, and the crew itself if nobody else is on it."""
    remaining = without_members(state.crews[event.crew], event.members)
    if remaining.members:  # whoever gave the order did not know that these people were on the crew
        return forget_departed(put_crew(state, remaining))
    return _drop_crew(state, event.crew)


def _drop_crew(state: State, crew_id: str) -> State:
    """Remove the crew, and stop waiting for anything from it or its people."""
    others = {crew.id: crew for crew in state.crews.values() if crew.id != crew_id}
    return forget_departed(replace(state, crews=others))
