"""Stations with real journals on a fake clock, and between them a network that can misbehave.

Each node is what the daemon's loop drives: a Keeper and an Exchange. Only MQTT is left out.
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
DIVISION = {
    "slots": {"1": "Attack", "2": "Search", "3": "Rehab"},
    "assignments": {
        "Attack": Assignment("Attack", True),
        "Search": Assignment("Search", True),
        "Rehab": Assignment("Rehab", False, "rehab"),
    },
}
# What a picture says of the board that shows it, and not of the incident.
OWN_KEYS = {"slot", "kind", "last_answer", "last_move"}
TIMES = {"started", "origin", "since", "par_due", "called", "last_known", "inside_since"}
TIMES |= {"rested_at", "acknowledged"}


def shared(state):
    """The part of a `state` payload that every joined board must show alike, less its times."""

    def strip(value):
        if isinstance(value, list):
            return [strip(item) for item in value]
        if not isinstance(value, dict):
            return value
        keys = value.keys() - OWN_KEYS - {"joining"}
        return {key: bool(value[key]) if key in TIMES else strip(value[key]) for key in keys}

    keys = ("incident", "maydays", "victims", "par", "crews", "counts")
    picture = {key: state[key] for key in keys}
    return strip(picture | {"unknown": sorted(tag["uid"] for tag in state["unknown_tags"])})


class Node(Board):
    def __init__(self, network, name, clock_right=False, **changes):
        self.network, self.name = network, name
        self.folder = network.folder / name
        self.folder.mkdir()
        self._rules = replace(RULES, station=name, **changes)
        self.skew = network.random.randrange(YEAR)
        self.wall, self.trusted = WALL + network.random.randrange(-30 * YEAR, 30 * YEAR), False
        if clock_right:
            self.wall, self.trusted = WALL - self.skew, True
        self.boot = "boot"
        self.field = {slot: {} for slot in self._rules.readers}
        self.journal, self.store, self.on = [], None, False
        self.topics, self.kept = frozenset(), {}

    at = property(lambda self: self.network.time + self.skew)
    rules = property(lambda self: self.engine.rules)
    wake_at = property(lambda self: self.engine.wake_at)
    state = property(lambda self: self.engine.state)
    anchor = property(lambda self: ClockAnchor(self.boot, 0, self.wall, self.trusted))

    def switch_off(self):
        if self.on:
            self.store.close()
        self.on, self.topics = False, frozenset()

    def restart(self, gap_known=True):
        self.switch_off()
        self.store = Journal(self.folder, self.name)
        assert (self.store.fault, self.store.damage) == (None, None)
        self.engine, self.on = Engine(self._rules, self.store), True
        if not gap_known:  # station time goes on from the last event, whatever has passed
            self.skew, self.boot = self.state.at - self.network.time, f"{self.boot}+"
        self.exchange = PeerExchange(self.rules, self.store, self, self.at)
        self.give(i.Started("test", self.anchor, gap_known), "station")
        self.keep("status", '{"state": "online"}')
        for slot in self.rules.readers:
            self.report(slot)

    def replace_card(self):
        self.switch_off()
        shutil.rmtree(self.folder)
        self.folder.mkdir()
        self.skew = self.network.random.randrange(YEAR)
        self.restart()

    def give(self, given, source="tag"):
        result = self.engine.decide(given, source, self.now)
        if isinstance(result, Refusal):
            return str(result)
        self.engine.commit(result)
        self._publish(result)
        return None

    def _publish(self, records):
        for text in map(wire.encode_record, records):
            self.journal.append(text)
            self.post("event", text)
        self.exchange.speak(self.at)

    def turn(self):
        if (records := self.engine.hear(self.exchange.turn(self.at), self.now)) is not None:
            self._publish(records)
        self.exchange.speak(self.at)

    def wait(self, span):
        self.network.run(span)

    def post(self, name, payload):
        self.network.carry(self, f"{self.name}/{name}", payload.encode())

    def keep(self, name, payload):
        self.kept[name] = payload
        self.post(name, payload)

    def listen(self, topics):
        fresh, self.topics = not self.topics, topics
        if fresh:
            self.network.resend_retained()

    def hear(self, topic, payload):
        """From anyone at all, as text, bytes or an object."""
        text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self.exchange.receive(topic, text if isinstance(text, bytes) else text.encode(), self.at)
        self.turn()

    @property
    def picture(self):
        return shared(wire.plain(self.view))

    @property
    def kinds(self):
        return [kind for kind, _ in self.alerts]

    def left(self, crew):
        """The time until that crew is overdue."""
        return self.state.crews[crew].par.clock.overdue_at - self.at


class Network:
    def __init__(self, folder, seed=0):
        self.folder, self.random = folder, random.Random(seed)
        self.time, self.nodes = 0, {}
        self.loss = self.repeats = 0
        self.delay = (5, 5)
        self.sides = {}  # stations on different sides do not hear each other
        self.drop = lambda topic, node: False
        self.sent = []
        self._flying, self._numbers = [], count()

    def board(self, name, **changes):
        node = self.nodes[name] = Node(self, name, **changes)
        node.restart()
        return node

    def rig(self, name, crew):
        rules = RigRules(crew=crew, readers=("rig",))
        return self.board(name, rig=rules, slots={}, assignments=level_one.ASSIGNMENTS)

    def close(self):
        for node in self.nodes.values():
            node.switch_off()

    def cut(self, *nodes):
        side = next(self._numbers)
        self.sides |= {node.name: side for node in nodes}

    def heal(self, span=3 * SECOND):
        self.sides.clear()
        self.resend_retained()
        self.run(span)

    def resend_retained(self):
        for node in self.nodes.values():
            for name, payload in node.kept.items():
                node.post(name, payload)

    def carry(self, sender, topic, payload):
        self.sent = [*self.sent[-50:], (topic, payload)]
        for node in self.nodes.values():
            apart = self.sides.get(node.name) != self.sides.get(sender.name)
            if node is sender or apart or self.drop(topic, node):
                continue
            retained = topic.endswith(("/crew", "/status"))
            lost = not retained and self.random.random() < self.loss
            for _ in range(0 if lost else 1 + (self.random.random() < self.repeats)):
                due = self.time + (5 if retained else self.random.randint(*self.delay))
                heapq.heappush(self._flying, (due, next(self._numbers), node, topic, payload))

    def skip(self, span):
        """Let a long time pass quickly: only deadlines are served, and then the last seconds."""
        end = self.time + span - 2 * SECOND
        while self.time < end:
            due = (n.wake_at - n.skew for n in self._running() if n.wake_at is not None)
            self.time = max(self.time, min(end, *due, end))
            self._tick()
        self.run(2 * SECOND)

    def run(self, span=SECOND):
        end = self.time + span
        while True:
            moments = [node.exchange.wake_at - node.skew for node in self._running()]
            moments += [n.wake_at - n.skew for n in self._running() if n.wake_at is not None]
            moment = min(end + 1, *moments, *(due for due, *_ in self._flying[:1]), end + 1)
            if moment > end:
                break
            self.time = max(self.time, moment)
            self._tick()
            woken = self._deliver()
            for node in self._running():
                if node in woken or node.exchange.wake_at <= node.at:
                    node.turn()
        self.time = end

    def _running(self):
        return [node for node in self.nodes.values() if node.on]

    def _tick(self):
        for node in self._running():
            if node.wake_at is not None and node.wake_at <= node.at:
                node.give(i.Tick(), "clock")

    def _deliver(self):
        woken = set()
        while self._flying and self._flying[0][0] <= self.time:
            _, _, node, topic, payload = heapq.heappop(self._flying)
            if any(_matches(wanted, topic) for wanted in node.topics):
                node.exchange.receive(topic, payload, node.at)
                woken.add(node)
        return woken


_matches = cache(topic_matches_sub)
