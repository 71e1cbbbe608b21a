"""What readers, buttons and the daemon tell the core. People's orders are in `commands`."""

from dataclasses import dataclass
from typing import Literal

from station.core.model import ClockAnchor, Tag


class Input:
    pass


@dataclass(frozen=True)
class Tick(Input):
    """Time has passed."""


@dataclass(frozen=True)
class Started(Input):
    version: str
    anchor: ClockAnchor
    gap_known: bool  # whether the time since the last event could be measured
    history_lost: bool = False


@dataclass(frozen=True)
class Stopping(Input):
    pass


@dataclass(frozen=True)
class ClockChanged(Input):
    anchor: ClockAnchor


@dataclass(frozen=True)
class Trouble(Input):
    """A part of the station has a problem, or with no text has it no longer."""

    kind: str
    text: str | None


@dataclass(frozen=True)
class ReaderHealth(Input):
    slot: str
    fault: str | None


@dataclass(frozen=True)
class Touch(Input):
    """The first read of a tag, which may only be passing by."""

    slot: str
    uid: str


@dataclass(frozen=True)
class Sighting(Input):
    """Everything that now rests on a slot. A UID rests on one slot at most."""

    slot: str
    tags: tuple[Tag, ...]
    fading: frozenset[str] = frozenset()  # not yet lifted, but no longer being read
    contested: tuple[str, ...] = ()  # read here while resting on another slot
    blocked: bool = False  # the reader cannot list past one of the tags


@dataclass(frozen=True)
class SlotButton(Input):
    slot: str
    down: bool
    held_ms: int | None = None  # as the panel timed it, which no stall of the loop can stretch


@dataclass(frozen=True)
class RigButton(Input):
    name: Literal["sign_off", "driver"]


@dataclass(frozen=True)
class ListsLoaded(Input):
    """The rules now have a new directory."""


@dataclass(frozen=True)
class PeersChanged(Input):
    """The state has other boards' events in it now, or the rules have news of other stations."""

    unaged: tuple[str, ...] = ()  # crews and people whose clocks were set at an unknown time


@dataclass(frozen=True)
class IncidentButton(Input):
    """A rig's one button for Level I."""

    held: bool
