"""This module answers an ask (a request for past events) with a replay that holds the events.

The asker may be another station (another running copy of this program, also called a peer) or any
MQTT client. `seq` is an event's number in its maker's journal, or file of events. A part is the
series of events that one station makes in one incident without restarting, and each part has an id.
An ask names a part, and wants its events with a `seq` above `after` and at most `until`. Times are
in monotonic milliseconds.
"""

from collections.abc import Callable
from typing import Any, Protocol

from station import wire
from station.core.sharing.history import History
from station.inbox import TokenBucket
from station.peers import messages
from station.peers.messages import Ask, Replay, UnreadableMessage

MAX_EVENTS, MAX_BYTES = 200, 64 * 1024  # limits of one reply
MAX_BYTES_ON_SLOW_LINK = 4 * 1024  # A mayday's event may have to wait until a reply has gone.
ASKS_PER_SECOND, BURST_ASKS = 50, 200  # the rate limit for each asker
MAX_ASKERS = 500  # With more rate limits than this in memory, all are forgotten.
MAX_ASK_ID_LENGTH = 128  # A longer id is cut short in the replay.


class EventArchive(Protocol):
    """An archive gives access to the events that this station holds."""

    history: History  # has the present `state`, and the present incident's `parts` by id

    def events_for_replay(
        self, part: str | None, after: int, until: int, limit: int
    ) -> list[tuple[str, int | None]]:
        """Return up to `limit` events of a part, or our own if `part` is None, by range of `seq`.

        Each is its JSON text, with its time on our clock if it is a peer's event and None if not.
        """


class ReplayServer:
    """The replay server answers asks, and limits how often each asker is answered."""

    def __init__(self, archive: EventArchive, publish: Callable[[str, str], None]) -> None:
        self._archive = archive
        self._publish = publish  # takes a topic below this station's own, and a payload
        self._rate_limits: dict[str, TokenBucket] = {}

    def answer(self, asker: str, payload: bytes, now: int, slow_link: bool) -> None:
        """Publish a replay for the asker, with an error in it if the ask cannot be read."""
        if len(self._rate_limits) > MAX_ASKERS:
            self._rate_limits.clear()
        rate_limit = self._rate_limits.setdefault(asker, TokenBucket(ASKS_PER_SECOND, BURST_ASKS))
        if not rate_limit.take(now / 1000):
            return  # Sending an error for each excess ask would only repeat the flood.
        # A stamp identifies an event. Our latest gives our journal's id and our highest `seq`.
        own_stamp = self._archive.history.state.own_stamp
        max_bytes = MAX_BYTES_ON_SLOW_LINK if slow_link else MAX_BYTES
        try:
            reply = self._build_replay(
                messages.parse(Ask, messages.load_json(payload)), now, max_bytes
            )
        except UnreadableMessage as error:
            problem = f'The ask cannot be read: {error}. Send one like {{"after": 41}}.'
            reply = Replay(id=None, journal=own_stamp.journal, seq=own_stamp.seq, error=problem)
        self._publish(f"replay/{asker}", messages.encode(reply))

    def _build_replay(self, ask: Ask, now: int, max_bytes: int) -> Replay:
        """Build the reply to an ask, with the present time on the clock of each part's maker."""
        history, size_bytes = self._archive.history, 0
        events: list[dict[str, Any]] = []
        own_stamp = history.state.own_stamp
        clocks = {
            part_id: now
            for part_id, part in history.parts.items()
            if part.journal == own_stamp.journal
        }
        for event_json, our_time in self._archive.events_for_replay(
            ask.part, ask.after, ask.until, MAX_EVENTS
        ):
            size_bytes += len(event_json.encode())
            if events and size_bytes > max_bytes:
                break
            events.append(event := wire.loads(event_json))
            if event["part"]:
                # A peer's clock now reads the event's own time, `at`, plus the event's age.
                clocks[event["part"]] = now if our_time is None else event["at"] + now - our_time
        ask_id = ask.id and ask.id[:MAX_ASK_ID_LENGTH]
        return Replay(ask_id, own_stamp.journal, own_stamp.seq, tuple(events), clocks)
