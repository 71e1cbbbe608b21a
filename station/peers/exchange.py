"""One station's side of the talk between stations. It belongs to the main loop."""

import logging
import re
from dataclasses import dataclass
from typing import Any, Protocol

from station import wire
from station.core.model import STATION
from station.core.rules import Rules
from station.core.sharing import beacons
from station.core.sharing.neighbours import BoardAnnouncement, Neighbours, RigAnnouncement
from station.peers import intake, messages
from station.peers.clocks import Clocks
from station.peers.contacts import BUSY, IDLE, Contacts
from station.peers.fetching import Fetcher
from station.peers.messages import Beacon, Replay, UnreadableMessage
from station.peers.replays import Archive, Replays

SOON, LATER = 100, 500  # between turns, while events are waiting and otherwise
log = logging.getLogger(__name__)


class MessagePort(Protocol):
    def post(self, name: str, payload: str) -> None:
        """Publish now or never, so that no broker stores it."""

    def keep(self, name: str, payload: str) -> None:
        """Publish it retained, and again on each connection."""

    def listen(self, topics: frozenset[str]) -> None:
        """Subscribe to these below the prefix, and to no others."""


@dataclass(frozen=True)
class PeerNews:
    events: list[wire.Received]
    unaged: tuple[str, ...]
    neighbours: Neighbours


class PeerExchange:
    def __init__(self, rules: Rules, archive: Archive, port: MessagePort, now: int) -> None:
        self._rules = rules
        self._archive = archive
        self._port = port
        self._clocks = Clocks(rules.run, port.post)
        self._contacts = Contacts(self._clocks, now)
        self._replays = Replays(archive, port.post)
        self._fetcher, self._log = Fetcher(self._clocks, self._contacts.offers), -1
        self._hail = False  # a board has come into reach, and should not wait to hear of this one
        self._said: tuple[object, int] = (None, now)
        self._topics: frozenset[str] = frozenset()
        self.wake_at = now

    @property
    def _incident(self) -> Fetcher:
        """What was waiting when the books were closed is of no later incident."""
        if self._log != (log_start := self._archive.history.state.summary_seq):
            self._fetcher, self._log = Fetcher(self._clocks, self._contacts.offers), log_start
        return self._fetcher

    def receive(self, topic: str, payload: bytes, now: int) -> None:
        """`topic` is below the prefix, and begins with the sender's id."""
        station, _, name = topic.partition("/")
        if station == self._rules.station or not re.fullmatch(STATION, station):
            return
        try:
            if name.startswith("ask/"):
                self._replays.answer(station, payload, now)
            elif name == "crew" and not payload:  # someone has cleared the retained message
                self._contacts.rig(station, None, now)
            else:
                self._dispatch(station, name.partition("/")[0], messages.load(payload), now)
        except UnreadableMessage as error:
            self._complain(station, name, error, now)

    def _dispatch(self, station: str, name: str, data: dict[str, Any], now: int) -> None:
        if name == "event":
            if data.get("station") != station:
                raise UnreadableMessage("it names another station")
            self._take(station, data, now, live=True)
        elif name == "replay":
            self._replayed(station, messages.parse(Replay, data), now)
        elif name == "beacon":
            beacon = messages.parse(Beacon, data)
            if beacon.journal == self._rules.journal:
                raise UnreadableMessage("it has a copy of this station's journal")
            if self._contacts.board(station, beacon, now):
                self._incident.try_again()
                self._hail = True
        elif name == "crew":
            self._contacts.rig(station, messages.parse(RigAnnouncement, data), now)
        elif name == "status":
            self._contacts.status(station, data.get("state") == "online")

    def _take(self, station: str, data: dict[str, Any], now: int, live: bool) -> None:
        received = intake.read(data)
        new = self._incident.take(self._archive.history, received, now, live)
        if new and received.record.stamp.seen and not hasattr(received.record.event, "TYPE"):
            raise UnreadableMessage(f"this release has no event {received.type[:60]!r}")

    def _replayed(self, station: str, replay: Replay, now: int) -> None:
        if (sent := self._clocks.answered(station, replay, now)) is None:
            return
        for data in replay.events:
            try:
                self._take(station, data, now, live=False)
            except UnreadableMessage as error:
                self._complain(station, "replay", error, now)
                seq = data.get("seq")
                if sent.ask.part and type(seq) is int and sent.ask.after < seq <= sent.ask.until:
                    self._incident.intake.skip(sent.ask.part, seq)  # or it would bar all after it

    def _complain(self, station: str, name: str, error: UnreadableMessage, now: int) -> None:
        if self._contacts.garbled(station, now):
            log.warning("ignored a message from %s on %r: %s", station, name[:60], error)

    def turn(self, now: int) -> PeerNews:
        """Ask for what is lacking, and give what is ready."""
        history, fetcher = self._archive.history, self._incident
        self.wake_at = now + LATER
        events: list[wire.Received] = []
        unaged: tuple[str, ...] = ()
        if not self._rules.rig:
            fetcher.ask(history, now)
            if fetcher.ready(history, now):
                events, unaged = fetcher.intake.release(self._clocks.offsets, now)
        if fetcher.intake.waiting:
            self.wake_at = now + SOON
        return PeerNews(events, unaged, self._contacts.neighbours(history, fetcher.lagging, now))

    def speak(self, now: int) -> None:
        """After every change of the state, and every turn."""
        history, rules = self._archive.history, self._rules
        state, (said, said_at) = history.state, self._said
        topics = {f"+/ask/{rules.station}"}
        if rules.rig:
            topics |= {"+/beacon"} if state.incident.is_open else set()
            if (crew := beacons.of_rig(rules, state)) != said:
                self._said = (crew, now)
                self._port.keep("crew", messages.encode(crew))
        else:
            stations = {part.station for part in history.parts.values()} - {rules.station}
            topics |= {"+/beacon", "+/crew", "+/status", f"+/replay/{rules.station}"}
            topics |= {f"{station}/event" for station in stations}
            news: tuple[BoardAnnouncement, set[str]] = (beacons.of_board(state), {*history.parts})
            pause = SOON if self._hail else BUSY if history.parts else IDLE
            if news != said or now - said_at >= pause:
                self._said, self._hail = (news, now), False
                parts = {name: part.held for name, part in history.parts.items()}
                self._port.post("beacon", messages.encode(Beacon(rules.journal, parts, news[0])))
        if topics != self._topics:
            self._topics = frozenset(topics)
            self._port.listen(self._topics)
