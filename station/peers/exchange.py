"""This module is one station's side of the protocol between stations. Only the main loop uses it.

A station is one running copy of this program: a board, which tracks crews at the command post, or a
rig, which rides in a fire engine. Its peers are the other stations.

A board publishes a regular beacon, which holds its announcement (what it says of itself) and lists
the events that it has, by part. A part is the series of events that one board makes in one incident
without restarting. A rig publishes its crew. A board that lacks events sends an ask, and gets them
in a replay. Events are numbered by `seq`, and all times are in monotonic milliseconds.
"""

import logging
import re
from dataclasses import dataclass
from typing import Any, Protocol

from station import wire
from station.core.model import STATION_ID_PATTERN
from station.core.rules import Rules
from station.core.sharing import beacons
from station.core.sharing.neighbours import Neighbours, RigAnnouncement
from station.peers import intake, messages
from station.peers.clocks import PeerClocks
from station.peers.contacts import IDLE_BEACON_MS, INCIDENT_BEACON_MS, Contacts
from station.peers.fetching import Fetcher
from station.peers.messages import Beacon, Replay, UnreadableMessage
from station.peers.replays import EventArchive, ReplayServer

SHORT_WAIT_MS = 100  # time between polls while events wait, and before a beacon for a newcomer
LONG_WAIT_MS = 500  # time between polls otherwise
log = logging.getLogger(__name__)


class MessagePort(Protocol):
    """A message port carries this station's messages to its peers, and chooses what it receives."""

    link_is_slow: bool  # whether a large message takes long to reach the broker

    def publish(self, name: str, payload: str) -> None:
        """Publish a message that is not retained, and is dropped if the broker is out of reach."""

    def publish_retained(self, name: str, payload: str) -> None:
        """Publish a retained message, now and again on each new connection."""

    def set_subscriptions(self, topics: frozenset[str]) -> None:
        """Subscribe to these topics below the stations' shared prefix, and to no others."""


@dataclass(frozen=True)
class PeerUpdate:
    """An update holds peers' events that are ready to apply, and what is known of each peer."""

    events: list[wire.ReceivedEvent]
    unknown_age_ids: tuple[str, ...]  # crews and people whose timers were set at an unknown time
    neighbours: Neighbours


