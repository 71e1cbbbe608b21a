"""How missing reports, maydays and evacuations change the state.

A *victim* is someone who is missing or in a *mayday*, a firefighter's call for help. Each has a
`WhereLost`, and stays there until found, wherever their crew goes. A PAR is a crew's head count,
and a *short* one opens a missing report. That report has `named` victims, and `unnamed` ones whom
the count left out; its `short` is how many there are in all, and its `roll` is everyone whom a full
count must cover. In `state.personnel`, someone is `lost` if they are a victim, and `apart` if they
are not where their crew is. A member who is `with_apparatus` stays at the *rig*, the fire engine.
A crew's people with no names share an entry in `state.personnel`, whose `id` is the crew's.

A *board* is a copy of this program at a command post, and a `slot` is one of its tag readers. A
*stamp* identifies an event and its board, and `state.stamp` and `state.at` are the stamp and time
of the event that is being applied. *Format 1* is the oldest format of stored events.
"""

from station.core import events as e
from station.core.apply import short_totals
from station.core.apply.reducer import edit_crew, edit_incident, edit_par, reducer, without_key
from station.core.crew import Crew, LastKnown, MissingReport, ReportedLocation, WhereLost
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import Evacuation, Mayday
from station.core.model import Member
from station.core.person_status import PersonStatus, lost_in_unknown_place, where_lost
from station.core.sharing.stamps import Stamp
from station.core.state import State


@reducer.register
def par_short(event: e.ParShort, state: State) -> State:
    """Open or add to the crew's missing report, and fix where each new victim was lost.

    `event.short` is how many are missing, and `event.absent` those whose names are known.
    `event.inside` is where in the hazard zone the reporting board had them, if it had them there.

    A supervisor may give one total for all the crews in an assignment. If that is short, the crew
    has a `short_total` while it is asked for its own count. If it does not answer, `event.total_of`
    names the assignment, and the victims, who may be another crew's, are marked with
    `short_total_of`.
    """
    # `event.count` is how many the crew counted, or None for a report that came with no count.
    crew, at = state.crews[event.crew], state.at
    old = crew.par.missing or MissingReport(
        named={}, unnamed=(), roll=(), at=at, last_rise_at=at, last_rise=state.stamp, reports=0
    )
    named, unnamed = dict(old.named), list(old.unnamed)
    if event.total_of:
        return short_totals.count_as_missing(
            state, crew, old, event.roll, _worst_place_in(state, crew)
        )
    short = max(old.short, event.short, len({*named, *event.absent}))
    if event.count is not None:  # its own count replaces the doubt that a supervisor's total raised
        own = old.without_totals()  # the report less its `short_total_of` victims; None if empty
        short = max(own.short if own else 0, event.short, len({*named, *event.absent}))
        unnamed.sort(key=lambda lost: bool(lost.short_total_of))
        unnamed = [replace(lost, short_total_of=None) for lost in unnamed[: short - len(named)]]

    def as_reported(lost: WhereLost) -> WhereLost:
        """Prefer the place in the hazard zone where the board that took the report had them.

        That board had not heard of whatever has moved them in this state.
        """
        if event.inside is None or event.inside == lost.place.assignment:
            return lost
        return replace(lost, place=LastKnown(event.inside, slot=None, at=at, hazard=True))

    for person in (person for person in event.absent if person not in named):
        status = state.personnel.person(person)
        # Putting a name to someone whom a count left out does not move them, unless they are
        # inside away from their crew, or may have gone in with it since a count that it gave
        # outside.
        left_out = unnamed.pop(0) if unnamed and len(named) + len(unnamed) >= short else None
        inside, apart = (status.in_hazard, status.apart) if status else (False, False)
        if left_out and not (inside and (apart or not left_out.place.hazard)):
            named[person] = left_out
        else:
            lost = where_lost(status, at) if status else _worst_place_in(state, crew)
            named[person] = lost if status and status.lost else as_reported(lost)
    lost = _worst_place_in(state, crew)
    lost = lost if lost.place.hazard else as_reported(lost)
    unnamed += [lost] * (short - len(named) - len(unnamed))
    roll = tuple(dict.fromkeys(event.roll + old.roll))
    missing = replace(old, named=named, unnamed=tuple(unnamed), roll=roll)
    # `found` holds those found since the latest report, and `reports` counts the reports.
    missing = replace(missing, found=(), reports=old.reports + 1)
    # `last_rise` is the event that last raised the number of missing people.
    if short > old.short:
        missing = replace(missing, last_rise_at=at, last_rise=state.stamp)
    # Stop the countdown to being missing for those who now are, and drop any too-high count.
    state = short_totals.set_missing_at(state, event.absent, at=None)
    state = edit_crew(state, crew.id, high_count=None)
    # Only people who were not known to be lost can be those whom a supervisor's total lacked.
    unnamed_before, unnamed_after = (
        sum(not lost.short_total_of for lost in report.unnamed) for report in (old, missing)
    )
    newly_lost = {*named} - {victim.id for victim in state.personnel.victims}
    rise = max(0, len(newly_lost) + unnamed_after - unnamed_before)
    state = short_totals.explain(state, crew, people=rise)  # other crews are in doubt for fewer
    total = None if event.count is not None else state.crews[crew.id].par.short_total
    # An `unconfirmed_count` is a short count that awaited the commander's ruling.
    return edit_par(state, crew.id, missing=missing, unconfirmed_count=None, short_total=total)


