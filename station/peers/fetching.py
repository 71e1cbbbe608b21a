"""Which events belong to this board's incident, and asking for those that it lacks.

Every board says in its beacon what it holds. Two that hold a part in common are in one incident,
and each fetches the rest of the other's. So nothing depends on the broker having kept anything.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from station import wire
from station.core import events as e
from station.core.sharing.history import History
from station.core.sharing.stamps import Spans, first_of, merge_spans, missing_spans
from station.core.state import Admission
from station.peers.clocks import Clocks
from station.peers.contacts import CURRENT, Offer
from station.peers.intake import PART, Intake
from station.peers.messages import Ask, Beacon

RETRY, SLOWEST_RETRY = 1_000, 8_000
PROBE = 2_000
# Half a history shows alarms that were dealt with long ago, so events wait for the rest of it.
STALLED, UNTIMED, LONGEST = 500, 2_000, 3_000
MAX_PARTS = 1_000


@dataclass(frozen=True)
class Attempt:
    at: int
    count: int


class Fetcher:
    """For one incident."""

    def __init__(self, clocks: Clocks, offers: Mapping[str, Offer]) -> None:
        self.intake = Intake()
        self._clocks = clocks
        self._offers = offers  # by station
        self._attempts: dict[str, Attempt] = {}  # by part
        self._probed: dict[str, int] = {}  # by journal
        self._progress_at = 0
        self._urgent = False
        self._complete = True
        self.lagging: dict[str, int] = {}  # journals that we lack events of, and since when

    def try_again(self) -> None:
        """A board is back in reach, so there is no more reason to hold off."""
        self._attempts.clear()

    def take(self, history: History, received: wire.Received, now: int, live: bool) -> bool:
        """Whether it was new, and of this incident. Raises Unreadable."""
        record = received.record
        if not (self._belongs(history, record) and self.intake.add(history, received, now)):
            return False
        if live:
            self._urgent |= isinstance(record.event, e.MaydayRaised | e.EvacuationOrdered)
        else:
            self._progress_at = now
            self._attempts.pop(record.stamp.part or "", None)
        return True

    def _belongs(self, history: History, record: e.Record) -> bool:
        part = record.stamp.part
        if part is None or part in history.parts or part in self.intake.makers:
            return part is not None
        if len(history.parts) + len(self.intake.makers) >= MAX_PARTS:
            return False
        state = history.state
        of_ours = any(
            last > state.summary_seq for _, last in record.stamp.seen.get(state.own.journal, ())
        )
        return of_ours or any(
            part in offer.beacon.parts for offer in self.members(history).values()
        )

    def members(self, history: History) -> dict[str, Offer]:
        def member(beacon: Beacon) -> bool:
            state, joins = history.state, beacon.word.joins
            asked = joins and Admission(state.own.journal, beacon.journal, joins.request)
            return asked in state.incident.admitted or not history.parts.keys().isdisjoint(
                beacon.parts
            )

        return {name: offer for name, offer in self._offers.items() if member(offer.beacon)}

    def ask(self, history: History, now: int) -> None:
        members = {n: o for n, o in self.members(history).items() if now - o.at <= CURRENT}
        makers = self.intake.known(history)
        sources: dict[str, list[tuple[str, Spans]]] = {}
        for part, station, spans in self._sources(history, members):
            if part != history.state.part and (
                gaps := missing_spans(spans, self.intake.held(history, part))
            ):
                sources.setdefault(part, []).append((station, gaps))
        for part, holders in sources.items():
            self._ask_for(part, holders, makers[part].station if part in makers else None, now)
        self._complete = not sources
        for part, maker in makers.items():
            offer = members.get(maker.station)
            in_reach = offer and offer.beacon.journal == maker.journal
            if (in_reach or part in self.intake.makers) and part != history.state.part:
                self._clocks.keep_fresh(maker.station, part, now)
        behind = {makers[part].journal for part in sources if part in makers}
        behind |= self._probe(history, {offer.beacon.journal for offer in members.values()}, now)
        self.lagging = {journal: self.lagging.get(journal, now) for journal in behind}

    def _sources(
        self, history: History, members: dict[str, Offer]
    ) -> Iterator[tuple[str, str, Spans]]:
        """Each part, a station that should have it, and which of its events."""
        for station, offer in members.items():
            for part, spans in list(offer.beacon.parts.items())[:MAX_PARTS]:
                if re.fullmatch(PART, part):
                    yield part, station, merge_spans(spans)
        for part, maker in self.intake.known(history).items():
            if maker.journal != history.state.own.journal:
                yield (
                    part,
                    maker.station,
                    ((first_of(part), self.intake.held(history, part)[-1][1]),),
                )

    def _ask_for(
        self, part: str, holders: list[tuple[str, Spans]], maker: str | None, now: int
    ) -> None:
        """The station that made them first, then in turn the others that hold them."""
        last = self._attempts.get(part)
        if last and now - last.at < min(SLOWEST_RETRY, RETRY * 2 ** min(3, last.count // 2)):
            return
        count = last.count + 1 if last else 0
        station, gaps = sorted(holders, key=lambda one: one[0] != maker)[count % len(holders)]
        self._attempts[part] = Attempt(now, count)
        self._clocks.ask(station, Ask(gaps[0][0] - 1, gaps[-1][1], part), now)

    def _probe(self, history: History, sharing: set[str], now: int) -> set[str]:
        """A board that closed the incident while out of reach no longer offers how it did so."""
        gone = {j: b for j, b in history.state.others.items() if not (b.left or j in sharing)}
        for journal, board in gone.items():
            held = [
                self.intake.held(history, n)
                for n, p in history.parts.items()
                if p.journal == journal
            ]
            offer = self._offers.get(board.station)
            in_reach = offer and offer.beacon.journal == journal and now - offer.at <= CURRENT
            if held and in_reach and now - self._probed.get(journal, now - PROBE) >= PROBE:
                self._probed[journal] = now
                self._clocks.ask(board.station, Ask(max(spans[-1][1] for spans in held)), now)
        return set(gone)

    def ready(self, history: History, now: int) -> bool:
        """Whether the waiting events should go into the history now."""
        intake, urgent = self.intake, self._urgent
        waited = now - intake.first_at
        if not intake.waiting:
            return False
        self._urgent = False
        if urgent or waited >= LONGEST:
            return True
        if waited < UNTIMED and not intake.makers.keys() <= self._clocks.offsets.keys():
            return False
        stalled = min(waited, now - self._progress_at) >= STALLED
        return stalled or (self._complete and not intake.lacks_causes(history))
