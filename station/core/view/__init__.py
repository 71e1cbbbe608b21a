"""The picture that everything shows. `View` is the payload of the `state` topic."""

from dataclasses import dataclass
from typing import Literal

from station.core.alerts.kinds import LIFE, Sound, ranked, sound
from station.core.model import Now
from station.core.rules import Rules
from station.core.state import State
from station.core.view.crews import Counts, CrewView, counts, crew_views
from station.core.view.incident import (
    AssignmentView,
    IncidentView,
    MaydayView,
    ParView,
    assignment_views,
    incident_view,
    mayday_views,
    par_view,
)
from station.core.view.peers import (
    HeardRigView,
    NearbyView,
    PeerView,
    nearby_views,
    peer_views,
    rig_views,
)
from station.core.view.rig import RigView, rig_view
from station.core.view.slots import Light, SlotView, slot_views
from station.core.view.victims import VictimView, victim_views

__all__ = ["Light", "SlotView", "View", "view"]


@dataclass(frozen=True)
class AlertView:
    kind: str
    subject: str
    text: str
    since: str
    urgent: bool  # about a life
    acknowledged: bool


@dataclass(frozen=True)
class UnknownView:
    uid: str
    station: str
    slot: str
    assignment: str
    since: str


@dataclass(frozen=True, kw_only=True)
class View:
    v: int = 1
    station: str
    role: Literal["board", "rig"]
    seq: int
    time: str
    incident: IncidentView | None
    maydays: tuple[MaydayView, ...]
    victims: tuple[VictimView, ...]
    par: ParView | None
    assignments: tuple[AssignmentView, ...]
    slots: tuple[SlotView, ...]
    crews: tuple[CrewView, ...]
    unknown_tags: tuple[UnknownView, ...]
    counts: Counts
    alerts: tuple[AlertView, ...]
    buzzer: Sound
    rig: RigView | None
    peers: tuple[PeerView, ...]
    nearby: tuple[NearbyView, ...]
    rigs: tuple[HeardRigView, ...]


def view(rules: Rules, state: State, now: Now) -> View:
    return View(
        station=rules.station,
        role=rules.role,
        seq=state.seq,
        time=now.iso(),
        incident=incident_view(rules, state, now),
        maydays=mayday_views(state, now),
        victims=victim_views(rules, state, now),
        par=par_view(rules, state, now),
        assignments=assignment_views(rules, state),
        slots=slot_views(rules, state),
        crews=crew_views(rules, state, now),
        unknown_tags=_unknown(rules, state, now),
        counts=counts(state),
        alerts=tuple(
            AlertView(a.kind, a.subject, a.text, now.iso(a.since), a.kind in LIFE, a.acknowledged)
            for a in ranked(state)
        ),
        buzzer=sound(state),
        rig=rig_view(rules, state),
        peers=peer_views(rules, state, now),
        nearby=nearby_views(rules, state),
        rigs=rig_views(rules),
    )


def _unknown(rules: Rules, state: State, now: Now) -> tuple[UnknownView, ...]:
    ours = (
        UnknownView(tag.uid, rules.station, tag.slot, tag.assignment, now.iso(tag.since))
        for tag in state.flagged_tags.values()
        if tag.person is None
    )
    theirs = (
        UnknownView(tag.uid, board.station, tag.slot, tag.assignment, now.iso(since))
        for board in state.others.values()
        for tag, since in board.unknown.items()
    )
    return (*ours, *theirs)
