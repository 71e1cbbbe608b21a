"""This module decides which peers' events belong to this incident, and asks for the missing ones.

A board is a station (a running copy of this program) that tracks crews at the command post, and its
peers are the other stations. Each numbers its events by `seq` in its journal (its file of events),
whose id identifies the board. A part is the series of events that one board, its author, makes in
one incident without restarting. The `history` is the events that this board has already applied: it
lists their `parts` by id, and its `state` is their result. `state.part` is the id of our own part,
and `state.own_stamp.journal` is that of our own journal.

Each board's beacon (its regular message) lists the parts that it holds, with (first, last) ranges
of `seq`. Two boards that hold a part in common are in one incident, and each fetches the rest of
the other's events: it sends an ask, and gets them in a replay. So nothing depends on the MQTT
broker having kept anything. All times are in monotonic milliseconds.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from station import wire
from station.core import events as e
from station.core.incident_state import Admission
from station.core.sharing.history import History
from station.core.sharing.stamps import SeqRanges, first_seq_of_part, merge_ranges, missing_ranges
from station.peers.clocks import PeerClocks
from station.peers.contacts import BEACON_VALID_MS, HeardBeacon
from station.peers.intake import PART_ID_PATTERN, Intake
from station.peers.messages import Ask, Beacon

FIRST_RETRY_MS, MAX_RETRY_MS = 1_000, 8_000
PROBE_INTERVAL_MS = 2_000  # time between asks to a board that no longer lists this incident
# Applying only some of a peer's events could raise alarms that later ones have dealt with, so the
# events that have arrived wait for the rest.
REPLAY_STALLED_MS = 500  # They stop waiting when no replay has brought anything for this long.
CLOCK_WAIT_MS = 2_000  # They wait this long for their author's clock to be read.
MAX_WAIT_MS = 3_000  # They never wait longer than this.
MAX_PARTS = 1_000  # in one incident


@dataclass(frozen=True)
class Attempt:
    """This is the latest request for a part's gaps: its time, and how many came before it."""

    at: int
    count: int


