"""How events about a crew's members change the state: who is on it, how many, and who clocked in.

A crew's `counted` is how many people it has been counted to have, and `unnamed` how many of those
have no name. Its `struck` are the people who have been taken off it. A member who is
`with_apparatus` stays with the *rig*, the fire engine, and one who is not `confirmed` may be left
over from another shift. In an event, `member` is a person's id and `entry` is that person with
their role on the crew.

A PAR (personnel accountability report) is a report that people are safe, and a PAR *clock* is the
deadline for the next one. To *clock in* is to tap at an entry point of the hazard zone, which gives
that person a PAR clock of their own. A *passport* is the NFC card that stands for a crew and lists
its people. A *board* is a copy of this program at a command post, and an incident may have several.
"""

from collections.abc import Collection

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
from station.core.frozen import replace  # a faster `dataclasses.replace`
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
    incoming_ids = {member.person.id for member in members}
    # `last_accounted` is where a crew gave its last PAR, or has entered the hazard zone since.
    # People who are inside (`hazard`), or have moved since that PAR, bring theirs with them.
    source_not_reported_out = source.hazard or source.last_accounted.assignment != source.assignment
    everyone, unnamed = (*crew.members, *new), crew.unnamed + max(0, counted - len(members))
    return replace(
        crew,
        members=everyone,
        counted=len(everyone) + unnamed if unnamed else crew.counted + min(counted, len(new)),
        struck=tuple(person for person in crew.struck if person not in incoming_ids),
        par=crew.par.joined(source.par),  # whatever either crew owes is still owed
        last_accounted=(
            source if source_not_reported_out and not crew.hazard else crew
        ).last_accounted,
    )


def forget_departed(state: State) -> State:
    """Stop waiting for the answers, exits and passports of people and crews who have left."""
    incident = state.incident
    # `asked_by_name` holds the deadlines of people who must answer a PAR for themselves.
    asked = {who: due for who, due in incident.asked_by_name.items() if state.crews_of(who)}
    clock_ins = {
        person: clock_in
        for person, clock_in in incident.clock_ins.items()
        if not clock_in.inside or state.crews_of(person)
    }
    awaiting_passport = incident.awaiting_passport.intersection(state.crews)
    return edit_incident(
        state, asked_by_name=asked, clock_ins=clock_ins, awaiting_passport=awaiting_passport
    )


@reducer.register
def crew_listed(event: e.CrewListed, state: State) -> State:
    """Note whom the crew's passport or rig lists. Separate events add the members themselves.

    A higher `revision` is a newer list, and `event.doubt` is why the list cannot be relied on.
    `event.others` are the people whom only an older passport lists.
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
    """Set the crew's head count, which settles any `high_count`: a PAR count above its list."""
    return edit_crew(state, event.crew, counted=event.count, high_count=None)


@reducer.register
def member_joined(event: e.MemberJoined, state: State) -> State:
    crew = state.crews[event.crew]
    struck = tuple(person for person in crew.struck if person != event.member)
    members = (*crew.members, event.entry)
    if old := crew.member(event.member):  # two boards added them, so assume the greater danger
        at_the_rig = old.with_apparatus and event.entry.with_apparatus
        confirmed = old.confirmed or event.entry.confirmed
        combined = replace(old, with_apparatus=at_the_rig, confirmed=confirmed)
        members = tuple(combined if member is old else member for member in crew.members)
    still_high = crew.high_count and crew.high_count.count > len(members)
    high_count = crew.high_count if still_high else None
    state = edit_crew(state, crew.id, members=members, struck=struck, high_count=high_count)
    # If people with no name are lost from this crew, the new member may be one of them.
    return emergencies.add_possible_victim(state, crew, event.entry)


@reducer.register
def member_changed(event: e.MemberChanged, state: State) -> State:
    crew, open_par = state.crews[event.crew], state.incident.open_par
    members = tuple(
        event.entry if member.person.id == event.member else member for member in crew.members
    )
    old = crew.member(event.member)
    left_the_rig = old and old.with_apparatus and not event.entry.with_apparatus
    # `called` says that the crew has yet to answer the `open_par`, the PAR that is under way. In a
    # `roll_call`, each person answers by name.
    if left_the_rig and crew.par.called and open_par and not open_par.roll_call:
        # They have joined a crew that has yet to answer, and its answer will cover them.
        asked = {
            person: due
            for person, due in state.incident.asked_by_name.items()
            if person != event.member
        }
        state = edit_incident(state, asked_by_name=asked)
    return edit_crew(state, event.crew, members=members)


@reducer.register
def member_struck_or_released(event: e.MemberStruck | e.MemberReleased, state: State) -> State:
    """Take someone off a crew, because they never came (struck) or may go (released)."""
    crew = state.crews[event.crew]
    remaining, member = without_members(crew, [event.member]), crew.member(event.member)
    if isinstance(event, e.MemberStruck) and member and not member.confirmed:
        # Whoever was counted in their place is here.
        remaining = replace(remaining, counted=crew.counted)
    return forget_departed(put_crew(state, remaining))


@reducer.register
def member_detailed(event: e.MemberDetailed, state: State) -> State:
    """Lend a member to the crew `event.into`. A missing report stays with the lending crew."""
    crew, into = state.crews[event.crew], state.crews[event.into]
    if crew is into:
        return state
    # In their new crew they have no role, and they are confirmed: whoever sent them has seen them.
    lent = [Member(member.person) for member in crew.members if member.person.id == event.member]
    source = replace(crew, par=replace(crew.par, missing=None))
    state = put_crew(state, with_members(into, lent, source, counted=len(lent)))
    # `broken_up` marks a crew that is no longer whole.
    return put_crew(state, replace(without_members(crew, [event.member]), broken_up=True))


@reducer.register
def member_entered_or_exited(event: e.MemberEntered | e.MemberExited, state: State) -> State:
    """Clock someone in or out, keeping the total of their time in the hazard zone."""
    old = state.incident.clock_ins.get(event.member)
    total_ms = old.total if old else 0
    if isinstance(event, e.MemberExited):
        total_ms += event.inside_ms if old and old.inside else 0
        clock_in = EntryClock(inside=False, at=state.at, total=total_ms)
    else:
        # The slot is the tag reader that they tapped, which means nothing on another board.
        assignment, slot = event.assignment, if_made_on_this_board(state, event.slot)
        entry_point = (
            None if assignment is None else LastKnown(assignment, slot, state.at, hazard=True)
        )
        deadline = stricter_par_clock(
            old.par if old else None, par_clock_from_timer(event.timer, state.at)
        )
        clock_in = EntryClock(
            inside=True, at=state.at, total=total_ms, where=entry_point, par=deadline
        )
    return edit_incident(state, clock_ins={**state.incident.clock_ins, event.member: clock_in})
