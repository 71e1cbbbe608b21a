"""The inputs: what tag readers, buttons and the running program tell the decision logic.

People's orders are inputs too. Each is a `dispatch.Command`, declared beside its rule.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A slot is one of a board's NFC readers, with its button; on a rig, `slot` names a reader. A
UID is a tag's serial number.
"""

from dataclasses import dataclass
from typing import Literal, dataclass_transform

from station.core.model import ClockAnchor, Tag


@dataclass_transform(frozen_default=True)
class Input:
    """Something to decide on. Every subclass is made a frozen dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)


class Tick(Input):
    """Time has passed."""


class Started(Input):
    """The station has started."""

    version: str  # of the software
    anchor: ClockAnchor  # ties the station's monotonic time to this boot and to the wall clock
    gap_known: bool  # whether the time since the last event could be measured
    history_lost: bool = False  # the file of events was damaged or unreadable, so some may be lost


class Stopping(Input):
    """The station is shutting down in good order."""


class ClockChanged(Input):
    """The wall clock has jumped, or has become trusted or untrusted."""

    anchor: ClockAnchor


class Trouble(Input):
    """The station has a fault of its own, such as a failing disk, or the fault has ended."""

    kind: str  # the kind of alert to raise
    text: str | None  # None if the fault has ended


class ReaderHealth(Input):
    """A slot's reader has failed, or works again."""

    slot: str
    fault: str | None  # the cause; None if the reader works


class Touch(Input):
    """A tag has just come within reach of a slot's reader. It may only be passing by."""

    slot: str
    uid: str


class RandomUid(Input):
    """A phone or a badge that makes up a new UID each time has been tapped on a slot."""

    slot: str
    uid: str


class Sighting(Input):
    """These tags now rest on a slot. A UID rests on one slot at most."""

    slot: str
    tags: tuple[Tag, ...]
    fading: frozenset[str] = frozenset()  # UIDs no longer being read, but not yet counted as lifted
    contested: tuple[str, ...] = ()  # UIDs read here while they rest on another slot
    blocked: bool = False  # one of the tags stops the reader from listing any others


class SlotButton(Input):
    """A slot's button has been pressed or released."""

    slot: str
    down: bool
    held_ms: int | None = None  # how long it was down, timed at the button and not on receipt


class RigButton(Input):
    """A rig's button has been pressed, to change what the next tap does."""

    name: Literal["sign_off", "driver"]  # the person who taps leaves the crew, or is its driver


class ListsLoaded(Input):
    """The roster and the list of passports (crews' cards) have been reloaded into the settings."""


class PeersChanged(Input):
    """Other boards' events have been applied, or there is news of other stations."""

    # Ids of the crews and people whose deadlines for a PAR (personnel accountability report) were
    # set by another board's event, when it cannot be told how long ago that event happened.
    unaged: tuple[str, ...] = ()


class IncidentButton(Input):
    """A rig's incident button has been used. It runs a Level I incident, one with no board."""

    held: bool  # a long hold, not a short press
