"""How air events, and people's movements, change what each person has used of their air.

Someone is *on air* (breathing from their cylinder) while they are in an `interior` assignment (one
inside the building), have clocked in (tapped their own tag on the way in), or are lost in the
hazard zone. That is worked out here after each event, and not recorded, so it is right in whatever
order the events of several *boards* (copies of this program at command posts) arrive.

`incident.air` holds an `AirUse` for each *wearer*: a person, or a crew's people whose names are not
known. `who` is always an entry of `state.personnel`. It is `lost` if it is missing or in a mayday,
and `apart` if it is not with its crew. Its kind is "named", "unnamed", or "short" for people whom a
head count left out. A crew's `stay` is its time in its present assignment. `state.at` is the
event's time in monotonic milliseconds, and `use.until(at)` brings a use forward to that time.

A use's `lost`, `assignment` and `with_crew` are as they were when it was last updated, whereas
`who` is as things are now. Its `assignment` is None while the wearer is not on scene.
"""

from collections.abc import Callable, Iterable

from station.core import events as e
from station.core.air.cylinders import PSI_PER_UNIT
from station.core.air.use import AirUse, Reading, estimate
from station.core.air.wearers import MISSING_ID_SUFFIX, wearer_of
from station.core.apply.reducer import edit_crew, edit_incident, reducer, without_key
from station.core.crew import Crew
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.model import SOLO_PREFIX
from station.core.person_status import PersonStatus
from station.core.state import State

PASSPORT_READ_MS = 10_000  # the name tags on a passport (a crew's card) are all read in this time
# These are the commonest events that move nobody, so nobody need be looked at after them.
EVENTS_THAT_MOVE_NOBODY = (e.ParDue, e.ParOverdue, e.ParCompleted, e.PassportReported, e.CrewListed)


def _edit_air_use(
    state: State, wearers: Iterable[str], change: Callable[[AirUse], AirUse]
) -> State:
    air = state.incident.air
    return edit_incident(
        state, air={**air, **{wearer: change(air[wearer]) for wearer in wearers if wearer in air}}
    )


@reducer.register
def air_configured(event: e.AirConfigured, state: State) -> State:
    """Store the settings of the board that made the event, under its journal's (event log's) id."""
    journal_id = state.stamp.journal
    of_other_boards = without_key(state.incident.air_settings, journal_id)
    return edit_incident(
        state,
        air_settings=of_other_boards | ({journal_id: event.settings} if event.settings else {}),
    )


@reducer.register
def air_reported(event: e.AirReported, state: State) -> State:
    """Take in a gauge reading, which is the lowest among `event.wearers`.

    `event.questioned` is why it is not believed, if it is not, and the crew keeps that as its
    `air_question`. `event.corrects` says that it replaces a wrong reading.
    """
    state = edit_crew(state, event.crew, air_question=event.questioned)

    def take_in(use: AirUse) -> AirUse:
        use = use.without_last_reading(event.wearers) if event.corrects else use
        psi = event.pressure * PSI_PER_UNIT[event.unit]
        return use.with_reading(psi, state.at, event.wearers)

    return _edit_air_use(state, () if event.questioned else event.wearers, take_in)


@reducer.register
def air_refilled(event: e.AirRefilled, state: State) -> State:
    """Give each wearer a full cylinder, but for any whom another board has said to be inside.

    `event.basis` is whether the refill was reported for one member or for the crew, or is assumed
    after a rest.
    """

    def refill(use: AirUse) -> AirUse:
        missed_refill = {"member": False, "crew": use.lost, "rest": use.lost or use.on_air}[
            event.basis
        ]
        return use if missed_refill else use.refilled(state.at, by_name=event.basis == "member")

    return _edit_air_use(edit_crew(state, event.crew, air_question=None), event.wearers, refill)


@reducer.register
def air_switched(event: e.AirSwitched, state: State) -> State:
    """Note the commander's word that a crew, or one person (`by_name`), is on or off air."""

    def switch(use: AirUse) -> AirUse:
        not_covered = use.lost and not event.by_name
        return use if not_covered else replace(use, told="on" if event.on else "off")

    return _edit_air_use(state, event.wearers, switch)


@reducer.register
def air_carried(event: e.AirCarried, state: State) -> State:
    """Start a wearer off with what they had used of their cylinder in the previous incident.

    `used_ms` is their time on air with it, `read_at_used_ms` is that time as of its last gauge
    reading, and `psi_per_ms` is how fast they breathe it down.
    """
    reading = Reading(
        psi=event.psi or 0, used_ms=event.read_at_used_ms, at=state.at, lowest_of=(event.wearer,)
    )
    readings = () if event.psi is None else (reading,)

    def carry(use: AirUse) -> AirUse:
        use = replace(use.until(state.at), readings=readings, psi_per_ms=event.psi_per_ms)
        return replace(use, used_ms=event.used_ms)

    return _edit_air_use(state, [event.wearer], carry)


