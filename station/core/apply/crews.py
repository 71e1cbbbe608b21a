"""Crews, and who is on them. Wherever people go, their PAR standing goes with them."""

from collections.abc import Collection
from dataclasses import replace

from station.core import events as e
from station.core.apply import emergencies
from station.core.apply.reducer import clock, edit_crew, edit_incident, if_local, reducer, without
from station.core.crew import Crew, LastKnown, LastMove, Placement, Stay, sooner
from station.core.model import Member, Passport
from station.core.sharing import placements
from station.core.state import EntryClock, Evacuation, State


def _put(state: State, crew: Crew) -> State:
    return replace(state, crews={**state.crews, crew.id: crew})


def _less(crew: Crew, people: Collection[str]) -> Crew:
    members = tuple(member for member in crew.members if member.person.id not in people)
    counted = max(0, crew.counted - len(crew.members) + len(members))
    return replace(crew, members=members, counted=counted, struck=(*crew.struck, *people))


def _plus(crew: Crew, members: Collection[Member], came_from: Crew, counted: int) -> Crew:
    """`counted` is how many of those who come, named or not, have been counted."""
    new = [member for member in members if not crew.has(member.person.id)]
    if any(member.officer for member in crew.members):
        new = [replace(member, officer=False) for member in new]
    ids = {member.person.id for member in members}
    unreported = came_from.hazard or came_from.accounted.assignment != came_from.assignment
    unnamed = crew.unnamed + max(0, counted - len(members))
    return replace(
        crew,
        members=(*crew.members, *new),
        counted=len(crew.members) + len(new) + unnamed
        if unnamed
        else crew.counted + min(counted, len(new)),
        struck=tuple(person for person in crew.struck if person not in ids),
        par=crew.par.joined(came_from.par),
        accounted=came_from.accounted if unreported and not crew.hazard else crew.accounted,
    )


def _forget_absent(state: State) -> State:
    """Nobody waits for a person who has left the incident."""
    incident = state.incident
    asked = {person: c for person, c in incident.asked.items() if state.crews_of(person)}
    entries = {p: c for p, c in incident.entries.items() if not c.inside or state.crews_of(p)}
    awaiting = incident.awaiting.intersection(state.crews)
    return edit_incident(state, asked=asked, entries=entries, awaiting=awaiting)


def _spot(event: e.CrewAssigned, state: State, old: Crew | None) -> Placement:
    """Another slot of the same assignment, or a wrong move taken back, starts no new stay."""
    at, where = state.at, (event.assignment, event.hazard)
    stay = Stay(event.assignment, event.hazard, event.kind, at, event.worked_ms, event.short_rest)
    new = Placement(state.stamp, stay, "placed" if event.uid else "manual")
    stays = [
        placement.stay
        for placement in (old.placements if old else ())
        if placements.same_place(state.incident, placement, new)
    ]
    if old and old.last_move and (before := old.last_move.before) and event.corrects:
        stays += [before] if (before.assignment, before.hazard) == where else []
    return replace(new, stay=stays[0]) if stays else new


def _spotted(event: e.CrewAssigned, state: State, crew: Crew, placement: Placement) -> Crew:
    """The crew with its new spot, and with or without its slot on this board."""
    ranked = placements.with_placement(state.incident, crew.placements, placement)
    crew = replace(crew, placements=ranked, stay=ranked[0].stay)
    if state.mine:
        crew = replace(crew, slot=event.slot, placed_by_uid=event.uid, moved_at=state.at)
    elif crew.placement_by(state.own.journal):
        return crew
    else:
        crew = replace(crew, slot=None, placed_by_uid=None)
    return replace(crew, lifted_at=None, also_read_on=None)


def _off_the_rig(crew: Crew) -> Crew:
    """Whoever is picked for a team, or is all of a crew that is sent in, goes where it goes."""
    return replace(crew, members=tuple(replace(m, with_apparatus=False) for m in crew.members))


