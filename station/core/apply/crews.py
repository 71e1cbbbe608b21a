"""Crews, and who is on them. Wherever people go, their PAR standing goes with them."""

from collections.abc import Collection
from dataclasses import replace

from station.core import events as e
from station.core.apply.table import change, clock, edit_crew, edit_incident, without
from station.core.crew import Crew, Fix, Moved, Stay, sooner
from station.core.model import Member, Passport
from station.core.state import EntryClock, State


def _put(state: State, crew: Crew) -> State:
    return replace(state, crews={**state.crews, crew.id: crew})


def _less(crew: Crew, people: Collection[str]) -> Crew:
    members = tuple(member for member in crew.members if member.person.id not in people)
    return replace(crew, members=members, struck=(*crew.struck, *people))


def _plus(crew: Crew, members: Collection[Member], came_from: Crew) -> Crew:
    new = [member for member in members if not crew.has(member.person.id)]
    if any(member.officer for member in crew.members):
        new = [replace(member, officer=False) for member in new]
    ids = {member.person.id for member in members}
    unreported = came_from.hazard or came_from.accounted.assignment != came_from.assignment
    return replace(
        crew,
        members=(*crew.members, *new),
        struck=tuple(person for person in crew.struck if person not in ids),
        par=crew.par.joined(came_from.par),
        accounted=came_from.accounted if unreported and not crew.hazard else crew.accounted,
    )


def _forget_absent(state: State) -> State:
    """Nobody waits for a person who has left the incident."""
    fire = state.fire
    asked = {person: c for person, c in fire.asked.items() if state.crews_of(person)}
    entries = {p: c for p, c in fire.entries.items() if not c.inside or state.crews_of(p)}
    return edit_incident(state, asked=asked, entries=entries)


def _stay(event: e.CrewAssigned, old: Crew | None, at: int) -> Stay:
    """Another slot of the same assignment, or a wrong move taken back, starts no new stay."""
    before = old.last_move.before if old and old.last_move and event.corrects else None
    for stay in (old and old.stay, before):
        if stay and (stay.assignment, stay.hazard) == (event.assignment, event.hazard):
            return stay
    return Stay(event.assignment, event.hazard, event.kind, at, event.worked_ms, event.short_rest)


@change.register
def _(event: e.CrewAssigned, state: State) -> State:
    fire, old = state.fire, state.crews.get(event.crew)
    stay, here = _stay(event, old, state.at), Fix(event.assignment, event.slot, state.at)
    crew = old
    if crew is None:
        tour = fire.tours.get(event.crew, 0) + 1
        state = edit_incident(state, tours={**fire.tours, event.crew: tour})
        crew = Crew(id=event.crew, stay=stay, joined_at=state.at, accounted=here, tour=tour)
    if old is None or stay is not old.stay:
        moved = Moved(state.seq, old.stay if old else None, crew.slot, crew.accounted)
        crew = replace(crew, last_move=moved, heading=None)
    par = replace(crew.par, clock=sooner(crew.par.clock, clock(event.timer, state.at)))
    if event.hazard and fire.evacuation:
        par = replace(par, evacuating=par.evacuating or event.assignment)
    if event.hazard and old and old.stay.kind == "rit" and event.kind != "rit":
        state = edit_incident(state, rit_sent_at=state.at)
    if event.hazard and "under_control" not in fire.benchmarks:
        call = fire.round and replace(fire.round, final=False)
        state = edit_incident(state, final_par=False, round=call)
    crew = replace(crew, stay=stay, par=par, slot=event.slot, token=event.uid, moved_at=state.at)
    # A crew that comes out is last known inside until it has given its PAR.
    accounted = here if event.hazard or par.clock is None else crew.accounted
    if event.corrects and old and old.last_move and not event.hazard:  # it never went there
        accounted = old.last_move.accounted if old.last_move.before else here
    return _put(state, replace(crew, accounted=accounted, lifted_at=None, also_read_on=None))


