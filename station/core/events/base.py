"""The base classes of events, and the record that says when and where an event was made.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. Each keeps its events in a journal, an append-only file. Boards can join each other to share
one incident.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

from station.core.sharing.stamps import Stamp

# What led to an event: an NFC tag, a button, the web page, an MQTT message, the passing of time, or
# the station's own conclusion.
Source = Literal["tag", "button", "page", "mqtt", "clock", "station"]
EVENTS: dict[str, type["Event"]] = {}  # every event class, by its `TYPE`


@dataclass_transform(frozen_default=True)
class Event:
    """Something that happened. A subclass with a `name` becomes a registered frozen dataclass."""

    TYPE: ClassVar[str]  # the event's name in JSON, such as "crew.assigned"

    def __init_subclass__(cls, *, name: str | None) -> None:
        if name:
            cls.TYPE = name
            EVENTS[name] = dataclass(frozen=True)(cls)


class SharedEvent(Event, name=None):
    """An event that every joined board applies. Other events concern only their own station."""


@dataclass(frozen=True)
class Record:
    """An event with its place in the station's history."""

    stamp: Stamp  # which station made the event, and its place in the order of events
    at: int  # monotonic ms, on this station's clock even if another station made the event
    time: str  # the wall-clock time, in ISO 8601
    source: Source
    event: Event

    @property
    def seq(self) -> int:
        """The event's sequence number in the journal of the station that made it."""
        return self.stamp.seq


@dataclass(frozen=True)
class Timer:
    """The deadlines of a PAR (personnel accountability report), counted from the event's time."""

    due_in_ms: int  # until the warning starts
    overdue_in_ms: int  # until the report is late
