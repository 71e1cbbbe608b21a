"""What every event has."""

from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

from station.core.sharing.stamps import Stamp

Source = Literal["tag", "button", "page", "mqtt", "clock", "station"]
EVENTS: dict[str, type["Event"]] = {}


@dataclass_transform(frozen_default=True)
class Event:
    TYPE: ClassVar[str]

    def __init_subclass__(cls, *, name: str | None) -> None:
        if name:
            cls.TYPE = name
            EVENTS[name] = dataclass(frozen=True)(cls)


class SharedEvent(Event, name=None):
    """It changes the incident on every joined board. The others concern only their own station."""


@dataclass(frozen=True)
class Record:
    """An event with its place in the station's history."""

    stamp: Stamp
    at: int  # on this station's clock, also if another made it
    time: str
    source: Source
    event: Event

    @property
    def seq(self) -> int:
        return self.stamp.seq


@dataclass(frozen=True)
class Timer:
    due_in_ms: int
    overdue_in_ms: int