class PeerExchange:
    """The exchange reads peers' messages, fetches their events and announces this station.

    `rules` holds the settings: `station` is this station's id, and `rig` is None on a board.
    `archive` holds the events. Its `history` has the present `state`, and this incident's `parts`
    by id, each with the station that made it and the ranges of `seq` that are `held` here.
    """

    def __init__(self, rules: Rules, archive: EventArchive, port: MessagePort, now: int) -> None:
        self._rules = rules
        self._archive = archive
        self._port = port
        self._clocks = PeerClocks(rules.run_id, port.publish)  # sends asks, and times the replies
        self._contacts = Contacts(self._clocks, now)  # what each peer last said of itself
        self._replay_server = ReplayServer(archive, port.publish)
        self._fetcher, self._snapshot_seq = self._new_fetcher(), -1
        # This is set when a board comes into reach, which should not have to wait for our beacon.
        self._beacon_soon = False
        self._last_announced: tuple[object, int] = (None, now)  # what was sent, and when
        self._subscriptions: frozenset[str] = frozenset()
        self.wake_at = now  # when `poll` should next be called

    @property
    def _current_fetcher(self) -> Fetcher:
        """Return the fetcher for the present incident, making a new one after each snapshot.

        A fetcher asks for missing events, and keeps those that arrive waiting in its `intake`. A
        snapshot is the summary event written between incidents, and `snapshot_seq` is its number.
        Events that were waiting when it was written belong to no later incident.
        """
        if self._snapshot_seq != (snapshot_seq := self._archive.history.state.snapshot_seq):
            self._fetcher = self._new_fetcher()
            self._snapshot_seq = snapshot_seq
        return self._fetcher

    def fetch_again(self) -> None:
        """Forget which events have arrived, so that any that were not applied are asked for."""
        self._fetcher = self._new_fetcher()

    def _new_fetcher(self) -> Fetcher:
        return Fetcher(self._clocks, self._contacts.beacons, self._is_trusted)

    def _is_trusted(self, station: str) -> bool:
        """Return whether events may be taken from a station, whatever it says of itself.

        A board with a list of who may join trusts those, the board that it has joined, the boards
        that any board has let into the incident, and those whose events any of these has passed on.
        """
        listed, history = self._rules.boards_to_admit, self._archive.history
        join_request = history.state.board.join  # this board's request to join another, if any
        joined_board = join_request and join_request.board
        return (
            listed is None
            or station in {*listed, joined_board, *history.state.incident.admitted_stations}
            or any(part.station == station for part in history.parts.values())
        )

    def receive(self, topic: str, payload: bytes, now: int) -> None:
        """Handle one message. `topic` is below the shared prefix, and starts with the sender."""
        station, _, name = topic.partition("/")
        if station == self._rules.station or not re.fullmatch(STATION_ID_PATTERN, station):
            return
        try:
            if name.startswith("ask/"):
                self._replay_server.answer(station, payload, now, self._port.link_is_slow)
            elif name == "crew" and not payload:  # Someone has cleared the retained message.
                self._contacts.record_rig(station, announcement=None, now=now)
            else:
                self._dispatch(station, name.partition("/")[0], messages.load_json(payload), now)
        except UnreadableMessage as error:
            self._report_unreadable(station, name, error, now)

    def _dispatch(self, station: str, name: str, data: dict[str, Any], now: int) -> None:
        """Handle a parsed message by `name`, the level of its topic after the sender's id."""
        if name == "event":
            if data.get("station") != station:
                raise UnreadableMessage("it names another station")
            self._take_event(station, data, now, live=True)
        elif name == "replay":
            self._take_replay(station, messages.parse(Replay, data), now)
        elif name == "beacon":
            beacon = messages.parse(Beacon, data)
            # These are ids of journals (files of events), which no two stations may share.
            if beacon.journal == self._rules.journal_id:
                raise UnreadableMessage("it has a copy of this station's journal")
            came_into_reach = self._contacts.record_beacon(station, beacon, now)
            if came_into_reach:
                self._current_fetcher.reset_backoff()
                self._beacon_soon = True
        elif name == "crew":
            self._contacts.record_rig(station, messages.parse(RigAnnouncement, data), now)
        elif name == "status":
            self._contacts.record_status(station, online=data.get("state") == "online", now=now)

    def _take_event(self, station: str, data: dict[str, Any], now: int, live: bool) -> None:
        """Check an event and give it to the fetcher. `live` is false for an event in a replay."""
        if not self._is_trusted(station):
            return
        received = intake.parse_event(data)
        is_new = self._current_fetcher.take(self._archive.history, received, now, live)
        # An event of an unknown type is parsed as a blank with no `TYPE`. It is kept, but reported
        # if its stamp has `seen`, the other boards' events that its maker held.
        if is_new and received.record.stamp.seen and not hasattr(received.record.event, "TYPE"):
            raise UnreadableMessage(f"this release has no event {received.type[:60]!r}")

    def _take_replay(self, station: str, replay: Replay, now: int) -> None:
        """Take the events in a replay, if it answers one of our asks.

        `sent.ask` is that ask, for a part's events with a `seq` above `after` and at most `until`.
        """
        if (sent := self._clocks.record_reply(station, replay, now)) is None:
            return
        self._contacts.record_sign_of_life(station, alive_at=sent.sent_at)
        for data in replay.events:
            try:
                self._take_event(station, data, now, live=False)
            except UnreadableMessage as error:
                self._report_unreadable(station, "replay", error, now)
                seq = data.get("seq")
                if sent.ask.part and type(seq) is int and sent.ask.after < seq <= sent.ask.until:
                    # Otherwise this event would be asked for again, and block all later ones.
                    self._current_fetcher.intake.mark_handled(sent.ask.part, seq)

    def _report_unreadable(
        self, station: str, name: str, error: UnreadableMessage, now: int
    ) -> None:
        """Record an unreadable message, and log it unless that station has sent another lately."""
        if self._contacts.record_unreadable(station, now):
            log.warning("ignored a message from %s on %r: %s", station, name[:60], error)

    def poll(self, now: int) -> PeerUpdate:
        """Ask for missing events, and return the events that are ready to apply."""
        history, fetcher = self._archive.history, self._current_fetcher
        self.wake_at = now + LONG_WAIT_MS
        events: list[wire.ReceivedEvent] = []
        unknown_age_ids: tuple[str, ...] = ()
        if not self._rules.rig:
            fetcher.request_missing(history, now)
            if fetcher.ready(history, now):
                # The offsets put each event's time on our clock.
                events, unknown_age_ids = fetcher.intake.release(self._clocks.offsets, now)
        if fetcher.intake.waiting:
            self.wake_at = now + SHORT_WAIT_MS
        # `lagging_since` says, for each board whose events we lack, when we began to lack them.
        neighbours = self._contacts.neighbours(history, fetcher.lagging_since, now)
        return PeerUpdate(events, unknown_age_ids, neighbours)

    def announce(self, now: int) -> None:
        """Publish this station's beacon or crew if it is due, and update the subscriptions.

        Call this after every change of the state, and after every `poll`.
        """
        history, rules = self._archive.history, self._rules
        state, (announced, announced_at) = history.state, self._last_announced
        topics = {f"+/ask/{rules.station}"}
        if rules.rig:
            topics |= {"+/beacon"} if state.incident.is_open else set()
            if (rig_announcement := beacons.of_rig(rules, state)) != announced:
                self._last_announced = (rig_announcement, now)
                self._port.publish_retained("crew", messages.encode(rig_announcement))
        else:
            stations = {part.station for part in history.parts.values()} - {rules.station}
            topics |= {"+/beacon", "+/crew", "+/status", f"+/replay/{rules.station}"}
            topics |= {f"{station}/event" for station in stations}
            board_announcement = beacons.of_board(state)
            content = (board_announcement, {*history.parts})
            usual_ms = INCIDENT_BEACON_MS if history.parts else IDLE_BEACON_MS
            interval_ms = SHORT_WAIT_MS if self._beacon_soon else usual_ms
            if content != announced or now - announced_at >= interval_ms:
                self._last_announced, self._beacon_soon = (content, now), False
                held_by_part = {part_id: part.held for part_id, part in history.parts.items()}
                beacon = Beacon(rules.journal_id, held_by_part, board_announcement)
                self._port.publish("beacon", messages.encode(beacon))
        if topics != self._subscriptions:
            self._subscriptions = frozenset(topics)
            self._port.set_subscriptions(self._subscriptions)
