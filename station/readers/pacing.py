"""This module decides how often each reader polls, and which goes first when neighbours take turns.

A slot here is one NFC reader, and its pace says whether it is empty, changing, or holding tags at
rest. Neighbours are readers so close that only one may have its radio field on at a time. A Pi has
little processor time to spare, and a poll costs in proportion to its length. So the more slots
there are at one pace, and the more tags they hold, the longer each pauses. Times are in seconds.
"""

from collections.abc import Mapping

from station.readers.presence import PollingPace

# These are the shortest and the longest pause between polls at each pace.
PAUSE_RANGES_S = {
    PollingPace.EMPTY: (0.025, 0.2),  # no tag is on the reader
    PollingPace.CHANGING: (0.03, 0.03),  # a tag is arriving, leaving, or being read or written
    PollingPace.RESTING: (0.15, 0.6),  # its tags are lying still
}
# Pauses are sized so that, among the slots at one pace, about this many are polling at any moment.
CONCURRENT_POLLS = 1.3
# Where a brief tap counts, no pause may be long enough to miss a tap. A rig is the station
# in a fire engine, and a board is the one with many slots at the command post.
TAP_PAUSE_S = {"rig": 0.003, "board": 0.025}
# A head start moves a slot forward in the queue for a turn, and a negative one moves it back.
URGENT_HEAD_START_S = 1.0
RESTING_HEAD_START_S = -0.1
MAX_EMPTY_HEAD_START_S = 0.6


class Pacing:
    """Pacing remembers each slot's last poll, and derives its pause and its priority from that."""

    def __init__(self, counts_taps: Mapping[str, bool], role: str) -> None:
        """`counts_taps` says, by slot, whether a brief tap counts. `role` is "rig" or "board"."""
        self._counts_taps, self._tap_pause = counts_taps, TAP_PAUSE_S[role]
        # This holds, by slot, the pace after its last poll and that poll's duration.
        self._last_poll = dict.fromkeys(counts_taps, (PollingPace.CHANGING, 0.0))

    def record_poll(self, slot: str, pace: PollingPace, duration: float) -> None:
        """Record the slot's pace after a poll, and how long the poll had the radio field on."""
        self._last_poll[slot] = (pace, duration)

    def _total_poll_time(self, pace: PollingPace) -> float:
        """Return how long it takes to poll every slot that is at this pace once."""
        return sum(
            duration for slot_pace, duration in self._last_poll.values() if slot_pace is pace
        )

    def pause(self, slot: str) -> float:
        """Return how long the slot's reader should wait before its next poll."""
        if self._counts_taps[slot]:
            return self._tap_pause
        pace, _ = self._last_poll[slot]
        shortest, longest = PAUSE_RANGES_S[pace]
        return min(longest, max(shortest, self._total_poll_time(pace) / CONCURRENT_POLLS))

    def head_start(self, slot: str) -> float:
        """Return how much earlier the slot counts as having joined the queue for a turn.

        An empty slot gets just enough to pass all the slots whose tags are at rest.
        """
        pace, _ = self._last_poll[slot]
        if pace is PollingPace.EMPTY:
            return min(MAX_EMPTY_HEAD_START_S, self._total_poll_time(PollingPace.RESTING))
        return URGENT_HEAD_START_S if pace is PollingPace.CHANGING else RESTING_HEAD_START_S
