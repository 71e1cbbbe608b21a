"""How PAR calls, deadlines and answers change the state.

A PAR (personnel accountability report) is a crew's or a person's word that they are safe. A *call*
asks for one, and an *answer* gives it. A PAR *clock* holds the deadline: it is "due" once its
warning starts, and then "overdue". Three kinds are kept: each crew's, that of each person who is
asked by name (`asked_by_name`), and that of each person who has *clocked in*, by tapping at an
entry point of the hazard zone (`incident.clock_ins`). The *open PAR* gathers every call that still
waits for answers. A *final* PAR is one whose completion allows the incident to end.

A crew's `working` members are those who do not stay with the *rig*, the fire engine. Its
`unconfirmed_count` is a count that is short only by people who may be left over from another shift.
Its `short_total` is a supervisor's total for several crews, which lacked people who may be its own.
A *board* is a copy of this program at a command post. Several may share an incident, and an event's
*stamp* says which board made it and which other events that board had heard (`saw`).
"""

from collections.abc import Mapping

from station.core import events as e
from station.core.apply import emergencies, short_totals
from station.core.apply.reducer import (
    edit_crew,
    edit_incident,
    edit_par,
    if_made_on_this_board,
    par_clock_from_timer,
    reducer,
    without_key,
)
from station.core.crew import (
    Crew,
    HighCount,
    LastAnswer,
    ParClock,
    ParStatus,
    ReportedLocation,
    ShortTotal,
    UnconfirmedShortCount,
    stricter_par_clock,
)
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import Evacuation, OpenPar
from station.core.state import State


def _union(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(first + second))


def set_called(crew: Crew, call: e.ParCalled, at: int) -> Crew:
    """Mark the crew as owing an answer to a call made at `at`. No earlier count can answer it."""
    count = crew.par.unconfirmed_count and replace(crew.par.unconfirmed_count, outdated=True)
    deadline = stricter_par_clock(_deadline(call, at), crew.par.clock)
    par = replace(crew.par, clock=deadline, called=True, unconfirmed_count=count)
    # The total for `call.assignment` lacked `short_by` people. They count as missing at
    # `missing_at` unless the crew answers, and a second short total gives it no more time.
    if call.short_by and call.assignment:
        old, missing_at = par.short_total, at + call.answer_within_ms
        missing_at = min(missing_at, old.missing_at) if old else missing_at
        par = replace(par, short_total=ShortTotal(call.assignment, call.short_by, missing_at))
    return replace(crew, par=par)


def _deadline(call: e.ParCalled, at: int) -> ParClock:
    return ParClock(due_at=at, overdue_at=at + call.answer_within_ms, status="due")


@reducer.register
def par_called(event: e.ParCalled, state: State) -> State:
    """Give a deadline to each crew and person that is asked, and add the call to the open PAR."""
    incident, deadline = state.incident, _deadline(event, state.at)
    called = [
        set_called(state.crews[crew_id], event, state.at)
        for crew_id in event.crews
        if crew_id in state.crews
    ]
    state = replace(state, crews={**state.crews, **{crew.id: crew for crew in called}})
    asked = dict(incident.asked_by_name)
    crews = state.crews.values() if event.members else ()  # most calls ask nobody by name
    on_scene = {member.person.id for crew in crews for member in crew.members}
    for person in event.members:
        if person in on_scene:
            asked[person] = stricter_par_clock(deadline, asked.get(person)) or deadline
    # If the crew comes out before it answers, members who stay clocked in still owe their answer.
    inside = {member.person.id for crew in called if crew.hazard for member in crew.working}
    clocked_in = {
        person: due for person, clock_in in incident.clock_ins.items() if (due := clock_in.par)
    }
    tightened = {
        person: stricter_par_clock(deadline, due)
        for person, due in clocked_in.items()
        if person in inside
    }
    if event.short_by:  # those who are asked by name count as missing too, if they do not answer
        state = short_totals.set_missing_at(state, event.members, deadline.overdue_at)
    if event.mark_ms is not None:  # a timer called it, this many ms into the incident
        state = edit_incident(state, last_timed_par_at=state.at, last_mark_ms=event.mark_ms)
    return edit_incident(
        _set_clock_in_deadlines(state, tightened),
        open_par=_open_par_with(event, state),
        asked_by_name=asked,
        last_general_par=state.stamp if event.everyone else incident.last_general_par,
        # `final_par` says that a final PAR has been completed, so a new final call clears it.
        final_par=incident.final_par and not event.final,
    )