@change.register
def _(event: e.CrewRelieved, state: State) -> State:
    return edit_crew(state, event.crew, heading=Fix(event.assignment, None, state.at))


@change.register
def _(event: e.CrewSplit, state: State) -> State:
    crew = state.crews[event.crew]
    missing = crew.par.missing
    team = Crew(
        id=event.team,
        stay=crew.stay,
        slot=crew.slot,
        moved_at=state.at,
        joined_at=crew.joined_at,
        accounted=crew.accounted,
        team_of=crew.team_of or crew.id,
        members=tuple(member for member in crew.members if member.person.id in event.members),
        par=replace(crew.par, missing=None, query=None),
    )
    crew = replace(_less(crew, event.members), broken=True, surplus=None, last_answer=None)
    state = _put(_put(state, replace(crew, par=replace(team.par, missing=missing))), team)
    if (call := state.fire.round) and crew.id in call.crews:
        state = edit_incident(state, round=replace(call, crews=(*call.crews, team.id)))
    return state


@change.register
def _(event: e.CrewMerged, state: State) -> State:
    gone, into = state.crews[event.crew], state.crews[event.into]
    merged = _plus(into, gone.members, gone)
    others = (c for c in state.crews.values() if c.team_of == into.id and c is not gone)
    stay = replace(into.stay, worked=max(into.stay.worked, gone.stay.worked))
    broken = any(others) if gone.team_of == into.id else into.broken
    merged = replace(merged, stay=stay, broken=broken, surplus=None, last_answer=None)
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
    return replace(state, crews=without(state.crews, gone.id))


@change.register
def _(event: e.CrewReleased, state: State) -> State:
    return _forget_absent(replace(state, crews=without(state.crews, event.crew)))


@change.register
def _(event: e.CrewListed, state: State) -> State:
    return edit_crew(
        state,
        event.crew,
        revision=event.revision,
        listed=event.members,
        doubt=event.doubt,
        others=event.others,
    )


@change.register
def _(event: e.MemberJoined, state: State) -> State:
    crew = state.crews[event.crew]
    struck = tuple(person for person in crew.struck if person != event.member)
    members = (*crew.members, event.entry)
    surplus = crew.surplus if crew.surplus and crew.surplus.count > len(members) else None
    return edit_crew(state, crew.id, members=members, struck=struck, surplus=surplus)


@change.register
def _(event: e.MemberChanged, state: State) -> State:
    members = state.crews[event.crew].members
    changed = tuple(event.entry if m.person.id == event.member else m for m in members)
    crew, call = state.crews[event.crew], state.fire.round
    if crew.par.called and call and not call.roll_call and not event.entry.with_apparatus:
        # They have joined a crew that has yet to answer, and its answer will cover them.
        state = edit_incident(state, asked=without(state.fire.asked, event.member))
    return edit_crew(state, event.crew, members=changed)


@change.register
def _(event: e.MemberStruck | e.MemberReleased, state: State) -> State:
    return _forget_absent(_put(state, _less(state.crews[event.crew], [event.member])))


@change.register
def _(event: e.MemberDetailed, state: State) -> State:
    crew, into = state.crews[event.crew], state.crews[event.into]
    # In their new crew they have no role, and whoever sent them has seen them.
    lent = [Member(member.person) for member in crew.members if member.person.id == event.member]
    source = replace(crew, par=replace(crew.par, missing=None))
    state = _put(state, _plus(into, lent, source))
    return _put(state, replace(_less(crew, [event.member]), broken=True))


@change.register
def _(event: e.MemberEntered | e.MemberExited, state: State) -> State:
    old = state.fire.entries.get(event.member)
    total = old.total if old else 0
    if isinstance(event, e.MemberExited):
        total += event.inside_ms
        entry = EntryClock(False, state.at, total)
    else:
        where = Fix(event.assignment, event.slot, state.at) if event.assignment else None
        entry = EntryClock(True, state.at, total, where)
    return edit_incident(state, entries={**state.fire.entries, event.member: entry})
