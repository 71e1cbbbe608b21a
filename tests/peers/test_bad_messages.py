"""Whatever a peer sends, a board must keep its view and its journal, and be able to restart."""

import copy
import json
import os
import random

import pytest

from station.core import apply
from station.peers.messages import MAX_BYTES
from tests.peers.test_convergence import do_random_action
from tests.support.board import SECOND

E91, L92 = "MBL/E91", "MBL/L92"
pytestmark = pytest.mark.usefixtures("joined")
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    10**13,
    -(10**13),
    10**30,
    1.5,
    "",
    "x" * 5000,
    "\ud800",
    "a/#",
    [],
    {},
]
ODD_VALUES += [[[5, 1]], E91, "MBL/101", "Attack", {"x": [[1, 10**12]]}]


@pytest.fixture
def withheld(net, division):
    """Give a real event of the division's board that has not reached the commander's."""
    net.cut(division)
    division.send("crew.assign", crew=L92, assignment="Search")
    return next(e for e in map(json.loads, division.journal[::-1]) if e["type"] == "crew.assigned")


@pytest.mark.parametrize(
    "corrupt",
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
    net, command, division, withheld, corrupt
):
    before = command.picture
    command.receive("board-2/event", corrupt(withheld))
    net.run()
    assert (command.picture, command.alerts) == (before, [("peer_unreadable", "board-2")])
    net.heal(61 * SECOND)
    assert (command.picture, command.alerts) == (division.picture, [])


def test_an_event_of_a_later_release_is_kept_and_leaves_no_gap(net, command, division, withheld):
    command.receive("board-2/event", withheld | {"type": "crew.teleported", "to": "the moon"})
    net.heal(7 * SECOND)
    assert command.alerts == [("peer_unreadable", "board-2")]
    command.restart()
    assert command.state.seen[division.rules.journal_id][-1][1] == division.state.seq


def test_an_event_that_meets_a_bug_is_not_stored(net, command, withheld, monkeypatch):
    before, real = command.picture, apply.reducer
    command.exchange.receive("board-2/event", json.dumps(withheld).encode(), command.at)
    update = command.exchange.poll(command.at + 3 * SECOND)
    with monkeypatch.context() as patch:
        patch.setattr(
            apply, "reducer", lambda e, s: 1 / 0 if getattr(e, "crew", 0) == L92 else real(e, s)
        )
        with pytest.raises(ZeroDivisionError):
            command.engine.apply_peer_update(update, command.now)
        assert command.picture == before
        command.restart()
    assert command.picture == before


def json_paths(value, path=()):
    """Yield the path of keys and indexes to every value inside a JSON value."""
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield (*path, key)
        yield from json_paths(value[key], (*path, key))


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 2))))
def test_any_one_value_of_any_message_may_be_wrong(net, command, division, seed):
    rng, carry = random.Random(seed), net.carry
    rig = net.rig("rig-1", E91)

    def carry_corrupted(sender, topic, payload):
        data = json.loads(payload)
        if sender is not command and rng.random() < 0.5:
            *parent_keys, key = rng.choice(list(json_paths(data)))
            holder = data
            for step in parent_keys:
                holder = holder[step]
            holder[key] = copy.deepcopy(rng.choice(ODD_VALUES))
        carry(sender, topic, json.dumps(data).encode())

    net.carry = carry_corrupted
    for _ in range(150):
        do_random_action(rng, division)
        rig.refusal(*rng.choice([("incident.start",), ("mayday",), ("crew.clear",)]))
        rig.refusal("member.board", member="MBL/103")
        net.run(200)
        assert command.picture
    before = command.state.crews
    command.restart()
    assert command.state.crews.keys() == before.keys()
