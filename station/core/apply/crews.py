"""Crews, and who is on them. Wherever people go, their PAR standing goes with them."""

from collections.abc import Collection
from dataclasses import replace

from station.core import events as e
from station.core import spots
from station.core.apply import emergencies
from station.core.apply.table import change, clock, edit_crew, edit_incident, own, without
from station.core.crew import Crew, Fix, Moved, Spot, Stay, sooner
from station.core.model import Member, Passport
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
    fire = state.fire
    asked = {person: c for person, c in fire.asked.items() if state.crews_of(person)}
    entries = {p: c for p, c in fire.entries.items() if not c.inside or state.crews_of(p)}
    awaiting = fire.awaiting.intersection(state.crews)
    return edit_incident(state, asked=asked, entries=entries, awaiting=awaiting)


def _spot(event: e.CrewAssigned, state: State, old: Crew | None) -> Spot:
    """Another slot of the same assignment, or a wrong move taken back, starts no new stay."""
    at, where = state.at, (event.assignment, event.hazard)
    stay = Stay(event.assignment, event.hazard, event.kind, at, event.worked_ms, event.short_rest)
    new = Spot(state.stamp, stay, "placed" if event.uid else "manual")
    stays = [spot.stay for spot in (old.spots if old else ()) if spots.alike(state.fire, spot, new)]
    if old and old.last_move and (before := old.last_move.before) and event.corrects:
        stays += [before] if (before.assignment, before.hazard) == where else []
    return replace(new, stay=stays[0]) if stays else new


def _spotted(event: e.CrewAssigned, state: State, crew: Crew, spot: Spot) -> Crew:
    """The crew with its new spot, and with or without its slot on this board."""
    ranked = spots.placed(state.fire, crew.spots, spot)
    crew = replace(crew, spots=ranked, stay=ranked[0].stay)
    if state.mine:
        crew = replace(crew, slot=event.slot, token=event.uid, moved_at=state.at)
    elif crew.spot(state.own.journal):
        return crew
    else:
        crew = replace(crew, slot=None, token=None)
    return replace(crew, lifted_at=None, also_read_on=None)


def _off_the_rig(crew: Crew) -> Crew:
    """Whoever is picked for a team, or is all of a crew that is sent in, goes where it goes."""
    return replace(crew, members=tuple(replace(m, with_apparatus=False) for m in crew.members))


@change.register
def _(event: e.CrewAssigned, state: State) -> State:
    fire, old = state.fire, state.crews.get(event.crew)
    spot = _spot(event, state, old)
    was = old or Crew(
        id=event.crew,
        stay=spot.stay,
        spots=(),
        formed=state.stamp,
        joined_at=state.at,
        accounted=Fix(event.assignment, None, state.at, event.hazard),
        tour=fire.tours.get(event.crew, 0) + 1,
    )
    crew = _spotted(event, state, was, spot)
    if old is None:
        state = edit_incident(state, tours={**fire.tours, crew.id: crew.tour})
    if old is None or crew.stay is not old.stay:
        moved = Moved(
            own(state, state.stamp.seq), old.stay if old else None, was.slot, was.accounted
        )
        crew = replace(crew, last_move=moved, heading=None)
    elif crew.heading and crew.heading.assignment == event.assignment:
        crew = replace(crew, heading=None)
    par = replace(crew.par, clock=sooner(crew.par.clock, clock(event.timer, state.at)))
    left_in_error = event.corrects and was.last_answer and was.last_answer.before.evacuating
    if event.hazard and left_in_error and not fire.evacuation:  # so it was never over
        state = edit_incident(state, evacuation=Evacuation(None, state.at, anyone=True))
    if event.hazard and state.fire.evacuation:
        par = replace(par, evacuating=par.evacuating or event.assignment)
    if event.hazard and old and old.stay.kind == "rit" and event.kind != "rit":
        state = edit_incident(state, rit_sent=(*fire.rit_sent, state.stamp))
    if event.hazard and "under_control" not in fire.benchmarks:
        call = fire.round and replace(fire.round, final=False)
        state = edit_incident(state, final_par=False, round=call)
    # A crew that comes out is last known inside until it has given its PAR.
    accounted, here = crew.accounted, replace(crew.place, at=state.at)
    if crew.stay is spot.stay and (event.hazard or par.clock is None):
        accounted = here
    if event.corrects and old and old.last_move and not crew.hazard:  # it never went there
        accounted = old.last_move.accounted if old.last_move.before else here
    crew = _off_the_rig(crew) if event.hazard and crew.all_at_the_rig else crew
    state = _put(state, replace(crew, par=par, accounted=accounted))
    if event.uid and crew.id in fire.awaiting:
        state = edit_incident(state, awaiting=fire.awaiting - {crew.id})
    if old and event.hazard:
        wrong_since = old.stay.since if event.corrects else None
        state = emergencies.really_inside(state, old, wrong_since=wrong_since)
    # Whoever sent the whole crew in, with no word of a split, sent the team in too.
    for team in state.crews.values() if event.hazard and len(fire.boards) > 1 else ():
        later = team.formed.order > crew.formed.order
        if team.split_from == crew.id and later and team.formed.crossed(state.stamp):
            state = change(replace(event, crew=team.id, uid=None, corrects=None), state)
    return state


@change.register
def _(event: e.CrewRelieved, state: State) -> State:
    if state.crews[event.crew].assignment == event.assignment:
        return state  # another board has received it already
    return edit_crew(state, event.crew, heading=Fix(event.assignment, None, state.at, False))