def _worst_place_in(state: State, crew: Crew) -> WhereLost:
    """Give the most dangerous place of any of the crew's people, for a victim with no name."""
    people = [person for person in state.personnel.of_crew(crew.id) if not person.lost]
    people.sort(key=lambda person: person.apart)  # of places alike, the crew's own is taken
    places = [where_lost(person, state.at) for person in people]
    # A crew that has come out is `last_known` to be in the hazard zone until it gives a PAR.
    crew_place = WhereLost(crew.last_known, at=state.at, deadline=state.at)
    return max(places, key=lambda lost: lost.place.hazard, default=crew_place)


@reducer.register
def member_found(event: e.MemberFound, state: State) -> State:
    """Take one victim off the crew's missing report, and end the report if nobody is left."""
    old = state.crews[event.crew].par.missing
    if old is None or not (old.unnamed or event.member in old.named):
        return state
    missing = replace(old, found=(*old.found, event.member) if event.member else old.found)
    if event.member and event.member in old.named:
        missing = replace(missing, named=without_key(old.named, event.member))
    else:  # nobody said where they were found, so a victim in the hazard zone stays missing
        outside_first = sorted(old.unnamed, key=lambda lost: lost.place.hazard)
        missing = replace(missing, unnamed=tuple(outside_first[1:]))
    return edit_par(state, event.crew, missing=missing if missing.short else None)


def put_mayday(state: State, mayday: Mayday) -> State:
    """Add the mayday, or replace the one that has its id."""
    return edit_incident(state, maydays={**state.incident.maydays, mayday.id: mayday})


@reducer.register
def mayday_raised(event: e.MaydayRaised, state: State) -> State:
    """Open a mayday, or update one that is called again or whose caller has been named."""
    old = state.incident.maydays.get(event.mayday)
    at, stamp = (old.at, old.stamp) if old else (state.at, state.stamp)
    mayday = Mayday(
        event.mayday, event.crew, event.person, last_known=None, note=event.note, at=at, stamp=stamp
    )
    if old:
        mayday = replace(mayday, acknowledged_at=old.acknowledged_at, calls=old.calls + 1)
        mayday = replace(mayday, location=old.location, air=old.air, needs=old.needs)
        mayday = replace(mayday, said_at=old.said_at)  # when they last gave their air or needs
    mayday = _with_details(mayday, event, state.at)
    if event.crew or event.person:
        return put_mayday(state, _with_victims(mayday, event, state, old))
    # An unknown caller may be anyone, so remember where everyone was at the first call.
    places = {person.id: where_lost(person, state.at) for person in state.personnel if person.crews}
    earlier = old.places_at_call if old else {}
    return put_mayday(state, replace(mayday, places_at_call={**places, **earlier}))


@reducer.register
def mayday_updated(event: e.MaydayUpdated, state: State) -> State:
    mayday = state.incident.maydays.get(event.mayday)
    return put_mayday(state, _with_details(mayday, event, state.at)) if mayday else state


