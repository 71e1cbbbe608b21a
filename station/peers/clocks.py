"""Asking other stations, and learning from each round trip how their clocks stand to ours.

A station read its clock at some moment after we asked. Taking it to have been the moment that we
asked makes its events a little older than they are, and so no deadline later.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from station.peers.messages import Ask, Replay, encode

SLOWEST = 5_000  # a longer round trip says too little
FRESH = 60_000
DRIFT = 10_000  # two crystals part by at most one in this many
KEPT = 2_000  # asks, and parts


@dataclass(frozen=True)
class Sent:
    station: str
    ask: Ask
    at: int


@dataclass(frozen=True)
class Offset:
    ms: int  # add it to their time to get ours
    at: int

    def aged(self, now: int) -> int:
        return self.ms - max(0, now - self.at) // DRIFT


class Clocks:
    def __init__(self, run: str, post: Callable[[str, str], None]) -> None:
        self._run = run
        self._post = post
        self._count = 0
        self._sent: dict[str | None, Sent] = {}
        self._pinged: dict[str, int] = {}
        self.offsets: dict[str, Offset] = {}  # by part

    def ask(self, station: str, ask: Ask, now: int) -> None:
        self._count += 1
        ask = replace(ask, id=f"{self._run}-{self._count}")
        self._sent[ask.id] = Sent(station, ask, now)
        self._sent.pop(f"{self._run}-{self._count - KEPT}", None)
        self._post(f"ask/{station}", encode(ask))

    def keep_fresh(self, station: str, part: str, now: int) -> None:
        offset = self.offsets.get(part)
        due = offset is None or now - offset.at > FRESH
        if due and now - self._pinged.get(station, now - SLOWEST) >= 1_000:
            self._pinged[station] = now
            self.ask(station, Ask(0, 0), now)

    def answered(self, station: str, replay: Replay, now: int) -> Sent | None:
        """What it answers, unless we never asked."""
        sent = self._sent.get(replay.id)
        if sent is None or sent.station != station:
            return None
        del self._sent[replay.id]
        for part, theirs in replay.clocks.items() if now - sent.at <= SLOWEST else ():
            old = self.offsets.pop(part, None)
            ms = sent.at - theirs
            # Both are lower bounds, so the higher is the better, unless this trip rules it out.
            if old and ms < old.aged(now) <= now - theirs:
                ms = old.aged(now)
            self.offsets[part] = Offset(ms, now)
        while len(self.offsets) > KEPT:
            del self.offsets[next(iter(self.offsets))]
        return sent
