"""This module runs stations with real journals on a fake clock, over a network that can misbehave.

Each node has what the daemon's main loop drives: an Engine and a PeerExchange. Only MQTT is left
out. All times are in milliseconds.
"""

import heapq
import json
import random
import shutil
from dataclasses import replace
from functools import cache
from itertools import count

from paho.mqtt.client import topic_matches_sub

from station import wire
from station.core import inputs as i
from station.core.model import Assignment, ClockAnchor
from station.core.rig import level_one
from station.core.rules import RigRules
from station.core.transaction import Refusal
from station.daemon.engine import Engine
from station.peers.exchange import PeerExchange
from station.records.journal import Journal
from tests.support.board import RULES, SECOND, WALL, Board

YEAR = 365 * 24 * 3600 * SECOND
# These are the slots and assignments of a division's board, to pass to `Network.board`.
DIVISION = {
    "slots": {"1": "Attack", "2": "Search", "3": "Rehab"},
    "assignments": {
        "Attack": Assignment("Attack", True),
        "Search": Assignment("Search", True),
        "Rehab": Assignment("Rehab", False, "rehab"),
    },
}
# These keys of a view describe the board that shows it, and not the incident.
LOCAL_KEYS = {"slot", "kind", "last_answer", "last_move"}
TIME_KEYS = {"started", "origin", "since", "par_due", "called", "last_known", "inside_since"}
TIME_KEYS |= {"rested_at", "acknowledged", "location_at", "done", "low_at", "air_left_ms", "rate"}


def shared(state):
    """Return what all joined boards must show alike of a view, with times reduced to bools."""

    def strip(value):
        if isinstance(value, list):
            return [strip(item) for item in value]
        if not isinstance(value, dict):
            return value
        keys = value.keys() - LOCAL_KEYS - {"joining"}
        return {key: bool(value[key]) if key in TIME_KEYS else strip(value[key]) for key in keys}

    keys = ("incident", "maydays", "victims", "rescues", "par", "crews", "counts")
    common = {key: state[key] for key in keys}
    return strip(common | {"unknown": sorted(tag["uid"] for tag in state["unknown_tags"])})


class Node(Board):
    """A node is one station on the simulated network, with clocks of its own.

    It is also its PeerExchange's message port. Unless `clock_right` is set, its wall clock is wrong
    by years. `store` is its real journal, and `journal` lists the JSON text of its own events.
    """

    def __init__(self, network, name, clock_right=False, **changes):
        self.network, self.name = network, name
        self.folder = network.folder / name
        self.folder.mkdir()
        self._rules = replace(RULES, station=name, **changes)
        self.skew = network.random.randrange(YEAR)  # station time less the network's time
        self.wall, self.trusted = WALL + network.random.randrange(-30 * YEAR, 30 * YEAR), False
        if clock_right:
            self.wall, self.trusted = WALL - self.skew, True
        self.boot = "boot"
        self.field = {slot: {} for slot in self._rules.readers}
        self.journal, self.store, self.on = [], None, False
        self.subscriptions, self.retained = frozenset(), {}

    link_is_slow = False
    at = property(lambda self: self.network.time + self.skew)
    rules = property(lambda self: self.engine.rules)
    wake_at = property(lambda self: self.engine.wake_at)
    state = property(lambda self: self.engine.state)
    anchor = property(lambda self: ClockAnchor(self.boot, 0, self.wall, self.trusted))

    def switch_off(self):
        if self.on:
            self.store.close()
        self.on, self.subscriptions = False, frozenset()

    def restart(self, gap_known=True, healthy=True):
        """Start the station from its journal. Without `gap_known`, the downtime is unknown."""
        self.switch_off()
        self.store = Journal(self.folder, self.name)
        history_lost = bool(self.store.fault or self.store.damage)
        assert history_lost != healthy, (self.store.fault, self.store.damage)
        self.engine, self.on = Engine(self._rules, self.store), True
        if not gap_known:  # Station time goes on from the last event, whatever has passed.
            self.skew, self.boot = self.state.at - self.network.time, f"{self.boot}+"
        self.exchange = PeerExchange(self.rules, self.store, self, self.at)
        self.give(i.Started("test", self.anchor, gap_known, history_lost), "station")
        self.publish_retained("status", '{"state": "online"}')
        for slot in self.rules.readers:
            self.report(slot)

    def replace_sd_card(self):
        """Restart with an empty data directory, as after fitting a new SD card."""
        self.switch_off()
        shutil.rmtree(self.folder)
        self.folder.mkdir()
        self.skew = self.network.random.randrange(YEAR)
        self.restart()

    def give(self, given, source="tag"):
        """Hand the engine one input, and return the text of any refusal."""
        result = self.engine.decide(given, source, self.now)
        if isinstance(result, Refusal):
            return str(result)
        self.engine.commit(result)
        self._publish_events(result)
        return None

    def _publish_events(self, records):
        for text in map(wire.encode_record, records):
            self.journal.append(text)
            self.publish("event", text)
        self.exchange.announce(self.at)

    def poll_peers(self):
        """Apply what has arrived from peers, and announce this station, as the main loop does."""
        if (records := self.engine.take_in(self.exchange, self.now)) is not None:
            self._publish_events(records)
        self.exchange.announce(self.at)

    def wait(self, duration):
        self.network.run(duration)

    def publish(self, name, payload):
        self.network.carry(self, f"{self.name}/{name}", payload.encode())

    def publish_retained(self, name, payload):
        self.retained[name] = payload
        self.publish(name, payload)

    def set_subscriptions(self, topics):
        first_subscription, self.subscriptions = not self.subscriptions, topics
        if first_subscription:
            self.network.resend_retained()

    def receive(self, topic, payload):
        """Deliver a message straight to this station. The payload is text, bytes or an object."""
        text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self.exchange.receive(topic, text if isinstance(text, bytes) else text.encode(), self.at)
        self.poll_peers()

    @property
    def picture(self):
        """Return as much of the view as every joined board must show alike."""
        return shared(wire.plain(self.view))

    @property
    def alert_kinds(self):
        return [kind for kind, _ in self.alerts]

    def time_left(self, crew):
        """Return the time until that crew is overdue."""
        return self.state.crews[crew].par.clock.overdue_at - self.at


