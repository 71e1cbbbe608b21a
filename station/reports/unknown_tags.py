"""This module remembers where each NFC tag lay on a board before anyone knew whose it was.

A board is the device on which tags are laid to give people and crews their assignments. When a tag
is given a name, that earlier time counts for its person or crew. Each step of a replayed incident
has an event's `record` and its `wall` time, in Unix milliseconds.
"""

from collections import defaultdict
from dataclasses import dataclass

from station.core import events as e
from station.core.model import SOLO_PREFIX
from station.reports.replay import ReplayStep

# Events this close count as simultaneous, because events that another board made at one moment may
# be dated slightly apart here.
SIMULTANEOUS_MS = 1_000


@dataclass
class TagStay:
    """A tag stay is one unknown tag's unbroken time in one assignment (a place or a job)."""

    assignment: str
    hazard: bool  # whether the assignment is in the hazard zone
    began: int
    ended: int | None = None


class UnknownTagTracker:
    """This tracker follows a replayed incident, and keeps the stays of its unknown tags."""

    def __init__(self) -> None:
        self._stays: dict[str, list[TagStay]] = defaultdict(list)  # by `uid`, the tag's serial
        # By the id of a crew or person: when their tag was named, and its stays until then.
        self._named: dict[str, tuple[int, list[TagStay]]] = {}

    def follow(self, step: ReplayStep) -> None:
        """Start or end a stay if one replayed event is about an unknown tag."""
        event = step.record.event
        # A tag is flagged when it is read but assigns nobody, and is unknown if it then has no
        # `person`. It is cleared or dismissed when someone deals with it, and bound when it is
        # named as a person's tag or as a crew's (a passport).
        if not isinstance(event, e.TagFlagged | e.TagCleared | e.TagDismissed | e.TagBound):
            return
        stays = self._stays[event.uid]
        if stays and stays[-1].ended is None:
            stays[-1].ended = step.wall
        if stays and step.wall - (stays[-1].ended or 0) > SIMULTANEOUS_MS:
            stays.clear()  # the tag was dismissed and has come back, so its time starts afresh
        if isinstance(event, e.TagFlagged) and event.person is None:
            stays.append(TagStay(event.assignment, event.hazard, step.wall))
        elif isinstance(event, e.TagBound):
            holders = (event.person and event.person.id, event.passport and event.passport.crew)
            self._named |= {str(holder): (step.wall, [*stays]) for holder in holders if holder}

    def stays_before_naming(self, holder: str, wall: int) -> list[TagStay]:
        """Return the stays of a crew's or person's tag, if it was named at the time `wall`."""
        # A one-person crew's id is `SOLO_PREFIX` followed by the person's id.
        named_at, stays = self._named.get(holder.removeprefix(SOLO_PREFIX), (wall, []))
        return stays if wall - named_at <= SIMULTANEOUS_MS else []
