"""From raw reads to what rests where. No I/O and no clock: times come in as seconds.

- A tag has arrived once it has been read for SETTLE, here and nowhere else.
- It is lifted after both LIFT_MISSES complete polls and LIFT_AFTER without a read. A reader that
  is not working makes no polls, so it lifts nothing.
- A UID rests on one slot at most. While that slot still holds it, reads elsewhere are either the
  start of a move or cross-talk, and only time tells which.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from station.core.inputs import Input, Sighting, Touch
from station.core.model import Tag
from station.core.state import State
from station.readers.driver import Listing

SETTLE = 0.3
LIFT_MISSES, LIFT_AFTER = 10, 1.0  # with one poll in five missed, 10 in a row is 1 in 10 million
GAP_MISSES, GAP = 2, 0.12  # a newcomer unread for this long was passing, and starts again
# Tags put down together are reported together, though one of them misses a poll.
GATHER_POLLS, GATHER = 3, 0.1
GATHER_LIMIT = 0.5
CONTEST_AFTER, TOUCH_CONTEST_AFTER = 1.5, 0.1  # of being read on two slots at once
BLOCKED_AFTER = 2.0
READ_WITHIN = 1.0  # after this a tag arrives with as much of its memory as has been read
FADING_MISSES = 3


class Pace(Enum):
    EMPTY = auto()
    CHANGING = auto()
    RESTING = auto()


@dataclass(eq=False)
class Track:
    """One UID on one reader."""

    tag: Tag
    first: float
    last: float
    steady_since: float
    touch: bool = False
    polls: int = 0
    misses: int = 0
    resting: bool = False
    busy: bool = False  # its memory is being read or written
    shared_until: float | None = None  # when the slot that holds it last read it too
    contested: bool = False


@dataclass
class Field:
    touch: bool  # a tag counts here without resting
    tracks: dict[str, Track] = field(default_factory=dict)
    read: set[str] = field(default_factory=set)  # in the poll under way
    working: bool = True
    blocked_since: float | None = None
    ready_since: float | None = None  # when the first of a group of newcomers had rested
    reported: Sighting | None = None


class Presence:
    def __init__(self, touch: Mapping[str, bool], known: State, now: float) -> None:
        """Tags in `known` have not arrived, only stayed. `touch` is by slot."""
        self._fields = {slot: Field(enough) for slot, enough in touch.items()}
        for slot, here in self._fields.items():
            for uid in known.contested.get(slot, ()):
                here.tracks[uid] = Track(Tag(uid), now, now, now, shared_until=now, contested=True)
            for tag in (resting.tag for resting in known.resting.values() if resting.slot == slot):
                here.tracks[tag.uid] = Track(tag, now, now, now, resting=True)

    def expected(self, slot: str) -> list[str]:
        return list(self._fields[slot].tracks)

    def report_again(self) -> None:
        for here in self._fields.values():
            here.reported = None

    def pace(self, slot: str) -> Pace:
        tracks = self._fields[slot].tracks.values()
        if any(t.misses or t.busy or not (t.resting or t.contested) for t in tracks):
            return Pace.CHANGING
        return Pace.RESTING if tracks else Pace.EMPTY

    def fail(self, slot: str) -> None:
        """The reader is at fault. What it held stands, unless it turns up on another slot."""
        here = self._fields[slot]
        here.working = False
        here.tracks = {
            uid: track for uid, track in here.tracks.items() if track.resting or track.contested
        }

    def read(self, slot: str, uid: str, now: float) -> list[Input]:
        here = self._fields[slot]
        here.read.add(uid)
        track = here.tracks.get(uid)
        if track is None:
            here.tracks[uid] = Track(Tag(uid), now, now, now, here.touch)
            return [Touch(slot, uid)]
        if track.misses >= GAP_MISSES and now - track.last > GAP:
            track.steady_since = now
        track.last, track.misses = now, 0
        if track.resting:
            for rival in self._rivals(slot, track):
                self._share(rival, track)
        return []

    def learn(self, slot: str, uid: str, tag: Tag | None, partial: Tag, busy: bool) -> None:
        """What the tag's memory holds. Until that is known, a newcomer makes do with `partial`."""
        if track := self._fields[slot].tracks.get(uid):
            track.busy = busy
            if tag or not track.resting or track.tag.memory == "half_read":
                track.tag = tag or partial

    def polled(self, slot: str, listing: Listing, now: float) -> list[Input]:
        here = self._fields[slot]
        here.working = True
        if listing is Listing.COMPLETE:
            here.blocked_since = None
        elif here.blocked_since is None:
            here.blocked_since = now
        for uid, track in here.tracks.items():
            track.polls += 1
            if uid not in here.read and listing is not Listing.CUT_SHORT:
                track.misses += 1
        here.read.clear()
        arrivals = self._arrivals(slot, now)
        for track in arrivals:
            track.resting, track.shared_until, track.contested = True, None, False
            for rival in self._rivals(slot, track):
                if rival.first <= track.last:
                    self._share(rival, track)
            for other in self._fields.values():  # only a failed reader can still have it resting
                if other is not here and not other.working:
                    other.tracks.pop(track.tag.uid, None)
        for uid, track in list(here.tracks.items()):
            gone = track.misses >= LIFT_MISSES and now - track.last >= LIFT_AFTER
            # A touch that counts is kept until it has been reported, however briefly it was read.
            if gone and track not in arrivals and (track.resting or not self._rested(track)):
                del here.tracks[uid]
        return self._report(slot, arrivals, now)

    def _share(self, track: Track, holder: Track) -> None:
        track.shared_until = holder.last
        overlap = min(track.last, holder.last) - max(track.first, holder.first)
        track.contested |= overlap > (TOUCH_CONTEST_AFTER if track.touch else CONTEST_AFTER)

    def _rivals(self, slot: str, track: Track) -> list[Track]:
        """The same UID on other readers. Known cross-talk is no move though its source fails."""
        return [
            other.tracks[track.tag.uid]
            for name, other in self._fields.items()
            if name != slot and track.tag.uid in other.tracks and (other.working or track.contested)
        ]

    def _rested(self, track: Track) -> bool:
        """Whether a newcomer has been read here for long enough to count as placed."""
        if track.shared_until is not None:
            # Two readers had it at once. When it is lifted from both, one of them reads it last,
            # and that must not look like a move.
            return track.last - max(track.steady_since, track.shared_until) >= SETTLE
        return track.touch or bool(track.tag.function) or track.last - track.steady_since >= SETTLE

    def _arrivals(self, slot: str, now: float) -> list[Track]:
        here = self._fields[slot]
        ready, coming = [], False
        for track in here.tracks.values():
            if track.resting:
                continue
            # Slots that it passed through in quick succession report in the order of the visits.
            held = any(
                rival.resting or (rival.first < track.first and self._rested(rival))
                for rival in self._rivals(slot, track)
            )
            age = now - track.first
            gathered = track.polls >= GATHER_POLLS and age >= GATHER
            reading = track.busy and track.misses < FADING_MISSES and age < READ_WITHIN
            if self._rested(track) and gathered and not (held or reading):
                ready.append(track)
            elif track.misses < GAP_MISSES and not track.contested:
                coming = True
        if not ready:
            here.ready_since = None
            return []
        if here.ready_since is None:
            here.ready_since = now
        if coming and now - here.ready_since < GATHER_LIMIT:
            return []
        here.ready_since = None
        return ready

    def _report(self, slot: str, arrivals: list[Track], now: float) -> list[Input]:
        here = self._fields[slot]
        resting = [track for track in here.tracks.values() if track.resting]
        sighting = Sighting(
            slot,
            tuple(track.tag for track in resting),
            contested=tuple(uid for uid, track in here.tracks.items() if track.contested),
            blocked=here.blocked_since is not None and now - here.blocked_since >= BLOCKED_AFTER,
        )
        if sighting == here.reported and not arrivals:
            return []
        here.reported = sighting
        if arrivals:
            began = min(track.steady_since for track in arrivals)
            fading = [track for track in resting if track.last < began]
        else:
            fading = [track for track in resting if track.misses >= FADING_MISSES]
        return [replace(sighting, fading=frozenset(track.tag.uid for track in fading))]