@change.register
def _(event: e.CrewSplit, state: State) -> State:
    crew = state.crews[event.crew]
    team = Crew(
        id=event.team,
        stay=crew.stay,
        spots=tuple(replace(spot, passport="manual") for spot in crew.spots),
        formed=state.stamp,
        slot=crew.slot,
        moved_at=state.at if state.mine else crew.moved_at,
        joined_at=crew.joined_at,
        accounted=crew.accounted,
        team_of=crew.team_of or crew.id,
        split_from=crew.id,
        members=tuple(member for member in crew.members if member.person.id in event.members),
        par=replace(crew.par, missing=None, query=None),
    )
    if crew.counted >= len(crew.working):
        team = replace(team, counted=len(team.working))
    team = team if team.all_at_the_rig else _off_the_rig(team)
    if twin := state.crews.get(team.id):  # two boards gave a team the same name
        team = _plus(twin, team.members, team, team.counted)
    crew = replace(_less(crew, event.members), broken=True, surplus=None, last_answer=None)
    state = _put(_put(state, replace(crew, par=replace(crew.par, query=None))), team)
    if (call := state.fire.round) and crew.id in call.crews:
        state = edit_incident(state, round=replace(call, crews=(*call.crews, team.id)))
    return state


@change.register
def _(event: e.CrewMerged, state: State) -> State:
    gone, into = state.crews[event.crew], state.crews[event.into]
    if gone is into:
        return state
    sent_in = _off_the_rig(gone) if into.hazard and gone.all_at_the_rig else gone
    merged = _plus(into, sent_in.members, gone, gone.counted)
    others = (c for c in state.crews.values() if c.team_of == into.id and c is not gone)
    stay = replace(into.stay, worked=max(into.stay.worked, gone.stay.worked))
    broken = any(others) if gone.team_of == into.id else into.broken
    ranked = (replace(into.spots[0], stay=stay), *into.spots[1:])
    merged = replace(merged, stay=stay, spots=ranked, broken=broken, surplus=None, last_answer=None)
    bound = {
        uid: holder
        for uid, holder in state.fire.bound.items()
        if not (isinstance(holder, Passport) and holder.crew == gone.id)
    }
    maydays = {
        key: replace(mayday, crew=into.id) if mayday.crew == gone.id else mayday
        for key, mayday in state.fire.maydays.items()
    }
    state = edit_incident(_put(state, merged), bound=bound, maydays=maydays)
    return _forget_absent(replace(state, crews=without(state.crews, gone.id)))


@change.register
def _(event: e.CrewReleased, state: State) -> State:
    rest = _less(state.crews[event.crew], event.members)
    if rest.members:  # whoever gave the order did not know that these were on the crew
        return _forget_absent(_put(state, rest))
    return _forget_absent(replace(state, crews=without(state.crews, event.crew)))


@change.register
def _(event: e.CrewListed, state: State) -> State:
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


@change.register
def _(event: e.CrewCounted, state: State) -> State:
    return edit_crew(state, event.crew, counted=event.count, surplus=None)


@change.register
def _(event: e.MemberJoined, state: State) -> State:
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
    surplus = crew.surplus if crew.surplus and crew.surplus.count > len(members) else None
    state = edit_crew(state, crew.id, members=members, struck=struck, surplus=surplus)
    return emergencies.name_learned(state, crew, event.entry)


@change.register
def _(event: e.MemberChanged, state: State) -> State:
    members = state.crews[event.crew].members
    changed = tuple(event.entry if m.person.id == event.member else m for m in members)
    crew, call = state.crews[event.crew], state.fire.round
    old = crew.member(event.member)
    left_the_rig = old and old.with_apparatus and not event.entry.with_apparatus
    if left_the_rig and crew.par.called and call and not call.roll_call:
        # They have joined a crew that has yet to answer, and its answer will cover them.
        state = edit_incident(state, asked=without(state.fire.asked, event.member))
    return edit_crew(state, event.crew, members=changed)


@change.register
def _(event: e.MemberStruck | e.MemberReleased, state: State) -> State:
    crew = state.crews[event.crew]
    rest, member = _less(crew, [event.member]), crew.member(event.member)
    if isinstance(event, e.MemberStruck) and member and not member.confirmed:
        rest = replace(rest, counted=crew.counted)  # whoever was counted in their place is here
    return _forget_absent(_put(state, rest))


@change.register
def _(event: e.MemberDetailed, state: State) -> State:
    crew, into = state.crews[event.crew], state.crews[event.into]
    if crew is into:
        return state
    # In their new crew they have no role, and whoever sent them has seen them.
    lent = [Member(member.person) for member in crew.members if member.person.id == event.member]
    source = replace(crew, par=replace(crew.par, missing=None))
    state = _put(state, _plus(into, lent, source, len(lent)))
    return _put(state, replace(_less(crew, [event.member]), broken=True))


@change.register
def _(event: e.MemberEntered | e.MemberExited, state: State) -> State:
    old = state.fire.entries.get(event.member)
    total = old.total if old else 0
    if isinstance(event, e.MemberExited):
        total += event.inside_ms if old and old.inside else 0
        entry = EntryClock(False, state.at, total)
    else:
        where = (
            None
            if event.assignment is None
            else Fix(event.assignment, own(state, event.slot), state.at, hazard=True)
        )
        deadline = sooner(old.par if old else None, clock(event.timer, state.at))
        entry = EntryClock(True, state.at, total, where, deadline)
    return edit_incident(state, entries={**state.fire.entries, event.member: entry})