def _open_par_with(call: e.ParCalled, state: State) -> OpenPar:
    """Open a PAR for this call, or combine the call with the PAR that is open already."""
    new = OpenPar(
        reason=call.reason,
        at=state.at,
        everyone=call.everyone,
        roll_call=call.roll_call,  # each person answers by name
        final=call.final,
        crews=call.crews,
        members=call.members,
        call=state.stamp,
        assignment=call.assignment,
        crews_called=call.crews,  # those asked in the call that `call` identifies
    )
    if (old := state.incident.open_par) is None:
        return new
    # The widest call is the latest one for everyone or, failing that, the latest of all.
    widest = new if call.everyone or not old.everyone else old
    # The new crews count as asked in the widest call only if their caller had heard that call.
    also_called = new.crews if new.call.saw(widest.call) else ()
    return replace(
        widest,
        roll_call=old.roll_call or new.roll_call,
        crews=_union(old.crews, new.crews),
        members=_union(old.members, new.members),
        crews_called=_union(widest.crews_called, also_called),
    )


@reducer.register
def par_retimed(event: e.ParRetimed, state: State) -> State:
    """Start the crew's clock or bring its deadline forward. A deadline never gets later here."""
    old = state.crews[event.crew].par.clock
    return edit_par(
        state,
        event.crew,
        clock=stricter_par_clock(old, par_clock_from_timer(event.timer, state.at)),
    )


@reducer.register
def par_due_or_overdue(event: e.ParDue | e.ParOverdue, state: State) -> State:
    running = state.crews[event.crew].par.clock
    if running is None or running.status == "overdue":
        return state
    late = isinstance(event, e.ParOverdue)
    return edit_par(state, event.crew, clock=replace(running, status="overdue" if late else "due"))


@reducer.register
def par_answered(event: e.ParAnswered, state: State) -> State:
    """Restart or stop the crew's clock, and keep what is needed to take the answer back.

    `event.count` is the head count that the crew gave, if any, and `event.expected` is what a full
    count would be. A `high_count` is any count above that. `crew.counted` is the crew's size as
    counts have shown it, and is 0 if it has never been counted, however many members it lists.
    """
    crew = state.crews[event.crew]
    high_count = crew.high_count
    if event.count is not None:
        too_many = event.expected is not None and event.count > event.expected
        high_count = HighCount(event.count, event.expected) if too_many else None
    counted = max(crew.counted, _strength_from(crew, event))
    # This report holds who is missing, and its `unnamed` has an entry for each whose name is not
    # known. An entry has `short_total_of` if only a supervisor's total lacked that person.
    missing = crew.par.missing
    if missing and event.count is not None:  # a full count finds the crew's own people
        missing = missing.after_full_count(crew)
    elif missing and any(lost.short_total_of for lost in missing.unnamed):
        # It has all but its known victims, so a supervisor's short total was not its loss.
        missing = missing.without_totals()
    # Taking this answer back brings back only a report that it ended.
    par_before = replace(crew.par, missing=None) if missing is crew.par.missing else crew.par
    next_clock, clock_ins = par_clock_from_timer(event.timer, state.at), state.incident.clock_ins
    # An answer from outside does not speak for someone who is still clocked in, and no answer
    # speaks for those in `event.without`, who are missing or in a mayday.
    covered = {member.person.id for member in crew.working if next_clock} - {*event.without}
    location = event.location and ReportedLocation(event.location, state.at, crew.assignment)
    clocks_before = {
        person: clock_in.par
        for person, clock_in in clock_ins.items()
        if clock_in.par and person in covered
    }
    return edit_crew(
        _set_clock_in_deadlines(state, dict.fromkeys(clocks_before, next_clock)),
        crew.id,
        counted=counted,
        par=ParStatus(
            clock=next_clock,
            missing=missing,
            # An evacuation waits for the crew until it answers from outside the hazard zone.
            evacuating=crew.par.evacuating if crew.hazard else None,
        ),
        high_count=high_count,
        location=location or crew.location,
        last_accounted=replace(crew.place, at=state.at),  # where and when it last gave a PAR
        last_answer=LastAnswer(
            seq=if_made_on_this_board(state, state.stamp.seq),  # the event's number
            at=state.at,
            before=par_before,
            last_accounted=crew.last_accounted,
            members=tuple(member.person.id for member in crew.members),
            added=counted - crew.counted,
            entry_clocks=clocks_before,
        ),
    )


def _strength_from(crew: Crew, answer: e.ParAnswered) -> int:
    """Give the crew's strength (its number of people), as this count shows it.

    A count leaves out those who stay with the rig, so they come on top of it. But one that is no
    higher than the whole list may only have included the driver, and an alert asks the commander
    about that.
    """
    count, at_the_rig = answer.count or 0, len(crew.members) - len(crew.working)
    if count <= len(crew.members):
        return count
    # `crew.strength` is the greater of its counted size and the length of its list of members.
    return count + min(at_the_rig, max(0, (crew.strength or 0) - (answer.expected or 0)))


