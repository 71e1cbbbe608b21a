"""How air events, and people's movements, change what each person has used of their air.

Someone is *on air* while they are in an `interior` assignment (one inside the building), are
clocked in at an entry point, or are lost in the hazard zone. That is worked out here after each
event, and not recorded, so it is right in whatever order several boards' events arrive.

Air is kept by *wearer*: a person, or a crew's people whose names are not known. Each entry of
`state.personnel` is `lost` if it is missing or in a mayday, and `apart` if it is not with its crew.
Its kind is "named", "unnamed", or "short" for people whom a head count left out. A crew's `stay` is
its time in its present assignment. `state.at` is the event's time, in monotonic milliseconds.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from station.core import events as e
from station.core.air.cylinders import PSI_PER_UNIT
from station.core.air.use import AirUse, Reading, estimate
from station.core.air.wearers import MISSING_ID_SUFFIX, wearer_of
from station.core.apply.reducer import edit_crew, edit_incident, reducer, without_key
from station.core.crew import Crew
from station.core.model import SOLO_PREFIX
from station.core.person_status import PersonStatus
from station.core.state import State

ONE_READ_MS = 10_000  # the name tags on one passport are all read within this time
# These are the commonest events that move nobody, so nobody need be looked at after them.
MOVES_NOBODY = (e.ParDue, e.ParOverdue, e.ParCompleted, e.PassportReported, e.CrewListed)


def _edit(state: State, wearers: Iterable[str], change: Callable[[AirUse], AirUse]) -> State:
    air = state.incident.air
    return edit_incident(state, air={**air, **{w: change(air[w]) for w in wearers if w in air}})


@reducer.register
def air_configured(event: e.AirConfigured, state: State) -> State:
    """Store the settings of the board that made the event, under the id of its journal."""
    board = state.stamp.journal
    settings = without_key(state.incident.air_settings, board)
    return edit_incident(
        state, air_settings=settings | ({board: event.settings} if event.settings else {})
    )


@reducer.register
def air_reported(event: e.AirReported, state: State) -> State:
    state = edit_crew(state, event.crew, air_question=event.questioned)

    def take_in(use: AirUse) -> AirUse:
        use = use.without_last_reading(event.wearers) if event.corrects else use
        return use.with_reading(event.pressure * PSI_PER_UNIT[event.unit], state.at, event.wearers)

    return _edit(state, () if event.questioned else event.wearers, take_in)


@reducer.register
def air_refilled(event: e.AirRefilled, state: State) -> State:
    """Refill each wearer, but for any whom another board has since said to be still inside."""

    def refill(use: AirUse) -> AirUse:
        missed_it = {"member": False, "crew": use.lost, "rest": use.lost or use.on_air}[event.basis]
        return use if missed_it else use.refilled(state.at, by_name=event.basis == "member")

    return _edit(edit_crew(state, event.crew, air_question=None), event.wearers, refill)


@reducer.register
def air_switched(event: e.AirSwitched, state: State) -> State:
    def switch(use: AirUse) -> AirUse:
        missed_it = use.lost and not event.by_name
        return use if missed_it else replace(use, told="on" if event.on else "off")

    return _edit(state, event.wearers, switch)


@reducer.register
def air_carried(event: e.AirCarried, state: State) -> State:
    reading = Reading(event.psi or 0, event.read_at_used_ms, state.at, (event.wearer,))
    readings = () if event.psi is None else (reading,)

    def carry(use: AirUse) -> AirUse:
        use = replace(use.until(state.at), readings=readings, psi_per_ms=event.psi_per_ms)
        return replace(use, used_ms=event.used_ms)

    return _edit(state, [event.wearer], carry)


def follow_people(event: e.Event, before: State, state: State) -> State:
    """Start and stop each person's air clock, to match where an event has left them."""
    if not (state.incident.air_settings and isinstance(event, e.SharedEvent)):
        return state
    if isinstance(event, MOVES_NOBODY):
        return state
    old, air = state.incident.air, {}
    for who in state.personnel:
        if wearer := wearer_of(who):
            use = _inherited(event, state, who, wearer)
            began = _began(event, state, who, use)
            use = _follow(before, state, who, use or AirUse(_unit_of(who), began), began)
            air[wearer] = _after_event(event, before, state, who, use)
    for wearer, use in old.items():
        # Someone who is released keeps their used cylinder, in case they come back.
        if wearer not in air and not wearer.endswith(MISSING_ID_SUFFIX):
            gone = replace(use.until(state.at), on_air=False, assignment=None)
            air[wearer] = gone if use.assignment else use
    return state if air == old else edit_incident(state, air=air)


