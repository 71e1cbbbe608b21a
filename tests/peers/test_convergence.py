"""Seeded fires on three boards, over a network that loses, repeats, reorders and splits.

`SEEDS=500 pytest tests/peers/test_convergence.py` runs more of them.
"""

import os
import random
from contextlib import closing
from dataclasses import replace

import pytest

from station import wire
from station.core import events as e
from station.core.sharing.history import History
from tests.core.test_state_machine import CARDS, HARMLESS, MOVING, POLICIES
from tests.support.board import MINUTE, SECOND
from tests.support.network import DIVISION, Network

EASING = {
    "par.answer": [{"crew": ...}, {"crew": ...}, *({"crew": ..., "count": n} for n in range(4))],
    "member.answer": [{"member": ...}],
    "member.exit": [{"member": ...}],
    "crew.strength": [{"crew": ..., "count": 3}],
    "member.found": [{}, {"member": ...}],
    "mayday.clear": [{}, {"crew": ...}],
    "crew.release": [{"crew": ...}],
    "member.release": [{"member": ...}],
    "member.strike": [{"member": ...}],
}
ORDERS = [
    (do, keys)
    for table in (HARMLESS, MOVING, MOVING, EASING, EASING)
    for do, forms in table.items()
    for keys in forms
    if do != "incident.join"
]


def act(dice, board):
    crews = board.view.crews
    people = [member.id for crew in crews for member in crew.members] or ["MBL/101"]
    values = {
        "crew": [crew.id for crew in crews] or ["MBL/E91"],
        "member": people,
        "members": [[person] for person in people],
        "assignment": [place.name for place in board.view.assignments],
        "seq": [crew.last_answer or crew.last_move or 1 for crew in crews] or [1],
    }
    values |= {"into": values["crew"], "parent": values["assignment"]}
    slot, roll = dice.choice(list(board.field)), dice.random()
    if roll < 0.2:
        board.place(slot, *dice.sample([CARDS[uid] for uid in sorted(CARDS)], dice.randint(1, 3)))
    elif roll < 0.3:
        board.lift(*board.field[slot])
    elif roll < 0.4:
        board.press(slot)
    elif roll < 0.42:
        board.restart(gap_known=dice.random() < 0.7)
        board.refusal("incident.resume")
    else:
        do, keys = dice.choice(ORDERS)
        board.refusal(do, **{k: dice.choice(values[k]) if v is ... else v for k, v in keys.items()})


def fire(net):
    dice = net.random
    policy = dice.choice(POLICIES)
    boards = [
        net.board(f"board-{n}", policy=policy, **(DIVISION if n > 1 else {})) for n in (1, 2, 3)
    ]
    net.loss, net.repeats, net.delay = dice.choice([0, 0.1, 0.4]), 0.2, (1, dice.choice([5, 900]))
    joins = {dice.randrange(30): boards[1], 30 + dice.randrange(30): boards[2]}
    for step in range(150):
        if step in joins:
            division = dice.choice(["Division A", "Roof", None])
            joins[step].send("incident.join", station="board-1", assignment=division)
        roll = dice.random()
        if roll < 0.06:
            net.cut(dice.choice(boards))
        elif roll < 0.1:
            net.heal(0)
        elif roll < 0.13:
            net.skip(dice.choice([1, 10, 25]) * MINUTE)
        net.run(dice.choice([0, 0, 10, 300, 1500]))
        act(dice, dice.choice(boards))
    net.loss, net.delay = 0, (1, 5)
    net.heal(12 * SECOND)
    return boards


def records(board):
    return [record for record in map(wire.decode_record, board.journal) if record.stamp.part]


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 20))))
def test_boards_that_hold_the_same_events_show_the_same_picture(tmp_path, seed):
    with closing(Network(tmp_path, seed)) as net:
        boards = fire(net)
        first = boards[0]
        made = [record for board in boards for record in records(board)]
        for board in boards:
            assert board.picture == first.picture
            held = sum(
                b - a + 1 for part in board.store.history.parts.values() for a, b in part.held
            )
            assert held == len(made)
        _nobody_vanished(made, first)
        assert all(crew.par.clock for crew in first.state.crews.values() if crew.hazard)
        _any_order_of_arrival_gives_this_state(first, random.Random(seed))


def _nobody_vanished(made, board):
    events = [record.event for record in made]
    came = {event.member for event in events if isinstance(event, e.MemberJoined)}
    for event in events:
        if isinstance(event, e.MemberReleased | e.MemberStruck | e.CrewReleased):
            came -= {*event.members} if isinstance(event, e.CrewReleased) else {event.member}
    assert came <= {member.id for crew in board.view.crews for member in crew.members}


def _any_order_of_arrival_gives_this_state(board, dice):
    """And so does a restart, which takes them all at once."""
    live, own = board.state, [wire.decode_record(text) for text in board.journal]
    heard = [wire.decode_record(one.body, one.at) for one in board.store._store.heard(0)]
    dice.shuffle(heard)
    history = History(lambda: own)
    history.append(own)
    while heard:
        size = dice.randint(1, 60)
        history.hear(heard[:size])
        heard = heard[size:]
    board.store.rebuild()
    assert history.state == board.state == replace(live, at=board.state.at)
