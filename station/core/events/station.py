"""The station's own life, and its alerts."""

from station.core.events.base import Event
from station.core.model import ClockAnchor
from station.core.state import Snapshot


class StationStarted(Event, name="station.started"):
    version: str
    anchor: ClockAnchor
    history_lost: bool


class StationStopped(Event, name="station.stopped"):
    pass


class StationSummary(Event, name="station.summary"):
    """Made only between incidents. Start-up reads the journal from the latest one."""

    lasting: Snapshot


class ClockSet(Event, name="clock.set"):
    anchor: ClockAnchor


class ListsLoaded(Event, name="roster.loaded"):
    members: int


class TroubleBegan(Event, name="trouble.began"):
    kind: str
    text: str


class TroubleEnded(Event, name="trouble.ended"):
    kind: str


class AlertRaised(Event, name="alert.raised"):
    kind: str
    subject: str
    text: str
    slots: tuple[str, ...]


class AlertAcknowledged(Event, name="alert.acknowledged"):
    kind: str
    subject: str


class AlertCleared(Event, name="alert.cleared"):
    kind: str
    subject: str


class AlarmSilenced(Event, name="alarm.silenced"):
    for_ms: int


class AlarmResumed(Event, name="alarm.resumed"):
    pass