def _unit_of(who: PersonStatus) -> str:
    """Give the id of the unit whose cylinders someone wears. A team wears its crew's."""
    return (who.crews[0].team_of or who.crews[0].id) if who.crews else ""


def _began(event: e.Event, state: State, who: PersonStatus, use: AirUse | None) -> int:
    """Give when someone who turns out to be on air now went on air, which may be a while ago."""
    if (assigned_at := _assigned_at(event, state, who)) is not None:
        return assigned_at
    if isinstance(event, e.AirConfigured) and use is None:  # they went in before there was a clock
        inside_since = (crew.stay.hazard_since for crew in who.crews if not who.apart)
        return min([state.at, who.place.at, *(at for at in inside_since if at is not None)])
    if who.lost and use and use.last_on_air_in == who.place.assignment:
        return use.at  # their passport came out, and they did not
    return state.at


def _assigned_at(event: e.Event, state: State, who: PersonStatus) -> int | None:
    """Give when this event says that their crew took up its assignment, if it says so."""
    if isinstance(event, e.CrewAssigned) and any(crew.id == event.crew for crew in who.crews):
        return state.at - event.since_ms_ago
    return None


def _without_missed_refill(event: e.Event, state: State, who: PersonStatus, use: AirUse) -> AirUse:
    """Take back a crew's refill from someone who now turns out to have been inside at the time."""
    old, refilled_at = use.before_refill, use.refilled_at
    if old is None or refilled_at is None or use.lost or not _is_inside(state, who):
        return use
    if who.where_lost:
        never_came_out = (
            not (use.on_air or use.used_ms) and old.last_on_air_in == who.place.assignment
        )
        return old if never_came_out or who.where_lost.at < refilled_at else use
    assigned_at = _assigned_at(event, state, who)  # as when a move to rehab is corrected
    went_in_first = assigned_at is not None and assigned_at < refilled_at
    return old if went_in_first and not (use.on_air or old.on_air) else use


def _inherited(event: e.Event, state: State, who: PersonStatus, wearer: str) -> AirUse | None:
    """Give a wearer's air, allowing that they may have been tracked under another name until now.

    A new name may be one of a crew's unnamed people, or of those whom its count left out, or have
    gone in with it unlisted. People with no names, who appear when a crew counts high or short,
    have been with that crew all along.
    """
    air, own = state.incident.air, state.incident.air.get(wearer)
    own = own and _without_missed_refill(event, state, who, own)
    if own and who.kind == "named" and (own.lost or not who.lost):
        return own
    crews = [crew.id for crew in who.crews]
    members = (member.person.id for crew in who.crews for member in crew.working)
    others: list[str] = []
    if who.kind != "named" and not (own and own.assignment):
        others = [*crews, *members]
    elif who.kind == "unnamed" and isinstance(event, e.CrewMerged) and event.into == who.id:
        others = [event.crew]
    elif own is None:
        inside = (id for id in members if id in air and air[id].on_air and not air[id].lost)
        others = [] if who.apart and not who.lost else [*crews, *inside]
    elif who.lost and not own.lost and any(crew.takes_along(who.id) for crew in who.crews):
        total = who.where_lost and who.where_lost.short_total_of
        others = [id + MISSING_ID_SUFFIX for id in (*crews, total) if id]
    if own is None and who.kind == "named":  # a crew that had unnamed people long ago has none now
        recent = state.at - ONE_READ_MS
        others = [id for id in others if id in air and (air[id].assignment or air[id].at >= recent)]
    known = (_without_missed_refill(event, state, who, air[id]) for id in others if id in air)
    candidates = [use.until(state.at) for use in (own, *known) if use]
    if not (others and candidates):
        return own
    settings = state.incident.air_settings.values()
    worst = min(candidates, key=lambda use: estimate(who.id, use, settings).low_at - use.at)
    fresh = replace(
        worst, unit=_unit_of(who), earlier_ms=0, earlier_cylinders=0, cylinders_at_rest=0
    )
    return own.with_cylinder_of(worst) if own else fresh