class Network:
    """The network carries messages between nodes, and owns the fake clock."""

    def __init__(self, folder, seed=0):
        self.folder, self.random = folder, random.Random(seed)
        self.time, self.nodes = 0, {}
        self.loss = self.repeats = 0  # the chances that a message is lost, or arrives twice
        self.delay = (5, 5)  # the shortest and longest time in transit
        self.sides = {}  # Stations on different sides do not hear each other.
        self.drop = lambda topic, node: False  # Tests replace this to lose chosen messages.
        self.sent = []  # the latest topics and payloads
        self._in_flight, self._counter = [], count()

    def board(self, name, **changes):
        """Add a board and start it. `changes` override the default rules."""
        node = self.nodes[name] = Node(self, name, **changes)
        node.restart()
        return node

    def rig(self, name, crew, **changes):
        """Add a rig and start it."""
        rules = RigRules(crew=crew, readers=("rig",))
        return self.board(name, rig=rules, slots={}, assignments=level_one.ASSIGNMENTS, **changes)

    def close(self):
        for node in self.nodes.values():
            node.switch_off()

    def cut(self, *nodes):
        """Cut these nodes off from all others, though not from each other."""
        side = next(self._counter)
        self.sides |= {node.name: side for node in nodes}

    def heal(self, duration=3 * SECOND):
        """Undo every cut, and let `duration` pass."""
        self.sides.clear()
        self.resend_retained()
        self.run(duration)

    def resend_retained(self):
        for node in self.nodes.values():
            for name, payload in node.retained.items():
                node.publish(name, payload)

    def carry(self, sender, topic, payload):
        """Send a message towards every node in reach, with the set loss, repeats and delay."""
        self.sent = [*self.sent[-50:], (topic, payload)]
        for node in self.nodes.values():
            apart = self.sides.get(node.name) != self.sides.get(sender.name)
            if node is sender or apart or self.drop(topic, node):
                continue
            retained = topic.endswith(("/crew", "/status"))
            lost = not retained and self.random.random() < self.loss
            for _ in range(0 if lost else 1 + (self.random.random() < self.repeats)):
                due = self.time + (5 if retained else self.random.randint(*self.delay))
                heapq.heappush(self._in_flight, (due, next(self._counter), node, topic, payload))

    def skip(self, duration):
        """Let a long time pass quickly: serve only deadlines, and then run the last two seconds."""
        end = self.time + duration - 2 * SECOND
        while self.time < end:
            due = (node.wake_at - node.skew for node in self._running() if node.wake_at is not None)
            self.time = max(self.time, min(end, *due, end))
            self._tick()
        self.run(2 * SECOND)

    def run(self, duration=SECOND):
        """Let time pass, delivering each message and serving each deadline when it is due."""
        end = self.time + duration
        while True:
            moments = [node.exchange.wake_at - node.skew for node in self._running()]
            moments += [
                node.wake_at - node.skew for node in self._running() if node.wake_at is not None
            ]
            moment = min(end + 1, *moments, *(due for due, *_ in self._in_flight[:1]), end + 1)
            if moment > end:
                break
            self.time = max(self.time, moment)
            self._tick()
            woken = self._deliver()
            for node in self._running():
                if node in woken or node.exchange.wake_at <= node.at:
                    node.poll_peers()
        self.time = end

    def _running(self):
        return [node for node in self.nodes.values() if node.on]

    def _tick(self):
        """Give a tick to each node whose deadline has come."""
        for node in self._running():
            if node.wake_at is not None and node.wake_at <= node.at:
                node.give(i.Tick(), "clock")

    def _deliver(self):
        """Deliver the messages that are due, and return the nodes that received any."""
        woken = set()
        while self._in_flight and self._in_flight[0][0] <= self.time:
            _, _, node, topic, payload = heapq.heappop(self._in_flight)
            if any(_matches(topic_filter, topic) for topic_filter in node.subscriptions):
                node.exchange.receive(topic, payload, node.at)
                woken.add(node)
        return woken


_matches = cache(topic_matches_sub)
