"""The picture that everything shows. `View` is the payload of the `state` topic."""

from dataclasses import dataclass
from typing import Literal

from station.core.alerts import Sound, ranked, sound
from station.core.model import Crew, Member, Now, State
from station.core.rig.view import RigView, rig_view
from station.core.rules import Rules

Light = Literal["off", "ok", "due", "overdue", "emergency", "attention", "fault"]
Par = Literal["ok", "due", "overdue", "missing"]
Whereabouts = Literal["placed", "lifted", "unknown", "manual"]


@dataclass(frozen=True)
class IncidentView:
    id: str
    name: str | None
    started: str
    mayday: bool = False


@dataclass(frozen=True)
class SlotView:
    id: str
    assignment: str
    hazard: bool
    reader: Literal["ok", "fault"]
    light: Light
    crews: tuple[str, ...]


@dataclass(frozen=True)
class MemberView:
    id: str
    name: str
    rank: str
    with_apparatus: bool
    role: Literal["officer", "driver", "member"]
    confirmed: bool


@dataclass(frozen=True)
class CrewView:
    id: str
    assignment: str | None
    hazard: bool
    slot: str | None
    passport: Whereabouts
    par: Par
    par_due: str | None
    strength: int | None  # None: unknown
    members: tuple[MemberView, ...]


@dataclass(frozen=True)
class Counts:
    on_scene: int
    in_hazard: int
    strength_unknown: int  # crews that add an unknown number to the two above
    unknown_tags: int


@dataclass(frozen=True)
class AlertView:
    kind: str
    subject: str
    text: str
    since: str


@dataclass(frozen=True, kw_only=True)
class View:
    v: int = 1
    station: str
    role: Literal["board", "rig"]
    seq: int
    time: str
    incident: IncidentView | None
    slots: tuple[SlotView, ...]
    crews: tuple[CrewView, ...]
    counts: Counts
    alerts: tuple[AlertView, ...]
    buzzer: Sound
    rig: RigView | None


def view(rules: Rules, state: State, now: Now) -> View:
    incident, rig = state.incident, rig_view(rules, state)
    crews = tuple(_crew(rules, state, crew, now) for crew in state.crews.values())
    return View(
        station=rules.station,
        role=rules.role,
        seq=state.seq,
        time=now.iso(),
        incident=(
            IncidentView(incident.id, incident.name, now.iso(incident.started_at))
            if incident
            else None
        ),
        slots=tuple(_slot(rules, state, slot) for slot in rules.slots),
        crews=(_own_crew(rig, state),) if rig else crews,
        counts=_counts(state),
        alerts=tuple(
            AlertView(alert.kind, alert.subject, alert.text, now.iso(alert.since))
            for alert in ranked(state)
        ),
        buzzer=sound(state),
        rig=rig,
    )


def _par(crew: Crew) -> Par:
    if crew.missing:
        return "missing"
    return crew.clock.status if crew.clock else "ok"


def _slot(rules: Rules, state: State, slot: str) -> SlotView:
    crews = state.crews_on(slot)
    pars = {_par(crew) for crew in crews}
    # People come before equipment: a dead reader never hides a late PAR.
    lights: list[tuple[Light, bool]] = [
        ("emergency", "missing" in pars),
        ("overdue", "overdue" in pars),
        ("due", "due" in pars),
        ("fault", slot in state.faults),
        ("attention", any(slot in alert.slots for alert in state.alerts)),
        ("ok", bool(crews)),
    ]
    assignment = rules.slots[slot]
    return SlotView(
        id=slot,
        assignment=assignment,
        hazard=rules.hazard[assignment],
        reader="fault" if slot in state.faults else "ok",
        light=next((light for light, shown in lights if shown), "off"),
        crews=tuple(crew.id for crew in crews),
    )


def _whereabouts(rules: Rules, state: State, crew: Crew) -> Whereabouts:
    placed = state.is_placed(crew)
    if not placed and crew.token is None and crew.lifted_at is None:
        return "manual"
    if crew.slot in state.faults or crew.slot not in rules.slots:
        return "unknown"
    return "placed" if placed else "lifted"


def _crew(rules: Rules, state: State, crew: Crew, now: Now) -> CrewView:
    return CrewView(
        id=crew.id,
        assignment=crew.assignment,
        hazard=crew.hazard,
        slot=crew.slot,
        passport=_whereabouts(rules, state, crew),
        par=_par(crew),
        par_due=now.iso(crew.clock.overdue_at) if crew.clock else None,
        strength=len(crew.members) or None,
        members=tuple(map(_member, crew.members)),
    )


def _own_crew(rig: RigView, state: State) -> CrewView:
    members = state.rig.crew_list.members
    return CrewView(
        id=rig.crew,
        assignment=None,
        hazard=False,
        slot=None,
        passport="placed" if any(passport.in_reach for passport in rig.passports) else "lifted",
        par="ok",
        par_due=None,
        strength=len(members),
        members=tuple(map(_member, members)),
    )


def _member(member: Member) -> MemberView:
    return MemberView(
        id=member.person.id,
        name=member.person.name,
        rank=member.person.rank,
        with_apparatus=member.with_apparatus,
        role="officer" if member.officer else "driver" if member.driver else "member",
        confirmed=member.confirmed,
    )


def _counts(state: State) -> Counts:
    places = [(crew, member) for crew in state.crews.values() for member in crew.members]
    return Counts(
        on_scene=len({member.person.id for _, member in places}),
        in_hazard=len({m.person.id for crew, m in places if crew.hazard and not m.with_apparatus}),
        strength_unknown=sum(not crew.members for crew in state.crews.values()),
        unknown_tags=sum(loose.person is None for loose in state.loose.values()),
    )
