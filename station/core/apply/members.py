"""How events about a crew's members change the state: who is on it, how many, and who clocked in.

A crew's `counted` is how many people it has been counted to have, named or not, and `high_count` is
a count that was above its list. Its `struck` are the people who have been taken off it. A member
who is `with_apparatus` stays with the *rig*, the fire engine, and one who is not `confirmed` may be
left over from another shift. In an event, `member` is a person's id and `entry` is that person with
their role on the crew.

A PAR (personnel accountability report) is a report that people are safe, and a PAR *clock* is the
deadline for the next one. To *clock in* is to tap at an entry point of the hazard zone, which gives
that person a PAR clock of their own. A *passport* is the NFC card that stands for a crew and lists
its people. A *board* is a copy of this program at a command post, and an incident may have several.
"""

from collections.abc import Collection
from dataclasses import replace

from station.core import events as e
from station.core.apply import emergencies
from station.core.apply.reducer import (
    edit_crew,
    edit_incident,
    if_made_on_this_board,
    par_clock_from_timer,
    put_crew,
    reducer,
)
from station.core.crew import Crew, LastKnown, stricter_par_clock
from station.core.incident_state import EntryClock
from station.core.model import Member
from station.core.state import State


def without_members(crew: Crew, people: Collection[str]) -> Crew:
    """Take these people off the crew, and lower its count to match."""
    members = tuple(member for member in crew.members if member.person.id not in people)
    counted = max(0, crew.counted - len(crew.members) + len(members))
    return replace(crew, members=members, counted=counted, struck=(*crew.struck, *people))


def with_members(crew: Crew, members: Collection[Member], source: Crew, counted: int) -> Crew:
    """Add members who come from the crew `source`, and who bring its PAR status with them.

    `counted` is how many of the people who come, named or not, have been counted.
    """
    new = [member for member in members if not crew.has(member.person.id)]
    if any(member.officer for member in crew.members):
        new = [replace(member, officer=False) for member in new]
    ids = {member.person.id for member in members}
    # People who are inside, or have moved since their last PAR, are last known where they were.
    unreported = source.hazard or source.last_accounted.assignment != source.assignment
    everyone, unnamed = (*crew.members, *new), crew.unnamed + max(0, counted - len(members))
    return replace(
        crew,
        members=everyone,
        counted=len(everyone) + unnamed if unnamed else crew.counted + min(counted, len(new)),
        struck=tuple(person for person in crew.struck if person not in ids),
        par=crew.par.joined(source.par),
        last_accounted=(source if unreported and not crew.hazard else crew).last_accounted,
    )


def forget_departed(state: State) -> State:
    """Stop waiting for the answers, exits and passports of people and crews who have left."""
    incident = state.incident
    asked = {who: due for who, due in incident.asked_by_name.items() if state.crews_of(who)}
    clock_ins = {p: c for p, c in incident.clock_ins.items() if not c.inside or state.crews_of(p)}
    awaiting_passport = incident.awaiting_passport.intersection(state.crews)
    return edit_incident(
        state, asked_by_name=asked, clock_ins=clock_ins, awaiting_passport=awaiting_passport
    )


@reducer.register
def crew_listed(event: e.CrewListed, state: State) -> State:
    """Note whom the crew's passport or rig lists. Separate events add the members themselves.

    A higher `revision` is a newer list, and `event.doubt` is why the list cannot be relied on.
    """
    if (event.revision or 0) < (state.crews[event.crew].revision or 0):
        return state  # another board has read a newer list
    return edit_crew(
        state,
        event.crew,
        revision=event.revision,
        listed=event.members,
        list_doubt=event.doubt,
        only_on_older_list=event.others,
    )


@reducer.register
def crew_counted(event: e.CrewCounted, state: State) -> State:
    return edit_crew(state, event.crew, counted=event.count, high_count=None)


@reducer.register
def member_joined(event: e.MemberJoined, state: State) -> State:
    crew = state.crews[event.crew]
    struck = tuple(person for person in crew.struck if person != event.member)
    members = (*crew.members, event.entry)
    if old := crew.member(event.member):  # two boards added them, so keep the less hopeful entry
        at_the_rig = old.with_apparatus and event.entry.with_apparatus
        confirmed = old.confirmed or event.entry.confirmed
        combined = replace(old, with_apparatus=at_the_rig, confirmed=confirmed)
        members = tuple(combined if member is old else member for member in crew.members)
    still_high = crew.high_count and crew.high_count.count > len(members)
    high_count = crew.high_count if still_high else None
    state = edit_crew(state, crew.id, members=members, struck=struck, high_count=high_count)
    return emergencies.add_possible_victim(state, crew, event.entry)


@reducer.register
def member_changed(event: e.MemberChanged, state: State) -> State:
    crew, open_par = state.crews[event.crew], state.incident.open_par
    members = tuple(event.entry if m.person.id == event.member else m for m in crew.members)
    old = crew.member(event.member)
    left_the_rig = old and old.with_apparatus and not event.entry.with_apparatus
    if left_the_rig and crew.par.called and open_par and not open_par.roll_call:
        # They have joined a crew that has yet to answer, and its answer will cover them.
        asked = {p: due for p, due in state.incident.asked_by_name.items() if p != event.member}
        state = edit_incident(state, asked_by_name=asked)
    return edit_crew(state, event.crew, members=members)


@reducer.register
def member_struck_or_released(event: e.MemberStruck | e.MemberReleased, state: State) -> State:
    """Take someone off a crew, because they never came (struck) or may go (released)."""
    crew = state.crews[event.crew]
    rest, member = without_members(crew, [event.member]), crew.member(event.member)
    if isinstance(event, e.MemberStruck) and member and not member.confirmed:
        rest = replace(rest, counted=crew.counted)  # whoever was counted in their place is here
    return forget_departed(put_crew(state, rest))


@reducer.register
def member_detailed(event: e.MemberDetailed, state: State) -> State:
    """Lend a member to the crew `event.into`. A missing report stays with the lending crew."""
    crew, into = state.crews[event.crew], state.crews[event.into]
    if crew is into:
        return state
    # In their new crew they have no role, and they are confirmed: whoever sent them has seen them.
    lent = [Member(member.person) for member in crew.members if member.person.id == event.member]
    source = replace(crew, par=replace(crew.par, missing=None))
    state = put_crew(state, with_members(into, lent, source, len(lent)))
    return put_crew(state, replace(without_members(crew, [event.member]), broken_up=True))


@reducer.register
def member_entered_or_exited(event: e.MemberEntered | e.MemberExited, state: State) -> State:
    """Clock someone in or out, keeping the total of their time in the hazard zone."""
    old = state.incident.clock_ins.get(event.member)
    total_ms = old.total if old else 0
    if isinstance(event, e.MemberExited):
        total_ms += event.inside_ms if old and old.inside else 0
        entry = EntryClock(False, state.at, total_ms)
    else:
        name, slot = event.assignment, if_made_on_this_board(state, event.slot)
        entry_point = None if name is None else LastKnown(name, slot, state.at, hazard=True)
        deadline = stricter_par_clock(
            old.par if old else None, par_clock_from_timer(event.timer, state.at)
        )
        entry = EntryClock(True, state.at, total_ms, entry_point, deadline)
    return edit_incident(state, clock_ins={**state.incident.clock_ins, event.member: entry})
