"""Whatever another station sends, this one keeps its picture, its journal and its next start."""

import copy
import json
import os
import random

import pytest

from station.core import apply
from station.peers.messages import MAX_BYTES
from tests.peers.test_convergence import act
from tests.support.board import SECOND

E91, L92 = "MBL/E91", "MBL/L92"
pytestmark = pytest.mark.usefixtures("joined")
ODD = [None, True, -1, 0, 10**13, -(10**13), 10**30, 1.5, "", "x" * 5000, "\ud800", "a/#", [], {}]
ODD += [[[5, 1]], E91, "MBL/101", "Attack", {"x": [[1, 10**12]]}]


@pytest.fixture
def withheld(net, division):
    """A real event that has not arrived."""
    net.cut(division)
    division.send("crew.assign", crew=L92, assignment="Search")
    return next(e for e in map(json.loads, division.journal[::-1]) if e["type"] == "crew.assigned")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda event: b"\xff\x00",
        lambda event: "[" * 100_000,
        lambda event: "[]",
        lambda event: event | {"v": 2},
        lambda event: event | {"station": "board-3"},
        lambda event: event | {"journal": "another"},
        lambda event: event | {"tick": 10**12},
        lambda event: event | {"hazard": "perhaps"},
        lambda event: event | {"worked_ms": 10**30},
        lambda event: event | {"crew": "\ud800"},
        lambda event: event | {"crew": "x" * 201},
        lambda event: event | {"crew": "x" * MAX_BYTES},
    ],
)
def test_a_bad_event_changes_nothing_raises_an_alert_and_does_not_shut_out_the_good_one(
    net, command, division, withheld, spoil
):
    before = command.picture
    command.hear("board-2/event", spoil(withheld))
    net.run()
    assert (command.picture, command.alerts) == (before, [("peer_unreadable", "board-2")])
    net.heal(61 * SECOND)
    assert (command.picture, command.alerts) == (division.picture, [])


def test_an_event_of_a_later_release_is_kept_and_leaves_no_gap(net, command, division, withheld):
    command.hear("board-2/event", withheld | {"type": "crew.teleported", "to": "the moon"})
    net.heal(7 * SECOND)
    assert command.alerts == [("peer_unreadable", "board-2")]
    command.restart()
    assert command.state.seen[division.rules.journal][-1][1] == division.state.seq


def test_an_event_that_meets_a_bug_is_not_stored(net, command, withheld, monkeypatch):
    before, real = command.picture, apply.change
    command.exchange.receive("board-2/event", json.dumps(withheld).encode(), command.at)
    news = command.exchange.turn(command.at + 3 * SECOND)
    with monkeypatch.context() as patch:
        patch.setattr(
            apply, "change", lambda e, s: 1 / 0 if getattr(e, "crew", 0) == L92 else real(e, s)
        )
        with pytest.raises(ZeroDivisionError):
            command.engine.hear(news, command.now)
        assert command.picture == before
        command.restart()
    assert command.picture == before


def places(value, path=()):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 4))))
def test_any_one_value_of_any_message_may_be_wrong(net, command, division, seed):
    dice, carry = random.Random(seed), net.carry
    rig = net.rig("rig-1", E91)

    def spoiling(sender, topic, payload):
        data = json.loads(payload)
        if sender is not command and dice.random() < 0.5:
            *above, key = dice.choice(list(places(data)))
            holder = data
            for step in above:
                holder = holder[step]
            holder[key] = copy.deepcopy(dice.choice(ODD))
        carry(sender, topic, json.dumps(data).encode())

    net.carry = spoiling
    for _ in range(150):
        act(dice, division)
        rig.refusal(*dice.choice([("incident.start",), ("mayday",), ("crew.clear",)]))
        rig.refusal("member.board", member="MBL/103")
        net.run(200)
        assert command.picture
    before = command.state.crews
    command.restart()
    assert command.state.crews.keys() == before.keys()