def _set_clock_in_deadlines(state: State, clocks: Mapping[str, ParClock | None]) -> State:
    """Set these people's own PAR clocks, skipping anyone who is not clocked in."""
    clock_ins = state.incident.clock_ins
    inside = (person for person in clocks if person in clock_ins and clock_ins[person].inside)
    changed = {person: replace(clock_ins[person], par=clocks[person]) for person in inside}
    return edit_incident(state, clock_ins={**clock_ins, **changed}) if changed else state


@reducer.register
def par_retracted(event: e.ParRetracted, state: State) -> State:
    """Take back the crew's last answer, and restore everything that the answer had settled."""
    crew = state.crews[event.crew]
    if (answer := crew.last_answer) is None:
        return state
    par_before = answer.before
    par = par_before.joined(crew.par)  # it owes what it owed then, and what it has come to owe
    if par.missing and par_before.missing and crew.par.missing:
        # Both counts may lack the same people.
        unnamed = max(par_before.missing.unnamed, crew.par.missing.unnamed, key=len)
        par = replace(par, missing=replace(par.missing, unnamed=unnamed))
    state = edit_incident(_set_clock_in_deadlines(state, answer.entry_clocks), final_par=False)
    if par_before.evacuating and not state.incident.evacuation:
        state = edit_incident(
            state, evacuation=Evacuation(reason=None, at=state.at, anyone_inside=True)
        )
    state = edit_crew(
        state,
        crew.id,
        par=par,
        high_count=None,
        counted=max(0, crew.counted - answer.added),
        last_accounted=answer.last_accounted,
        last_answer=None,
        location=None if crew.location and crew.location.at == answer.at else crew.location,
    )
    if crew.hazard or not answer.last_accounted.hazard:
        return state
    # Only that answer said that the crew was out, so anyone lost since then was lost inside.
    return emergencies.relocate_victims(state, crew, wrong_since=answer.at)


@reducer.register
def par_queried(event: e.ParQueried, state: State) -> State:
    """Hold a count that is short only by unconfirmed members, until the commander settles it.

    `event.roll` is the people that it was compared with, and `event.absent` those known to be
    lacking.
    """
    count = UnconfirmedShortCount(event.count, event.roll, event.absent, state.at)
    short = max(len(event.absent), len(event.roll) - event.count)
    # That many of those whom a supervisor's total lacked need not be sought in other crews.
    state = short_totals.explain(state, state.crews[event.crew], people=short)
    return edit_par(state, event.crew, unconfirmed_count=count, short_total=None)


@reducer.register
def par_settled(event: e.ParSettled, state: State) -> State:
    """Drop a held count that showed nobody to be missing, but is too old to answer the PAR."""
    return edit_par(state, event.crew, unconfirmed_count=None)


@reducer.register
def par_completed(event: e.ParCompleted, state: State) -> State:
    """Close the open PAR, and make any change of strategy that was ordered to follow it."""
    incident = state.incident
    # `awaits_answers` holds while anyone owes an answer or is missing. Here, that is because of a
    # call or a report that this event's board had not heard.
    if state.awaits_answers:
        return state
    strategy_order, open_par = incident.strategy_order, incident.open_par
    if strategy_order and open_par and open_par.everyone and open_par.at >= strategy_order.at:
        state = edit_incident(state, strategy=strategy_order.strategy, strategy_order=None)
    was_final = bool(incident.open_par and incident.open_par.final)
    return edit_incident(state, open_par=None, final_par=incident.final_par or was_final)


@reducer.register
def member_answered(event: e.MemberAnswered, state: State) -> State:
    """Take one person's own answer, so that they no longer count down to being missing."""
    state = short_totals.set_missing_at(state, (event.member,), at=None)
    if event.timer:
        state = _set_clock_in_deadlines(
            state, {event.member: par_clock_from_timer(event.timer, state.at)}
        )
    return edit_incident(
        state, asked_by_name=without_key(state.incident.asked_by_name, event.member)
    )


@reducer.register
def member_due_or_overdue(event: e.MemberDue | e.MemberOverdue, state: State) -> State:
    person, late = event.member, isinstance(event, e.MemberOverdue)
    clock_in = state.incident.clock_ins.get(person)
    asked_clock = state.incident.asked_by_name.get(person)
    # A person who is clocked in and also asked by name has two clocks, and the event is about
    # whichever has run out.
    running = clock_in.par if clock_in else None
    if running and state.at >= running.due_at and running.status != "overdue":
        ran_out = state.at >= running.overdue_at
        running = replace(running, status="overdue" if ran_out else "due")
        state = _set_clock_in_deadlines(state, {person: running})
        asked_ran_out = asked_clock is not None and state.at >= asked_clock.overdue_at
        late = late and (not ran_out or asked_ran_out)
    if not (asked_clock and late):
        return state
    asked_clock = replace(asked_clock, status="overdue")
    return edit_incident(state, asked_by_name={**state.incident.asked_by_name, person: asked_clock})