def _with_details(mayday: Mayday, event: e.MaydayRaised | e.MaydayUpdated, at: int) -> Mayday:
    """Add what the event says of the caller's location, air and needs, and keep the rest."""
    location = ReportedLocation(event.location, at) if event.location else mayday.location
    air, needs = event.air or mayday.air, event.needs or mayday.needs
    said_at = at if event.air or event.needs else mayday.said_at
    return replace(mayday, location=location, air=air, needs=needs, said_at=said_at)


def _with_victims(
    mayday: Mayday, event: e.MaydayRaised, state: State, old: Mayday | None
) -> Mayday:
    """Fill in the mayday's victims and their places: the caller, or everyone with the crew.

    `old` is this mayday as it was, if it is being called again or its caller named.
    """
    crew, reported_place = state.crews.get(event.crew or ""), None
    if event.assignment:
        # A slot means something only on its own board. For another board's event, use the slot on
        # which the crew was last accounted for here.
        slot = event.slot if state.event_is_local else crew.last_accounted.slot if crew else None
        # Format 1 does not say whether the place is in the hazard zone. It is then taken to be only
        # if the crew is not known, because that format gives a driver the place of their crew.
        hazard = bool(event.hazard or crew is None)
        reported_place = LastKnown(event.assignment, slot, state.at, hazard)

    def place_of(person_id: str, status: PersonStatus | None) -> WhereLost:
        # `old.place_of` gives the person's place at that call, or failing that their crew's.
        if old and (at_first_call := old.place_of(person_id, event.crew)):
            return at_first_call
        lost = where_lost(status, state.at) if status else lost_in_unknown_place(state.at)
        if status and (status.lost or (status.in_hazard and not event.person)):
            return lost
        if reported_place and reported_place.hazard:  # the board that took the call may know better
            return replace(lost, place=reported_place)
        # Someone whom the board did not have at the time of the call may have been anywhere.
        unknown_then = old and not (old.crew or old.person or lost.place.hazard)
        return lost_in_unknown_place(state.at) if unknown_then else lost

    if event.person:
        lost = place_of(event.person.id, state.personnel.person(event.person.id))
        # If two boards gave one caller different names, both people stay victims.
        victims = {**(old.victims if old and old.person else {}), event.person.id: lost}
        # `crew_location` is where the caller's crew last said over the radio that it was.
        place = lost.place if reported_place else None
        return replace(mayday, victims=victims, last_known=place, crew_location=lost.location)
    if crew is None:
        return replace(mayday, last_known=reported_place)
    people = [status for status in state.personnel.of_crew(crew.id) if _is_with_crew(crew, status)]
    places = [place_of(status.id, status) for status in people]
    victims = {who.id: lost for who, lost in zip(people, places, strict=True) if who.person}
    worst = max(places, key=lambda lost: lost.place.hazard)
    mayday = replace(mayday, last_known=worst.place, crew_location=worst.location)
    # A mayday is `unlisted` if the crew has people with no name, whose names may still come.
    # `crew.unnamed` is how many it has beyond its `members`, who are those known by name.
    unlisted = bool(crew.unnamed or not crew.members)
    return replace(mayday, victims=victims, unlisted=unlisted)


def _is_with_crew(crew: Crew, person: PersonStatus) -> bool:
    """Whether a mayday from the whole crew includes this person.

    It leaves out people whom a count found missing, and members who stayed behind at the rig.
    """
    member = crew.member(person.id)
    at_the_rig = member is not None and member.with_apparatus and not person.in_hazard
    return person.kind != "short" and (crew.all_at_the_rig or not at_the_rig)


def add_possible_victim(state: State, crew: Crew, member: Member) -> State:
    """Allow that a new member may be one of the crew's people who were lost with no name.

    `crew` is the crew as it was before the member was added.
    """
    if member.with_apparatus:
        return state
    if (missing := crew.par.missing) and (crew.unnamed or not crew.members):
        roll = (*missing.roll, member.person.id)
        state = edit_par(state, crew.id, missing=replace(missing, roll=roll))
    for mayday in state.incident.maydays.values():
        if mayday.crew == crew.id and mayday.unlisted:
            assert mayday.last_known is not None
            lost = WhereLost(
                mayday.last_known, at=mayday.at, deadline=mayday.at, location=mayday.crew_location
            )
            victims = {member.person.id: lost, **mayday.victims}
            state = put_mayday(state, replace(mayday, victims=victims))
    return state


