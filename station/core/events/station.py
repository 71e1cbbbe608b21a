"""Events about the station itself: its starts and stops, its faults, its alerts and its buzzer.

A station is one running copy of this program, and its journal is its file of events. Station time
is its monotonic clock, and a slot is one of its tag readers, with a light.
"""

from station.core.events.base import Event
from station.core.model import ClockAnchor
from station.core.state import Snapshot


class StationStarted(Event, name="station.started"):
    """The station started."""

    version: str  # of the software
    anchor: ClockAnchor  # ties station time to this boot and to the wall clock
    history_lost: bool  # the journal was damaged or unreadable, so events may be missing


class StationStopped(Event, name="station.stopped"):
    """The station shut down in good order."""


class StationSummary(Event, name="station.summary"):
    """A snapshot was written between incidents. Start-up reads the journal from the latest one."""

    lasting: Snapshot  # the part of the state that outlives an incident


class ClockSet(Event, name="clock.set"):
    """The wall clock jumped, or became trusted or untrusted."""

    anchor: ClockAnchor  # ties station time to the wall clock as it is now


class ListsLoaded(Event, name="roster.loaded"):
    """The roster and the list of passports (the cards that stand for crews) were reloaded."""

    members: int  # how many people the roster has


class TroubleBegan(Event, name="trouble.began"):
    """A fault of the station's own, such as a failing disk, began or changed."""

    kind: str  # the kind of alert that it raises
    text: str


class TroubleEnded(Event, name="trouble.ended"):
    """A fault of the station's own ended."""

    kind: str


class AlertRaised(Event, name="alert.raised"):
    """An alert was raised, or its text changed. Its `kind` and `subject` together identify it."""

    kind: str
    subject: str  # the id of what it is about, such as a crew or a slot
    text: str
    slots: tuple[str, ...]  # the slots whose lights it sets to ask for attention


class AlertAcknowledged(Event, name="alert.acknowledged"):
    """Someone acknowledged an alert."""

    kind: str
    subject: str


class AlertCleared(Event, name="alert.cleared"):
    """An alert ended."""

    kind: str
    subject: str


class AlarmSilenced(Event, name="alarm.silenced"):
    """The buzzer was silenced for a time, for the alerts that were raised so far."""

    for_ms: int  # how long the silence lasts


class AlarmResumed(Event, name="alarm.resumed"):
    """The buzzer's time of silence ended."""
