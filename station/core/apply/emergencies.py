"""Missing people, maydays and evacuations. Each victim is pinned to where they were lost."""

from dataclasses import replace

from station.core import events as e
from station.core.apply.reducer import edit_crew, edit_incident, edit_par, reducer, without
from station.core.crew import Crew, LastKnown, MissingReport, WhereLost
from station.core.model import Member
from station.core.personnel import PersonStatus, place_unknown, where_lost
from station.core.sharing.stamps import Stamp
from station.core.state import Evacuation, Mayday, State


@reducer.register
def par_short(event: e.ParShort, state: State) -> State:
    crew, at = state.crews[event.crew], state.at
    old = crew.par.missing or MissingReport({}, (), (), at, at, state.stamp, reports=0)
    named, unnamed = dict(old.named), list(old.unnamed)
    short = max(old.short, event.short, len({*named, *event.absent}))

    def as_reported(lost: WhereLost) -> WhereLost:
        """The board that took the report had no word of what may have brought them out here."""
        if event.inside is None or lost.place.hazard:
            return lost
        return replace(lost, place=LastKnown(event.inside, None, at, hazard=True))

    for person in (person for person in event.absent if person not in named):
        one = state.personnel.person(person)
        # Putting a name to someone whom a count left out does not move them.
        was_short = unnamed.pop(0) if unnamed and len(named) + len(unnamed) >= short else None
        if was_short and not (one and one.apart and one.in_hazard):
            named[person] = was_short
        else:
            named[person] = as_reported(where_lost(one, at) if one else _one_of(state, crew))
    unnamed += [as_reported(_one_of(state, crew))] * (short - len(named) - len(unnamed))
    missing = replace(
        old,
        named=named,
        unnamed=tuple(unnamed),
        roll=tuple(dict.fromkeys(event.roll + old.roll)),
        found=(),
        reports=old.reports + 1,
    )
    if short > old.short:
        missing = replace(missing, worse_at=at, worse=state.stamp)
    return edit_par(
        edit_crew(state, crew.id, high_count=None), crew.id, missing=missing, unconfirmed_count=None
    )


def _one_of(state: State, crew: Crew) -> WhereLost:
    """Someone of this crew is lost, so take the most dangerous place that any of them was in."""
    people = [one for one in state.personnel.of_crew(crew.id) if not one.lost]
    places = [where_lost(one, state.at) for one in sorted(people, key=lambda one: one.apart)]
    return max(
        places,
        key=lambda lost: lost.place.hazard,
        default=WhereLost(crew.last_known, state.at, state.at),
    )


@reducer.register
def member_found(event: e.MemberFound, state: State) -> State:
    old = state.crews[event.crew].par.missing
    if old is None or not (old.unnamed or event.member in old.named):
        return state
    missing = replace(old, found=(*old.found, event.member) if event.member else old.found)
    if event.member and event.member in old.named:
        missing = replace(missing, named=without(old.named, event.member))
    else:  # with no word of where, whoever is left is the one in the hazard zone
        outside_first = sorted(old.unnamed, key=lambda lost: lost.place.hazard)
        missing = replace(missing, unnamed=tuple(outside_first[1:]))
    return edit_par(state, event.crew, missing=missing if missing.short else None)


@reducer.register
def mayday_raised(event: e.MaydayRaised, state: State) -> State:
    old = state.incident.maydays.get(event.mayday)
    mayday = Mayday(event.mayday, event.crew, event.person, None, event.note, state.at, state.stamp)
    if old:
        mayday = replace(
            mayday,
            at=old.at,
            stamp=old.stamp,
            acknowledged_at=old.acknowledged_at,
            calls=old.calls + 1,
        )
    if event.crew or event.person:
        mayday = _with_victims(mayday, event, state, old)
    else:
        everyone = {one.id: where_lost(one, state.at) for one in state.personnel if one.crews}
        mayday = replace(mayday, possible={**everyone, **(old.possible if old else {})})
    return edit_incident(state, maydays={**state.incident.maydays, mayday.id: mayday})


def _with_victims(
    mayday: Mayday, event: e.MaydayRaised, state: State, old: Mayday | None
) -> Mayday:
    """`old` is this mayday as it was, if it is being called again or its caller named."""
    crew, said = state.crews.get(event.crew or ""), None
    if event.assignment:
        slot = event.slot if state.mine else crew.accounted.slot if crew else None
        # Format 1 does not say whether its place is a hazard, and gives a driver their crew's.
        said = LastKnown(event.assignment, slot, state.at, bool(event.hazard or crew is None))

    def pinned(person: str, one: PersonStatus | None) -> WhereLost:
        if old and (then := old.place_of(person, event.crew)):
            return then
        lost = where_lost(one, state.at) if one else place_unknown(state.at)
        if one and (one.lost or (one.in_hazard and not event.person)):
            return lost
        if said and said.hazard:  # the board that took the call may know better than this state
            return replace(lost, place=said)
        # Someone whom the board did not have at the time of the call may have been anywhere.
        unknown_then = old and not (old.crew or old.person or lost.place.hazard)
        return place_unknown(state.at) if unknown_then else lost

    if event.person:
        lost = pinned(event.person.id, state.personnel.person(event.person.id))
        # If two boards gave one caller different names, both people stay.
        victims = {**(old.victims if old and old.person else {}), event.person.id: lost}
        return replace(mayday, victims=victims, last_known=lost.place if said else None)
    if crew is None:
        return replace(mayday, last_known=said)
    people = [
        one
        for one in state.personnel.of_crew(crew.id)
        if one.kind != "short" and (crew.all_at_the_rig or not _stays_at_the_rig(crew, one))
    ]
    places = [pinned(one.id, one) for one in people]
    return replace(
        mayday,
        victims={one.id: lost for one, lost in zip(people, places, strict=True) if one.person},
        unlisted=bool(crew.unnamed or not crew.members),
        last_known=max(places, key=lambda lost: lost.place.hazard).place,
    )