class Fetcher:
    """A fetcher gathers peers' events for one incident, and says when they are ready to apply.

    The events wait in `intake` until then.
    """

    def __init__(
        self,
        clocks: PeerClocks,
        beacons: Mapping[str, HeardBeacon],
        is_trusted: Callable[[str], bool],
    ) -> None:
        """Start with no events.

        `clocks` sends asks, and from their round trips learns the offset of each part's clock from
        ours. `beacons` has each station's latest beacon and when it arrived (`at`). `is_trusted`
        says whether events may be taken from a station.
        """
        self._is_trusted = is_trusted
        self.intake = Intake()
        self._clocks = clocks
        self._beacons = beacons
        self._attempts: dict[str, Attempt] = {}  # by part id
        self._probed_at: dict[str, int] = {}  # by journal
        self._progress_at = 0  # when a replay last brought a new event
        self._urgent = False  # whether a live mayday or evacuation is waiting
        self._complete = True  # whether we hold every event that we know of
        self.lagging_since: dict[str, int] = {}  # when we began to lack events, by journal

    def reset_backoff(self) -> None:
        """Allow every request to be repeated at once, because a board is back in reach."""
        self._attempts.clear()

    def take(self, history: History, received: wire.ReceivedEvent, now: int, live: bool) -> bool:
        """Keep an event if it is new and of this incident, and return whether it was kept.

        `live` is false for an event that came in a replay. Raises UnreadableMessage.
        """
        record = received.record
        if not (
            self._is_of_this_incident(history, record) and self.intake.add(history, received, now)
        ):
            return False
        if live:
            self._urgent |= isinstance(record.event, e.MaydayRaised | e.EvacuationOrdered)
        else:
            self._progress_at = now
            self._attempts.pop(record.stamp.part or "", None)
        return True

    def _is_of_this_incident(self, history: History, record: e.Record) -> bool:
        """Return whether an event is of this incident.

        It is if we know its part, if its author had seen one of our current events, or if a board
        in this incident holds its part. The event's `stamp` gives the id of its part and, in
        `seen`, the ranges of other boards' events that its author held, by journal.
        """
        part_id = record.stamp.part
        # `waiting_authors` has a key for each part of which an event is waiting.
        if part_id is None or part_id in history.parts or part_id in self.intake.waiting_authors:
            return part_id is not None
        if len(history.parts) + len(self.intake.waiting_authors) >= MAX_PARTS:
            return False
        state = history.state
        # Our current events are those after the snapshot, the summary written between incidents.
        saw_our_events = any(
            last > state.snapshot_seq
            for _, last in record.stamp.seen.get(state.own_stamp.journal, ())
        )
        return saw_our_events or any(
            part_id in heard.beacon.parts for heard in self._boards_in_incident(history).values()
        )

    def _boards_in_incident(self, history: History) -> dict[str, HeardBeacon]:
        """Return, by station, the beacons of boards that we admitted or share a part with."""

        def is_in_incident(beacon: Beacon) -> bool:
            # `word` is what the board says of itself, and `joins` is its request, if any, to join
            # another board's incident. `request` is the `seq` of the event that asked.
            state, join = history.state, beacon.word.joins
            admission = join and Admission(
                host=state.own_stamp.journal, guest=beacon.journal, request=join.request
            )
            shares_a_part = not history.parts.keys().isdisjoint(beacon.parts)
            return admission in state.incident.admitted or shares_a_part

        return {
            name: heard
            for name, heard in self._beacons.items()
            if is_in_incident(heard.beacon) and self._is_trusted(name)
        }

    def request_missing(self, history: History, now: int) -> None:
        """Ask peers for their clocks and the events that we lack, and update `lagging_since`."""
        boards = {
            station: heard
            for station, heard in self._boards_in_incident(history).items()
            if now - heard.at <= BEACON_VALID_MS
        }
        authors = self.intake.authors(history)  # each part's station and journal, by part id
        # For each part with gaps, this lists the stations to ask and the gaps that each can fill.
        sources: dict[str, list[tuple[str, SeqRanges]]] = {}
        for part_id, station, ranges in self._sources(history, boards):
            if part_id != history.state.part and (
                gaps := missing_ranges(ranges, self.intake.held_ranges(history, part_id))
            ):
                sources.setdefault(part_id, []).append((station, gaps))
        for part_id, holders in sources.items():
            author_station = authors[part_id].station if part_id in authors else None
            self._request_part(part_id, holders, author_station, now)
        self._complete = not sources
        for part_id, author in authors.items():
            heard = boards.get(author.station)
            in_reach = heard and heard.beacon.journal == author.journal
            has_waiting_events = part_id in self.intake.waiting_authors
            if (in_reach or has_waiting_events) and part_id != history.state.part:
                self._clocks.refresh_offset(author.station, part_id, now)
        behind = {authors[part_id].journal for part_id in sources if part_id in authors}
        behind |= self._probe_absent_boards(
            history, {heard.beacon.journal for heard in boards.values()}, now
        )
        self.lagging_since = {journal: self.lagging_since.get(journal, now) for journal in behind}

    def _sources(
        self, history: History, boards: dict[str, HeardBeacon]
    ) -> Iterator[tuple[str, str, SeqRanges]]:
        """Yield each part, a station that should hold it, and the ranges that it should hold."""
        for station, heard in boards.items():
            for part_id, ranges in list(heard.beacon.parts.items())[:MAX_PARTS]:
                if re.fullmatch(PART_ID_PATTERN, part_id):
                    yield part_id, station, merge_ranges(ranges)
        # An author should hold its own part, from the start to the latest event that we have.
        for part_id, author in self.intake.authors(history).items():
            if author.journal != history.state.own_stamp.journal:
                _, last_held_seq = self.intake.held_ranges(history, part_id)[-1]
                yield part_id, author.station, ((first_seq_of_part(part_id), last_held_seq),)

    def _request_part(
        self, part_id: str, holders: list[tuple[str, SeqRanges]], author: str | None, now: int
    ) -> None:
        """Ask for a part's gaps, backing off: first its author, then each other holder in turn."""
        last = self._attempts.get(part_id)
        # The wait doubles after every second attempt.
        if last and now - last.at < min(
            MAX_RETRY_MS, FIRST_RETRY_MS * 2 ** min(3, last.count // 2)
        ):
            return
        count = last.count + 1 if last else 0
        author_first = sorted(holders, key=lambda holder: holder[0] != author)
        station, gaps = author_first[count % len(holders)]
        self._attempts[part_id] = Attempt(now, count)
        # One ask covers all the gaps, from just before the first to the end of the last.
        self._clocks.ask(station, Ask(after=gaps[0][0] - 1, until=gaps[-1][1], part=part_id), now)

    def _probe_absent_boards(
        self, history: History, sharing_journals: set[str], now: int
    ) -> set[str]:
        """Ask for the last events of boards that no longer list this incident in their beacons.

        A board that closed the incident while out of reach does not offer the events by which it
        did so. `sharing_journals` are those of the boards in reach that do list this incident.
        Return the journals of the incident's other boards, except any that have `left` it.
        """
        absent = {
            journal: board
            for journal, board in history.state.other_boards.items()
            if not (board.left or journal in sharing_journals)
        }
        for journal, board in absent.items():
            held = [
                self.intake.held_ranges(history, part_id)
                for part_id, part in history.parts.items()
                if part.journal == journal
            ]
            heard = self._beacons.get(board.station)
            in_reach = (
                heard and heard.beacon.journal == journal and now - heard.at <= BEACON_VALID_MS
            )
            if (
                held
                and in_reach
                and now - self._probed_at.get(journal, now - PROBE_INTERVAL_MS) >= PROBE_INTERVAL_MS
            ):
                self._probed_at[journal] = now
                last_held_seq = max(ranges[-1][1] for ranges in held)
                self._clocks.ask(board.station, Ask(after=last_held_seq), now)
        return set(absent)

    def ready(self, history: History, now: int) -> bool:
        """Return whether the waiting events should go into the history now."""
        intake, urgent = self.intake, self._urgent
        waited = now - intake.waiting_since
        if not intake.waiting:
            return False
        self._urgent = False
        if urgent or waited >= MAX_WAIT_MS:
            return True
        if (
            waited < CLOCK_WAIT_MS
            and not intake.waiting_authors.keys() <= self._clocks.offsets.keys()
        ):
            return False
        stalled = min(waited, now - self._progress_at) >= REPLAY_STALLED_MS
        # A waiting event's earlier events are those that its author held when making it.
        return stalled or (self._complete and not intake.lacks_earlier_events(history))