@reducer.register
def crew_assigned(event: e.CrewAssigned, state: State) -> State:
    incident, old = state.incident, state.crews.get(event.crew)
    placement = _spot(event, state, old)
    was = old or Crew(
        id=event.crew,
        stay=placement.stay,
        placements=(),
        formed=state.stamp,
        joined_at=state.at,
        accounted=LastKnown(event.assignment, None, state.at, event.hazard),
        tour=incident.tours.get(event.crew, 0) + 1,
    )
    crew = _spotted(event, state, was, placement)
    if old is None:
        state = edit_incident(state, tours={**incident.tours, crew.id: crew.tour})
    if old is None or crew.stay is not old.stay:
        moved = LastMove(
            if_local(state, state.stamp.seq), old.stay if old else None, was.slot, was.accounted
        )
        crew = replace(crew, last_move=moved, heading=None)
    elif crew.heading and crew.heading.assignment == event.assignment:
        crew = replace(crew, heading=None)
    par = replace(crew.par, clock=sooner(crew.par.clock, clock(event.timer, state.at)))
    left_in_error = event.corrects and was.last_answer and was.last_answer.before.evacuating
    if event.hazard and left_in_error and not incident.evacuation:  # so it was never over
        state = edit_incident(state, evacuation=Evacuation(None, state.at, anyone=True))
    if event.hazard and state.incident.evacuation:
        par = replace(par, evacuating=par.evacuating or event.assignment)
    if event.hazard and old and old.stay.kind == "rit" and event.kind != "rit":
        state = edit_incident(state, rit_sent=(*incident.rit_sent, state.stamp))
    if event.hazard and "under_control" not in incident.benchmarks:
        call = incident.open_par and replace(incident.open_par, final=False)
        state = edit_incident(state, final_par=False, open_par=call)
    # A crew that comes out is last known inside until it has given its PAR.
    accounted, here = crew.accounted, replace(crew.place, at=state.at)
    if crew.stay is placement.stay and (event.hazard or par.clock is None):
        accounted = here
    if event.corrects and old and old.last_move and not crew.hazard:  # it never went there
        accounted = old.last_move.accounted if old.last_move.before else here
    crew = _off_the_rig(crew) if event.hazard and crew.all_at_the_rig else crew
    state = _put(state, replace(crew, par=par, accounted=accounted))
    if event.uid and crew.id in incident.awaiting:
        state = edit_incident(state, awaiting=incident.awaiting - {crew.id})
    if old and event.hazard:
        wrong_since = old.stay.since if event.corrects else None
        state = emergencies.really_inside(state, old, wrong_since=wrong_since)
    # Whoever sent the whole crew in, with no word of a split, sent the team in too.
    for team in state.crews.values() if event.hazard and len(incident.boards) > 1 else ():
        later = team.formed.order > crew.formed.order
        if team.split_from == crew.id and later and team.formed.crossed(state.stamp):
            state = reducer(replace(event, crew=team.id, uid=None, corrects=None), state)
    return state


@reducer.register
def crew_relieved(event: e.CrewRelieved, state: State) -> State:
    if state.crews[event.crew].assignment == event.assignment:
        return state  # another board has received it already
    return edit_crew(state, event.crew, heading=LastKnown(event.assignment, None, state.at, False))


@reducer.register
def crew_split(event: e.CrewSplit, state: State) -> State:
    crew = state.crews[event.crew]
    team = Crew(
        id=event.team,
        stay=crew.stay,
        placements=tuple(replace(placement, passport="manual") for placement in crew.placements),
        formed=state.stamp,
        slot=crew.slot,
        moved_at=state.at if state.mine else crew.moved_at,
        joined_at=crew.joined_at,
        accounted=crew.accounted,
        team_of=crew.team_of or crew.id,
        split_from=crew.id,
        members=tuple(member for member in crew.members if member.person.id in event.members),
        par=replace(crew.par, missing=None, unconfirmed_count=None),
    )
    if crew.counted >= len(crew.working):
        team = replace(team, counted=len(team.working))
    team = team if team.all_at_the_rig else _off_the_rig(team)
    if twin := state.crews.get(team.id):  # two boards gave a team the same name
        team = _plus(twin, team.members, team, team.counted)
    crew = replace(_less(crew, event.members), broken_up=True, high_count=None, last_answer=None)
    state = _put(_put(state, replace(crew, par=replace(crew.par, unconfirmed_count=None))), team)
    if (call := state.incident.open_par) and crew.id in call.crews:
        state = edit_incident(state, open_par=replace(call, crews=(*call.crews, team.id)))
    return state