def update_air_clocks(event: e.Event, before: State, state: State) -> State:
    """Start and stop each person's air clock, to match where an event has left them."""
    # Only a `SharedEvent`, one that every board applies, can move people.
    if not (state.incident.air_settings and isinstance(event, e.SharedEvent)):
        return state
    if isinstance(event, EVENTS_THAT_MOVE_NOBODY):
        return state
    old_air, air = state.incident.air, {}
    for who in state.personnel:
        if wearer := wearer_of(who):
            use = _own_or_inherited_use(event, state, who, wearer)
            on_air_at = _went_on_air_at(event, state, who, use)
            use = use or AirUse(unit=_unit_of(who), at=on_air_at)
            use = _switch_on_or_off_air(before, state, who, use, on_air_at)
            air[wearer] = _with_side_effects(event, before, state, who, use)
    for wearer, use in old_air.items():
        # Someone who is released keeps their used cylinder, in case they come back. An id with the
        # suffix stands for people whom a count left out, and is dropped once they are found.
        if wearer not in air and not wearer.endswith(MISSING_ID_SUFFIX):
            off_scene = replace(use.until(state.at), on_air=False, assignment=None)
            air[wearer] = off_scene if use.assignment else use
    return state if air == old_air else edit_incident(state, air=air)


def _unit_of(who: PersonStatus) -> str:
    """Give the id of the unit whose cylinders someone wears."""
    # The first of a person's crews counts. `team_of` is the unit that a team was split from.
    return (who.crews[0].team_of or who.crews[0].id) if who.crews else ""


def _went_on_air_at(event: e.Event, state: State, who: PersonStatus, use: AirUse | None) -> int:
    """Give when someone who turns out to be on air now went on air, which may be a while ago."""
    if (assigned_at := _assigned_at(event, state, who)) is not None:
        return assigned_at
    if isinstance(event, e.AirConfigured) and use is None:  # they went in before there was a clock
        inside_since = (crew.stay.hazard_since for crew in who.crews if not who.apart)
        return min([state.at, who.place.at, *(at for at in inside_since if at is not None)])
    # `use.at` is when their clock was stopped in the assignment where they are now lost.
    if who.lost and use and use.last_on_air_in == who.place.assignment:
        return use.at  # their crew came out, and they did not
    return state.at


def _assigned_at(event: e.Event, state: State, who: PersonStatus) -> int | None:
    """Give when this event says that their crew took up its assignment, if it says so."""
    if isinstance(event, e.CrewAssigned) and any(crew.id == event.crew for crew in who.crews):
        # `since_ms_ago` is how long the crew had been there before the move was recorded.
        return state.at - event.since_ms_ago
    return None


def _without_missed_refill(event: e.Event, state: State, who: PersonStatus, use: AirUse) -> AirUse:
    """Take back a crew's refill from someone who now turns out to have been inside at the time."""
    before_refill, refilled_at = use.before_refill, use.refilled_at
    if before_refill is None or refilled_at is None or use.lost or not _is_inside(state, who):
        return use
    if who.where_lost:  # the place and time at which they were lost
        never_came_out = (
            not (use.on_air or use.used_ms) and before_refill.last_on_air_in == who.place.assignment
        )
        return before_refill if never_came_out or who.where_lost.at < refilled_at else use
    assigned_at = _assigned_at(event, state, who)  # as when a wrong move out is corrected
    went_in_first = assigned_at is not None and assigned_at < refilled_at
    return before_refill if went_in_first and not (use.on_air or before_refill.on_air) else use


def _own_or_inherited_use(
    event: e.Event, state: State, who: PersonStatus, wearer: str
) -> AirUse | None:
    """Give a wearer's air, allowing that they may have been tracked under another name until now.

    A new name may be one of a crew's unnamed people, or of those whom its count left out, or have
    gone in with it unlisted. People with no names, who appear when a crew counts high or short,
    have been with that crew all along.
    """
    air, own = state.incident.air, state.incident.air.get(wearer)
    own = own and _without_missed_refill(event, state, who, own)
    if own and who.kind == "named" and (own.lost or not who.lost):
        return own
    crew_ids = [crew.id for crew in who.crews]
    # A crew's `working` members, whom it `takes_along`, are those who do not stay at the vehicle.
    member_ids = (member.person.id for crew in who.crews for member in crew.working)
    earlier_ids: list[str] = []
    if who.kind != "named" and not (own and own.assignment):  # they have just come on scene
        earlier_ids = [*crew_ids, *member_ids]
    elif who.kind == "unnamed" and isinstance(event, e.CrewMerged) and event.into == who.id:
        # `event.crew` has become part of their crew.
        earlier_ids = [event.crew]
    elif own is None:
        inside = (id for id in member_ids if id in air and air[id].on_air and not air[id].lost)
        earlier_ids = [] if who.apart and not who.lost else [*crew_ids, *inside]
    elif who.lost and not own.lost and any(crew.takes_along(who.id) for crew in who.crews):
        # They may be who was lacking from their crew's count, or from a supervisor's total for all
        # the crews in an assignment.
        supervised_assignment = who.where_lost and who.where_lost.short_total_of
        earlier_ids = [id + MISSING_ID_SUFFIX for id in (*crew_ids, supervised_assignment) if id]
    if own is None and who.kind == "named":  # a crew that had unnamed people long ago has none now
        recent = state.at - PASSPORT_READ_MS
        earlier_ids = [
            id for id in earlier_ids if id in air and (air[id].assignment or air[id].at >= recent)
        ]
    earlier_uses = (
        _without_missed_refill(event, state, who, air[id]) for id in earlier_ids if id in air
    )
    candidates = [use.until(state.at) for use in (own, *earlier_uses) if use]
    if not (earlier_ids and candidates):
        return own
    settings = state.incident.air_settings.values()
    # Assume the worst: the cylinder with the least time until its low-air alarm (`low_at`).
    lowest = min(candidates, key=lambda use: estimate(who.id, use, settings).low_at - use.at)
    # Only that cylinder is inherited, not the tally of the other wearer's earlier ones.
    inherited = replace(
        lowest, unit=_unit_of(who), earlier_ms=0, earlier_cylinders=0, cylinders_at_rest=0
    )
    return own.with_cylinder_of(lowest) if own else inherited


