"""What every event has."""

from dataclasses import dataclass
from typing import ClassVar, Literal, dataclass_transform

Source = Literal["tag", "button", "page", "mqtt", "clock", "station"]
EVENTS: dict[str, type["Event"]] = {}


@dataclass_transform(frozen_default=True)
class Event:
    TYPE: ClassVar[str]

    def __init_subclass__(cls, *, name: str) -> None:
        cls.TYPE = name
        EVENTS[name] = dataclass(frozen=True)(cls)


@dataclass(frozen=True)
class Record:
    """An event with its place in the station's history."""

    seq: int
    at: int
    time: str
    source: Source
    event: Event


@dataclass(frozen=True)
class Timer:
    due_in_ms: int
    overdue_in_ms: int
