"""What an event costs, counted in lines run so that the machine's speed has no say."""

import sys
from itertools import islice

from station import wire
from station.core.rules import Policy
from station.core.view import view
from tests.support.board import Board
from tests.support.crowd import arrivals, traffic


def lines_run(people):
    board, lines = Board(policy=Policy(), mode="tap"), 0
    for given in arrivals(people):
        board.give(given)

    def count(frame, event, argument):
        nonlocal lines
        lines += event == "line"
        return count

    tracer = sys.gettrace()
    sys.settrace(count)
    try:
        for keys in islice(traffic(people), 9):
            board.give(wire.parse_command(keys), "mqtt")
            picture = view(board.rules, board.state, board.now)
    finally:
        sys.settrace(tracer)
    assert picture.counts.on_scene == people
    return lines


def test_ten_times_the_people_cost_at_most_ten_times_the_work():
    lines_run(20)  # what is built on first use must not pad the smaller count
    assert lines_run(1600) <= 10 * lines_run(160)