def relocate_victims(state: State, before: Crew, *, wrong_since: int | None) -> State:
    """Correct where a crew's victims were lost, if the crew turns out to have been inside then.

    That is so when a move into the hazard zone *crossed* the report (each board made its event
    before hearing the other's), and when a move or a PAR answer is taken back. `wrong_since` is
    when that move or answer was recorded, and `before` is the crew as it was before the event that
    is being applied.
    """
    crew = state.crews[before.id]

    def corrected(lost: WhereLost, report: Stamp) -> WhereLost:
        after_mistake = wrong_since is not None and lost.at >= wrong_since
        crossed = report.crossed(state.stamp) and not lost.place.hazard
        if lost.place.assignment == before.assignment and (after_mistake or crossed):
            return replace(lost, place=crew.last_known)
        return lost

    if missing := crew.par.missing:
        named = {who: corrected(lost, missing.last_rise) for who, lost in missing.named.items()}
        unnamed = tuple(corrected(lost, missing.last_rise) for lost in missing.unnamed)
        state = edit_par(state, crew.id, missing=replace(missing, named=named, unnamed=unnamed))
    for mayday in state.incident.maydays.values():
        places_at_call = {
            who: corrected(lost, mayday.stamp) if who == crew.id or crew.has(who) else lost
            for who, lost in mayday.places_at_call.items()
        }
        if mayday.crew == crew.id and mayday.last_known:
            victims = {who: corrected(lost, mayday.stamp) for who, lost in mayday.victims.items()}
            at_call = WhereLost(mayday.last_known, at=mayday.at, deadline=mayday.at)
            caller = corrected(at_call, mayday.stamp)
            mayday = replace(mayday, victims=victims, last_known=caller.place)
        state = put_mayday(state, replace(mayday, places_at_call=places_at_call))
    return state


@reducer.register
def mayday_acknowledged(event: e.MaydayAcknowledged, state: State) -> State:
    mayday = state.incident.maydays.get(event.mayday)
    return put_mayday(state, replace(mayday, acknowledged_at=state.at)) if mayday else state


@reducer.register
def mayday_cleared(event: e.MaydayCleared, state: State) -> State:
    return edit_incident(state, maydays=without_key(state.incident.maydays, event.mayday))


@reducer.register
def evacuation_ordered(event: e.EvacuationOrdered, state: State) -> State:
    """Start an evacuation, and mark each crew that it must wait for.

    A crew's `evacuating` is the assignment that it was ordered out of, until it is known to be out.
    """
    # A crew that has just come out, and has yet to say so, is not known to be out.
    anyone_inside = any(person.last_known.hazard for person in state.personnel)
    for crew in state.crews.values():
        if crew.last_known.hazard and not crew.par.evacuating:
            state = edit_par(state, crew.id, evacuating=crew.last_known.assignment)
    return edit_incident(state, evacuation=Evacuation(event.reason, state.at, anyone_inside))


@reducer.register
def evacuation_acknowledged(event: e.EvacuationAcknowledged, state: State) -> State:
    if (evacuation := state.incident.evacuation) is None:
        return state
    return edit_incident(state, evacuation=replace(evacuation, acknowledged_at=state.at))


@reducer.register
def evacuation_ended(event: e.EvacuationEnded, state: State) -> State:
    """End the evacuation, unless it claims that everyone is out while there are victims.

    `event.cancelled` is the reason for calling it off, or None if it ends because everyone is out.
    """
    if event.cancelled is None and state.personnel.victims:
        return state  # format 1 takes a victim to have come out with their crew
    for crew in state.crews.values():
        if crew.par.evacuating:
            state = edit_par(state, crew.id, evacuating=None)
        if event.cancelled and (answer := crew.last_answer):
            # Taking back the crew's last PAR answer must not bring back a cancelled evacuation.
            par_before_answer = replace(answer.before, evacuating=None)
            state = edit_crew(state, crew.id, last_answer=replace(answer, before=par_before_answer))
    return edit_incident(state, evacuation=None)