def _stays_at_the_rig(crew: Crew, one: PersonStatus) -> bool:
    member = crew.member(one.id)
    return member is not None and member.with_apparatus and not one.in_hazard


def name_learned(state: State, was: Crew, member: Member) -> State:
    """Someone who is put on a crew may be one of its people who were lost with no name."""
    crew, missing = was.id, was.par.missing
    if missing and (was.unnamed or not was.members) and not member.with_apparatus:
        roll = (*missing.roll, member.person.id)
        state = edit_par(state, crew, missing=replace(missing, roll=roll))
    for mayday in state.incident.maydays.values():
        if mayday.crew == crew and mayday.unlisted and not member.with_apparatus:
            assert mayday.last_known is not None
            victims = {
                member.person.id: WhereLost(mayday.last_known, mayday.at, mayday.at),
                **mayday.victims,
            }
            maydays = {**state.incident.maydays, mayday.id: replace(mayday, victims=victims)}
            state = edit_incident(state, maydays=maydays)
    return state


def really_inside(state: State, was: Crew, *, wrong_since: int | None) -> State:
    """Pin a crew's victims again, if it turns out to have been inside when they were lost.

    That is so when another board sent it in at the same time, and when a move or an answer is
    taken back. `wrong_since` is when that move or answer was recorded.
    """
    crew = state.crews[was.id]

    def again(lost: WhereLost, report: Stamp) -> WhereLost:
        wrong = wrong_since is not None and lost.at >= wrong_since
        crossed = report.crossed(state.stamp) and not lost.place.hazard
        if lost.place.assignment == was.assignment and (wrong or crossed):
            return replace(lost, place=crew.last_known)
        return lost

    if missing := crew.par.missing:
        named = {person: again(lost, missing.worse) for person, lost in missing.named.items()}
        unnamed = tuple(again(lost, missing.worse) for lost in missing.unnamed)
        state = edit_par(state, crew.id, missing=replace(missing, named=named, unnamed=unnamed))
    for mayday in state.incident.maydays.values():
        moved = replace(
            mayday,
            possible={
                who: again(lost, mayday.stamp) if who == crew.id or crew.has(who) else lost
                for who, lost in mayday.possible.items()
            },
        )
        if mayday.crew == crew.id and mayday.last_known:
            moved = replace(
                moved,
                victims={p: again(lost, mayday.stamp) for p, lost in mayday.victims.items()},
                last_known=again(
                    WhereLost(mayday.last_known, mayday.at, mayday.at), mayday.stamp
                ).place,
            )
        state = edit_incident(state, maydays={**state.incident.maydays, mayday.id: moved})
    return state


@reducer.register
def mayday_acknowledged(event: e.MaydayAcknowledged, state: State) -> State:
    if event.mayday not in state.incident.maydays:
        return state
    mayday = replace(state.incident.maydays[event.mayday], acknowledged_at=state.at)
    return edit_incident(state, maydays={**state.incident.maydays, mayday.id: mayday})


@reducer.register
def mayday_cleared(event: e.MaydayCleared, state: State) -> State:
    return edit_incident(state, maydays=without(state.incident.maydays, event.mayday))


@reducer.register
def evacuation_ordered(event: e.EvacuationOrdered, state: State) -> State:
    # A crew that has just come out, and has yet to say so, is not known to be out.
    inside = [one for one in state.personnel if one.last_known.hazard]
    for crew in state.crews.values():
        if crew.last_known.hazard and not crew.par.evacuating:
            state = edit_par(state, crew.id, evacuating=crew.last_known.assignment)
    return edit_incident(state, evacuation=Evacuation(event.reason, state.at, bool(inside)))


@reducer.register
def evacuation_acknowledged(event: e.EvacuationAcknowledged, state: State) -> State:
    if state.incident.evacuation is None:
        return state
    return edit_incident(
        state, evacuation=replace(state.incident.evacuation, acknowledged_at=state.at)
    )


@reducer.register
def evacuation_ended(event: e.EvacuationEnded, state: State) -> State:
    if event.cancelled is None and state.personnel.victims:
        return state  # format 1 takes a victim to have come out with their crew
    for crew in state.crews.values():
        if crew.par.evacuating:
            state = edit_par(state, crew.id, evacuating=None)
        if event.cancelled and (last := crew.last_answer):  # no correction brings it back
            before = replace(last.before, evacuating=None)
            state = edit_crew(state, crew.id, last_answer=replace(last, before=before))
    return edit_incident(state, evacuation=None)
