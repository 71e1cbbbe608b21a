"""This module sends requests (asks) to peers, and learns their clocks from each round trip.

Peers are other stations, that is, other running copies of this program. The reply to an ask is a
replay, which holds past events and, in `clocks`, a clock reading for each part. A part is the
series of events that one station makes in one incident without restarting, and each part has its
own offset from our clock. All times are in monotonic milliseconds.

A peer reads its clock at some moment after we ask. We assume that it did so at the moment of
asking, which makes its events seem a little older than they are. So a deadline that counts from one
of them may come early, but never late.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from station.peers.messages import Ask, Replay, encode

MAX_ROUND_TRIP_MS = 5_000  # A longer round trip says too little about a clock.
OFFSET_MAX_AGE_MS = 60_000  # An older offset is measured again.
DRIFT_RATIO = 10_000  # Two crystals drift apart by at most one millisecond in this many.
MAX_REMEMBERED = 2_000  # the limit on unanswered asks, and also on offsets


@dataclass(frozen=True)
class SentAsk:
    """This is an ask that awaits its reply, with the station that was asked and the time."""

    station: str
    ask: Ask
    sent_at: int


@dataclass(frozen=True)
class ClockOffset:
    """An offset is the measured difference between a peer's clock and ours."""

    ms: int  # Add this to the peer's time to get ours.
    measured_at: int

    def after_drift(self, now: int) -> int:
        """Return the offset, less the most that the clocks can have drifted since it was read."""
        return self.ms - max(0, now - self.measured_at) // DRIFT_RATIO


class PeerClocks:
    """This class sends asks, matches replies to them, and keeps each part's clock offset."""

    def __init__(self, run_id: str, publish: Callable[[str, str], None]) -> None:
        self._run_id = run_id  # new at each start of the program, so ids of asks are unique
        self._publish = publish  # takes a topic below this station's own, and a payload
        self._ask_count = 0
        self._unanswered: dict[str | None, SentAsk] = {}  # by the ask's id
        self._clock_asked_at: dict[str, int] = {}  # by station
        self.offsets: dict[str, ClockOffset] = {}  # by the part's id

    def ask(self, station: str, ask: Ask, now: int) -> None:
        """Send an ask to a station under a new id, and remember when it was sent."""
        self._ask_count += 1
        ask = replace(ask, id=f"{self._run_id}-{self._ask_count}")
        self._unanswered[ask.id] = SentAsk(station, ask, now)
        self._unanswered.pop(f"{self._run_id}-{self._ask_count - MAX_REMEMBERED}", None)
        self._publish(f"ask/{station}", encode(ask))

    def refresh_offset(self, station: str, part_id: str, now: int) -> None:
        """Ask for a station's clock, at most once a second, if the offset is missing or old."""
        offset = self.offsets.get(part_id)
        due = offset is None or now - offset.measured_at > OFFSET_MAX_AGE_MS
        if due and now - self._clock_asked_at.get(station, now - MAX_ROUND_TRIP_MS) >= 1_000:
            self._clock_asked_at[station] = now
            # The range of events is empty, so the reply brings only the clock readings.
            self.ask(station, Ask(after=0, until=0), now)

    def record_reply(self, station: str, replay: Replay, now: int) -> SentAsk | None:
        """Update the offsets from a reply, and return the ask that it answers, or None if none."""
        sent = self._unanswered.get(replay.id)
        if sent is None or sent.station != station:
            return None
        del self._unanswered[replay.id]
        round_trip_ms = now - sent.sent_at
        usable_clocks = replay.clocks if round_trip_ms <= MAX_ROUND_TRIP_MS else {}
        for part_id, peer_time in usable_clocks.items():
            old = self.offsets.pop(part_id, None)
            offset_ms = sent.sent_at - peer_time
            # The old and new offsets are both lower bounds, so the higher one is better, unless
            # this round trip shows that the old one is impossible.
            if old and offset_ms < old.after_drift(now) <= now - peer_time:
                offset_ms = old.after_drift(now)
            self.offsets[part_id] = ClockOffset(offset_ms, now)
        while len(self.offsets) > MAX_REMEMBERED:
            del self.offsets[next(iter(self.offsets))]
        return sent
