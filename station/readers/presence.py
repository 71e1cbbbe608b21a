"""This module turns raw tag reads into reports of which tags rest on which slots.

A slot here is one NFC reader, a poll is one scan by it, and a UID is a tag's serial number. This
module does no I/O and reads no clock: the caller passes the time in seconds. It reports a `Touch`
at a tag's first read, and a `Sighting` of all the tags on a slot whenever they change. Both are
kinds of `Input`, a message to the main loop. A `Tag` is a UID with what was read from that tag.

- A tag has arrived once it has been read for SETTLE_S on one slot and on no other.
- A tag is lifted after both LIFT_MISSES complete polls and LIFT_AFTER_S without a read. A reader
  that is not working makes no polls, so it lifts nothing.
- A tag rests on one slot at most. While that slot still holds it, reads on another slot are either
  the start of a move or cross-talk (a reader picking up its neighbour's tag). If both slots keep
  reading the tag, it is cross-talk, and the tag is "contested" on the second slot.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from station.core.inputs import Input, Sighting, Touch
from station.core.model import Tag
from station.core.state import State
from station.readers.driver import ScanResult

SETTLE_S = 0.3
# Even if one poll in five misses a tag, the chance of 10 misses in a row is 1 in 10 million.
LIFT_MISSES, LIFT_AFTER_S = 10, 1.0
# A new tag that goes unread for this long was only passing, so its settling time starts again.
PASSING_MISSES, PASSING_GAP_S = 2, 0.12
# A new tag waits for this many polls and this long, so that tags put down together are reported
# together even if one of them misses a poll.
GATHER_POLLS, GATHER_S = 3, 0.1
GATHER_LIMIT_S = 0.5  # the longest that a settled tag waits for the others
# A tag is contested once two slots have both been reading it for this long. The shorter time
# applies on a slot where a brief tap counts.
CONTEST_AFTER_S, TAP_CONTEST_AFTER_S = 1.5, 0.1
BLOCKED_AFTER_S = 2.0  # a slot is reported as blocked when its scans are incomplete for this long
MEMORY_TIMEOUT_S = 1.0  # after this a tag arrives with as much of its memory as has been read
FADING_MISSES = 3  # after this many misses a tag is "fading": not yet lifted, but no longer read


class PollingPace(Enum):
    """A PollingPace says how much is happening on a slot, and so how often its reader polls."""

    EMPTY = auto()
    CHANGING = auto()  # a tag is arriving, has missed a poll, or is being read or written
    RESTING = auto()  # every tag is lying still


@dataclass(eq=False)
class TagTrack:
    """A TagTrack is the history of one tag on one reader."""

    tag: Tag
    first_read_at: float
    last_read_at: float
    steady_since: float  # when the current unbroken run of reads began
    counts_taps: bool = False  # a brief tap counts on this reader
    polls: int = 0  # of this reader, since the tag was first read
    misses: int = 0  # polls in a row that did not read the tag
    resting: bool = False  # the tag counts as placed on this slot
    busy: bool = False  # its memory is being read or written
    shared_until: float | None = None  # when another slot, where it rests, last read it too
    contested: bool = False  # it is read here only by cross-talk


def _new_track(tag: Tag, now: float) -> TagTrack:
    return TagTrack(tag, first_read_at=now, last_read_at=now, steady_since=now)


@dataclass
class SlotState:
    """A SlotState holds the tags that one reader is tracking, and its latest report."""

    counts_taps: bool  # a brief tap counts here, so a tag need not settle
    tracks: dict[str, TagTrack] = field(default_factory=dict)  # by UID
    read_this_poll: set[str] = field(default_factory=set)
    working: bool = True  # False while the reader is faulty
    blocked_since: float | None = None  # since when every scan has been incomplete
    ready_since: float | None = None  # when the first of a group of new tags had settled
    reported: Sighting | None = None


class Presence:
    """Presence tracks the tags on every slot, and decides when each is placed or lifted."""

    def __init__(self, counts_taps: Mapping[str, bool], saved: State, now: float) -> None:
        """`counts_taps` says, by slot, whether a brief tap counts as a placement.

        `saved` is the state from before a restart, with the contested UIDs by slot and the resting
        tags by UID. Those tags start as they were, and do not arrive again.
        """
        self._slots = {slot: SlotState(taps_count) for slot, taps_count in counts_taps.items()}
        for slot, slot_state in self._slots.items():
            for uid in saved.contested.get(slot, ()):
                slot_state.tracks[uid] = replace(
                    _new_track(Tag(uid), now), shared_until=now, contested=True
                )
            for tag in (resting.tag for resting in saved.resting.values() if resting.slot == slot):
                slot_state.tracks[tag.uid] = replace(_new_track(tag, now), resting=True)

    def expected_uids(self, slot: str) -> list[str]:
        """Return the UIDs of the tags that the slot's reader is tracking."""
        return list(self._slots[slot].tracks)

    def report_again(self) -> None:
        """Make each slot's next poll give a sighting, even if nothing has changed."""
        for slot_state in self._slots.values():
            slot_state.reported = None

    def pace(self, slot: str) -> PollingPace:
        tracks = self._slots[slot].tracks.values()
        if any(
            track.misses or track.busy or not (track.resting or track.contested) for track in tracks
        ):
            return PollingPace.CHANGING
        return PollingPace.RESTING if tracks else PollingPace.EMPTY

    def seems_emptied(self, slot: str) -> bool:
        """Return whether all the slot's tags missed the last poll, and need more misses to lift."""
        misses = [track.misses for track in self._slots[slot].tracks.values()]
        return 0 < min(misses, default=0) < LIFT_MISSES

    def mark_failed(self, slot: str) -> None:
        """Mark the reader as faulty. Its tags stay put, unless another slot reads them."""
        slot_state = self._slots[slot]
        slot_state.working = False
        slot_state.tracks = {
            uid: track
            for uid, track in slot_state.tracks.items()
            if track.resting or track.contested
        }

    def record_read(self, slot: str, uid: str, now: float) -> list[Input]:
        """Record one read of a tag, and return a `Touch` if the tag is new to this slot."""
        slot_state = self._slots[slot]
        slot_state.read_this_poll.add(uid)
        track = slot_state.tracks.get(uid)
        if track is None:
            slot_state.tracks[uid] = replace(
                _new_track(Tag(uid), now), counts_taps=slot_state.counts_taps
            )
            return [Touch(slot, uid)]
        if track.misses >= PASSING_MISSES and now - track.last_read_at > PASSING_GAP_S:
            track.steady_since = now
        track.last_read_at, track.misses = now, 0
        if track.resting:
            for elsewhere in self._tracks_elsewhere(slot, track):
                self._record_overlap(elsewhere, resting_track=track)
        return []

    def record_memory(
        self, slot: str, uid: str, tag: Tag | None, partial_tag: Tag, busy: bool
    ) -> None:
        """Record what a tag's memory holds. `tag` is None until all the memory has been read.

        Until then, a tag that is arriving uses `partial_tag`, which holds what has been read. Its
        `memory` field, the outcome of the read, is "half_read". `busy` says that work remains.
        """
        if track := self._slots[slot].tracks.get(uid):
            track.busy = busy
            if tag or not track.resting or track.tag.memory == "half_read":
                track.tag = tag or partial_tag

    def finish_poll(self, slot: str, result: ScanResult, now: float) -> list[Input]:
        """Count this poll's misses, settle arrivals and lifts, and return any sighting.

        `result` is COMPLETE if the scan listed every tag, and CUT_SHORT if it ran out of time. It
        can also be that one tag blocked the scan, by answering in place of the rest.
        """
        slot_state = self._slots[slot]
        slot_state.working = True
        if result is ScanResult.COMPLETE:
            slot_state.blocked_since = None
        elif slot_state.blocked_since is None:
            slot_state.blocked_since = now
        for uid, track in slot_state.tracks.items():
            track.polls += 1
            if uid not in slot_state.read_this_poll and result is not ScanResult.CUT_SHORT:
                track.misses += 1
        slot_state.read_this_poll.clear()
        arrivals = self._arrivals(slot, now)
        for track in arrivals:
            track.resting, track.shared_until, track.contested = True, None, False
            for elsewhere in self._tracks_elsewhere(slot, track):
                if elsewhere.first_read_at <= track.last_read_at:
                    self._record_overlap(elsewhere, resting_track=track)
            # Only a faulty reader can still have this tag resting on it.
            for other in self._slots.values():
                if other is not slot_state and not other.working:
                    other.tracks.pop(track.tag.uid, None)
        for uid, track in list(slot_state.tracks.items()):
            gone = track.misses >= LIFT_MISSES and now - track.last_read_at >= LIFT_AFTER_S
            # A tap that counts is kept until it has been reported, however briefly it was read.
            if gone and track not in arrivals and (track.resting or not self._has_settled(track)):
                del slot_state.tracks[uid]
        return self._report(slot, arrivals, now)

    def _record_overlap(self, track: TagTrack, resting_track: TagTrack) -> None:
        """Record that `track`'s tag is also being read on the slot where it rests."""
        track.shared_until = resting_track.last_read_at
        overlap = min(track.last_read_at, resting_track.last_read_at) - max(
            track.first_read_at, resting_track.first_read_at
        )
        track.contested |= overlap > (TAP_CONTEST_AFTER_S if track.counts_taps else CONTEST_AFTER_S)

    def _tracks_elsewhere(self, slot: str, track: TagTrack) -> list[TagTrack]:
        """Return the tracks of the same tag on other readers.

        A faulty reader is left out unless the tag is contested, so that known cross-talk does not
        become a move when the reader that holds the tag fails.
        """
        return [
            other.tracks[track.tag.uid]
            for name, other in self._slots.items()
            if name != slot and track.tag.uid in other.tracks and (other.working or track.contested)
        ]

    def _has_settled(self, track: TagTrack) -> bool:
        """Return whether a new tag has been read here for long enough to count as placed."""
        if track.shared_until is not None:
            # Two readers had the tag at once. When it is lifted from both, one reads it last,
            # and that must not look like a move.
            return track.last_read_at - max(track.steady_since, track.shared_until) >= SETTLE_S
        return (
            track.counts_taps
            or bool(track.tag.function)  # a card that gives a command needs only a tap
            or track.last_read_at - track.steady_since >= SETTLE_S
        )

    def _arrivals(self, slot: str, now: float) -> list[TagTrack]:
        """Return the tags that count as placed now. Tags put down together wait for each other."""
        slot_state = self._slots[slot]
        ready, more_coming = [], False
        for track in slot_state.tracks.values():
            if track.resting:
                continue
            # Slots that a tag touched in quick succession report it in the order of the touches.
            held_elsewhere = any(
                elsewhere.resting
                or (elsewhere.first_read_at < track.first_read_at and self._has_settled(elsewhere))
                for elsewhere in self._tracks_elsewhere(slot, track)
            )
            age = now - track.first_read_at
            gathered = track.polls >= GATHER_POLLS and age >= GATHER_S
            reading = track.busy and track.misses < FADING_MISSES and age < MEMORY_TIMEOUT_S
            if self._has_settled(track) and gathered and not (held_elsewhere or reading):
                ready.append(track)
            elif track.misses < PASSING_MISSES and not track.contested:
                more_coming = True
        if not ready:
            slot_state.ready_since = None
            return []
        if slot_state.ready_since is None:
            slot_state.ready_since = now
        if more_coming and now - slot_state.ready_since < GATHER_LIMIT_S:
            return []
        slot_state.ready_since = None
        return ready

    def _report(self, slot: str, arrivals: list[TagTrack], now: float) -> list[Input]:
        """Return a sighting of the slot, if a tag has arrived or the sighting has changed."""
        slot_state = self._slots[slot]
        resting = [track for track in slot_state.tracks.values() if track.resting]
        sighting = Sighting(
            slot,
            tuple(track.tag for track in resting),
            contested=tuple(uid for uid, track in slot_state.tracks.items() if track.contested),
            blocked=slot_state.blocked_since is not None
            and now - slot_state.blocked_since >= BLOCKED_AFTER_S,
        )
        if sighting == slot_state.reported and not arrivals:
            return []
        slot_state.reported = sighting
        if arrivals:
            began = min(track.steady_since for track in arrivals)
            fading = [track for track in resting if track.last_read_at < began]
        else:
            fading = [track for track in resting if track.misses >= FADING_MISSES]
        return [replace(sighting, fading=frozenset(track.tag.uid for track in fading))]
