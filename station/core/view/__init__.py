"""Builds the view: the state as the lights, the commander's web page and MQTT show it.

`View` is the payload of the MQTT topic `state`, so the field names in this package are published.
Times in a view are wall-clock times in ISO 8601, which `now.iso` makes from the state's times.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A board's slots are tag readers, each with a light, and each stands for an assignment (a
place or a job for crews). `rules` is the station's settings.
"""

from dataclasses import dataclass
from typing import Literal

from station.core.alerts.kinds import URGENT_ALERT_KINDS, Sound, alerts_by_urgency, buzzer_sound
from station.core.model import Now
from station.core.rules import Rules
from station.core.state import State
from station.core.view import incident as whole_incident, peers as other_stations
from station.core.view.crews import Counts, CrewView, counts, crew_views
from station.core.view.rescues import RescueView, rescue_views
from station.core.view.rig import RigView, rig_view
from station.core.view.slots import Light, Signal, SlotView, slot_views
from station.core.view.touches import TouchView, touch_view, waiting_crews
from station.core.view.victims import VictimView, victim_views

__all__ = ["Light", "Signal", "SlotView", "View", "view"]


@dataclass(frozen=True)
class AlertView:
    """An alert that is raised now."""

    kind: str
    subject: str  # the id of what it is about, such as a crew or a slot
    text: str
    since: str
    urgent: bool  # a life may be at risk
    acknowledged: bool


@dataclass(frozen=True)
class UnknownView:
    """A tag that stands for nobody known, on any board in the incident."""

    uid: str  # its serial number
    station: str  # the board that it is on
    slot: str
    assignment: str
    since: str


@dataclass(frozen=True, kw_only=True)
class View:
    """Everything that a station shows at one moment."""

    v: int = 1  # the version of the payload's format
    station: str
    role: Literal["board", "rig"]
    journal: str  # the id of its file of events, within which `seq` counts
    seq: int  # the sequence number of this station's latest event
    time: str
    incident: whole_incident.IncidentView | None
    maydays: tuple[whole_incident.MaydayView, ...]  # firefighters' open calls for help
    victims: tuple[VictimView, ...]  # everyone who is missing or in a mayday
    rescues: tuple[RescueView, ...]  # the same people, with what is being done for them
    par: whole_incident.ParView | None  # the open personnel accountability report
    assignments: tuple[whole_incident.AssignmentView, ...]
    slots: tuple[SlotView, ...]
    # The ids of the readers that the administration web pages are using, as to issue a tag.
    busy_readers: tuple[str, ...]
    crews: tuple[CrewView, ...]
    # These two are empty unless the board's crews are assigned on the page.
    waiting: tuple[str, ...]  # the crews that are on scene with no assignment yet
    touched: TouchView | None  # the tag last touched to the reader, whose crew is to be assigned
    unknown_tags: tuple[UnknownView, ...]
    counts: Counts  # how many people are on scene, and in the hazard zone
    alerts: tuple[AlertView, ...]  # most urgent first
    buzzer: Sound  # what the buzzer plays
    rig: RigView | None  # None on a board
    peers: tuple[other_stations.PeerView, ...]  # the other boards in the incident
    nearby: tuple[other_stations.NearbyView, ...]  # boards on the network that are not in it
    rigs: tuple[other_stations.HeardRigView, ...]  # rigs heard on the network


def view(rules: Rules, state: State, now: Now) -> View:
    return View(
        station=rules.station,
        role=rules.role,
        journal=rules.journal_id,
        seq=state.seq,
        time=now.iso(),
        incident=whole_incident.incident_view(rules, state, now),
        maydays=whole_incident.mayday_views(state, now),
        victims=victim_views(rules, state, now),
        rescues=rescue_views(rules, state, now),
        par=whole_incident.par_view(rules, state, now),
        assignments=whole_incident.assignment_views(rules, state),
        slots=slot_views(rules, state, now),
        busy_readers=rules.busy_readers,
        crews=crew_views(rules, state, now),
        waiting=waiting_crews(rules, state),
        touched=touch_view(rules, state, now),
        unknown_tags=_unknown_tag_views(rules, state, now),
        counts=counts(state),
        alerts=tuple(
            AlertView(
                kind=alert.kind,
                subject=alert.subject,
                text=alert.text,
                since=now.iso(alert.since),
                urgent=alert.kind in URGENT_ALERT_KINDS,
                acknowledged=alert.acknowledged,
            )
            for alert in alerts_by_urgency(state)
        ),
        buzzer=buzzer_sound(state),
        rig=rig_view(rules, state, now),
        peers=other_stations.peer_views(rules, state, now),
        nearby=other_stations.nearby_views(rules, state),
        rigs=other_stations.rig_views(rules),
    )


def _unknown_tag_views(rules: Rules, state: State, now: Now) -> tuple[UnknownView, ...]:
    """Return this board's unknown tags, then those of the other boards."""
    # A flagged tag is one that assigned nobody. It is unknown unless it names a person.
    # Its `since` starts afresh on a move only if the tag enters or leaves the hazard zone.
    ours = (
        UnknownView(tag.uid, rules.station, tag.slot, tag.assignment, now.iso(tag.since))
        for tag in state.flagged_tags.values()
        if tag.person is None
    )
    theirs = (
        UnknownView(tag.uid, board.station, tag.slot, tag.assignment, now.iso(since))
        for board in state.other_boards.values()
        for tag, since in board.unknown_tags.items()
    )
    return (*ours, *theirs)