@reducer.register
def crew_merged(event: e.CrewMerged, state: State) -> State:
    gone, into = state.crews[event.crew], state.crews[event.into]
    if gone is into:
        return state
    sent_in = _off_the_rig(gone) if into.hazard and gone.all_at_the_rig else gone
    merged = _plus(into, sent_in.members, gone, gone.counted)
    others = (c for c in state.crews.values() if c.team_of == into.id and c is not gone)
    stay = replace(into.stay, worked=max(into.stay.worked, gone.stay.worked))
    broken_up = any(others) if gone.team_of == into.id else into.broken_up
    ranked = (replace(into.placements[0], stay=stay), *into.placements[1:])
    merged = replace(
        merged, stay=stay, placements=ranked, broken_up=broken_up, high_count=None, last_answer=None
    )
    bound = {
        uid: holder
        for uid, holder in state.incident.bound.items()
        if not (isinstance(holder, Passport) and holder.crew == gone.id)
    }
    maydays = {
        key: replace(mayday, crew=into.id) if mayday.crew == gone.id else mayday
        for key, mayday in state.incident.maydays.items()
    }
    state = edit_incident(_put(state, merged), bound=bound, maydays=maydays)
    return _forget_absent(replace(state, crews=without(state.crews, gone.id)))


@reducer.register
def crew_released(event: e.CrewReleased, state: State) -> State:
    rest = _less(state.crews[event.crew], event.members)
    if rest.members:  # whoever gave the order did not know that these were on the crew
        return _forget_absent(_put(state, rest))
    return _forget_absent(replace(state, crews=without(state.crews, event.crew)))


@reducer.register
def crew_listed(event: e.CrewListed, state: State) -> State:
    if (event.revision or 0) < (state.crews[event.crew].revision or 0):
        return state  # another board has read a newer one
    return edit_crew(
        state,
        event.crew,
        revision=event.revision,
        listed=event.members,
        doubt=event.doubt,
        others=event.others,
    )


@reducer.register
def crew_counted(event: e.CrewCounted, state: State) -> State:
    return edit_crew(state, event.crew, counted=event.count, high_count=None)


@reducer.register
def member_joined(event: e.MemberJoined, state: State) -> State:
    crew = state.crews[event.crew]
    struck = tuple(person for person in crew.struck if person != event.member)
    members = (*crew.members, event.entry)
    if old := crew.member(event.member):  # two boards added them
        both = replace(
            old,
            with_apparatus=old.with_apparatus and event.entry.with_apparatus,
            confirmed=old.confirmed or event.entry.confirmed,
        )
        members = tuple(both if member is old else member for member in crew.members)
    high_count = (
        crew.high_count if crew.high_count and crew.high_count.count > len(members) else None
    )
    state = edit_crew(state, crew.id, members=members, struck=struck, high_count=high_count)
    return emergencies.name_learned(state, crew, event.entry)


@reducer.register
def member_changed(event: e.MemberChanged, state: State) -> State:
    members = state.crews[event.crew].members
    changed = tuple(event.entry if m.person.id == event.member else m for m in members)
    crew, call = state.crews[event.crew], state.incident.open_par
    old = crew.member(event.member)
    left_the_rig = old and old.with_apparatus and not event.entry.with_apparatus
    if left_the_rig and crew.par.called and call and not call.roll_call:
        # They have joined a crew that has yet to answer, and its answer will cover them.
        state = edit_incident(state, asked=without(state.incident.asked, event.member))
    return edit_crew(state, event.crew, members=changed)


@reducer.register
def member_struck_or_released(event: e.MemberStruck | e.MemberReleased, state: State) -> State:
    crew = state.crews[event.crew]
    rest, member = _less(crew, [event.member]), crew.member(event.member)
    if isinstance(event, e.MemberStruck) and member and not member.confirmed:
        rest = replace(rest, counted=crew.counted)  # whoever was counted in their place is here
    return _forget_absent(_put(state, rest))


@reducer.register
def member_detailed(event: e.MemberDetailed, state: State) -> State:
    crew, into = state.crews[event.crew], state.crews[event.into]
    if crew is into:
        return state
    # In their new crew they have no role, and whoever sent them has seen them.
    lent = [Member(member.person) for member in crew.members if member.person.id == event.member]
    source = replace(crew, par=replace(crew.par, missing=None))
    state = _put(state, _plus(into, lent, source, len(lent)))
    return _put(state, replace(_less(crew, [event.member]), broken_up=True))


@reducer.register
def member_entered_or_exited(event: e.MemberEntered | e.MemberExited, state: State) -> State:
    old = state.incident.entries.get(event.member)
    total = old.total if old else 0
    if isinstance(event, e.MemberExited):
        total += event.inside_ms if old and old.inside else 0
        entry = EntryClock(False, state.at, total)
    else:
        where = (
            None
            if event.assignment is None
            else LastKnown(event.assignment, if_local(state, event.slot), state.at, hazard=True)
        )
        deadline = sooner(old.par if old else None, clock(event.timer, state.at))
        entry = EntryClock(True, state.at, total, where, deadline)
    return edit_incident(state, entries={**state.incident.entries, event.member: entry})