def _is_inside(state: State, who: PersonStatus) -> bool:
    """Whether someone is where they need air, whatever the commander has said."""
    if who.lost:
        return who.in_hazard
    with_crews = (crew for crew in who.crews if who.kind != "named" or crew.takes_along(who.id))
    return any(crew.stay.interior for crew in with_crews) or _is_clocked_in(state, who)


def _is_clocked_in(state: State, who: PersonStatus) -> bool:
    return bool((clock_in := state.incident.clock_ins.get(who.id)) and clock_in.inside)


def _follow(before: State, state: State, who: PersonStatus, use: AirUse, began: int) -> AirUse:
    """Put one wearer on or off air. What the commander has said holds until they move on."""
    inside, place, crew = _is_inside(state, who), who.place.assignment, next(iter(who.crews), None)
    with_crew = crew.id if crew and not _is_clocked_in(state, who) else None
    moved, told = (place, with_crew) != (use.assignment, use.with_crew), use.told
    if told == "off" and (moved or not inside or who.lost > use.lost):
        told = None
    if told == "on" and (inside or (moved and crew and _has_stopped_work(before, crew))):
        told = None
    on_air = inside if told is None else told == "on"
    if on_air != use.on_air:
        use = replace(use, at=max(began, use.at)) if on_air else use.until(state.at)
    if not moved and (on_air, told, who.lost) == (use.on_air, use.told, use.lost):
        return use
    return replace(
        use,
        on_air=on_air,
        told=told,
        assignment=place,
        with_crew=with_crew,
        last_on_air_in=place if on_air else use.last_on_air_in,
        lost=who.lost,
    )


def _has_stopped_work(before: State, crew: Crew) -> bool:
    """Whether a crew is in rehab, or has just come out of the hazard zone."""
    old = before.crews.get(crew.id)
    return crew.stay.kind == "rehab" or bool(old and old.hazard and not crew.hazard)


def _after_event(
    event: e.Event, before: State, state: State, who: PersonStatus, use: AirUse
) -> AirUse:
    """Apply what an event that is not about air says of this wearer's."""
    crews = {crew.id for crew in who.crews}
    match event:
        case e.ParCalled(time_unknown=True) if use.on_air and use.unknown_from_ms is None:
            if who.id in event.members or not crews.isdisjoint(event.crews):
                use = use.until(state.at)
                return replace(use, unknown_from_ms=use.used_ms)
        case e.CrewCarried() if event.crew in crews and not who.apart:
            # The crew was at work under its fire engine's own station before its passport came.
            use = use.until(state.at)
            return replace(use, used_ms=max(use.used_ms, event.inside_ms - use.earlier_ms))
        case e.CrewAssigned(worked_ms=0) if event.crew in crews and not who.lost:
            # A crew's `worked_ms` starts again after a full rest.
            old = before.crews.get(event.crew)
            if old and old.stay.worked and old.stay.kind in ("rehab", "staging"):
                return replace(use, cylinders_at_rest=use.earlier_cylinders + (use.used_ms > 0))
    # Someone who arrived alone wears the cylinders of the first crew that they join.
    alone = use.unit.startswith(SOLO_PREFIX) and not (use.in_use or use.on_air)
    return replace(use, unit=_unit_of(who)) if alone and use.unit != _unit_of(who) else use