def _is_inside(state: State, who: PersonStatus) -> bool:
    """Whether someone is where they need air, whatever the commander has said."""
    if who.lost:
        return who.in_hazard
    with_crews = (crew for crew in who.crews if who.kind != "named" or crew.takes_along(who.id))
    return any(crew.stay.interior for crew in with_crews) or _is_clocked_in(state, who)


def _is_clocked_in(state: State, who: PersonStatus) -> bool:
    return bool((clock_in := state.incident.clock_ins.get(who.id)) and clock_in.inside)


def _switch_on_or_off_air(
    before: State, state: State, who: PersonStatus, use: AirUse, on_air_at: int
) -> AirUse:
    """Put one wearer on or off air, and note in their use where they are and with which crew.

    `use.told` is the commander's word that they are "on" or "off" air. It overrides their place
    until they move on.
    """
    inside, assignment = _is_inside(state, who), who.place.assignment
    crew = next(iter(who.crews), None)
    with_crew = crew.id if crew and not _is_clocked_in(state, who) else None
    moved, told = (assignment, with_crew) != (use.assignment, use.with_crew), use.told
    newly_lost = who.lost and not use.lost
    if told == "off" and (moved or not inside or newly_lost):
        told = None
    if told == "on" and (inside or (moved and crew and _has_stopped_work(before, crew))):
        told = None
    on_air = inside if told is None else told == "on"
    if on_air != use.on_air:
        use = replace(use, at=max(on_air_at, use.at)) if on_air else use.until(state.at)
    if not moved and (on_air, told, who.lost) == (use.on_air, use.told, use.lost):
        return use
    return replace(
        use,
        on_air=on_air,
        told=told,
        assignment=assignment,
        with_crew=with_crew,
        last_on_air_in=assignment if on_air else use.last_on_air_in,
        lost=who.lost,
    )


def _has_stopped_work(before: State, crew: Crew) -> bool:
    """Whether a crew is resting in rehab, or has just come out of the hazard zone."""
    old = before.crews.get(crew.id)
    return crew.stay.kind == "rehab" or bool(old and old.hazard and not crew.hazard)


def _with_side_effects(
    event: e.Event, before: State, state: State, who: PersonStatus, use: AirUse
) -> AirUse:
    """Apply what an event that is not about air implies for this wearer's air."""
    crew_ids = {crew.id for crew in who.crews}
    match event:
        case e.ParCalled(time_unknown=True) if use.on_air and use.unknown_from_ms is None:
            # A PAR (a check that people are safe) was called because the station lost track of
            # time. Those who are asked count as low on air from this point in their cylinder.
            if who.id in event.members or not crew_ids.isdisjoint(event.crews):
                use = use.until(state.at)
                return replace(use, unknown_from_ms=use.used_ms)
        case e.CrewCarried() if event.crew in crew_ids and not who.apart:
            # A board has taken the crew over from its fire engine's station, which had it inside
            # for `inside_ms`. Of that, `earlier_ms` was spent on earlier cylinders.
            use = use.until(state.at)
            return replace(use, used_ms=max(use.used_ms, event.inside_ms - use.earlier_ms))
        case e.CrewAssigned(worked_ms=0) if event.crew in crew_ids and not who.lost:
            # `worked` is a crew's time inside since its last full rest, so a fall to 0 shows such a
            # rest. Note how many cylinders they had used by then.
            old = before.crews.get(event.crew)
            if old and old.stay.worked and old.stay.kind in ("rehab", "staging"):
                return replace(use, cylinders_at_rest=use.earlier_cylinders + (use.used_ms > 0))
    # Someone who arrived alone wears the cylinders of the first crew that they join.
    # `in_use` means that the cylinder is known not to be full, even if they are off air now.
    solo_with_full_cylinder = use.unit.startswith(SOLO_PREFIX) and not (use.in_use or use.on_air)
    return (
        replace(use, unit=_unit_of(who))
        if solo_with_full_cylinder and use.unit != _unit_of(who)
        else use
    )
