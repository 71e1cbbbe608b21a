"""These fixtures give a simulated network with the commander's board and a division's board."""

from contextlib import closing

import pytest

from tests.support.network import DIVISION, Network


@pytest.fixture
def net(tmp_path):
    with closing(Network(tmp_path)) as network:
        yield network


@pytest.fixture
def command(net):
    """Start the commander's board."""
    return net.board("board-1")


@pytest.fixture
def division(net):
    """Start a division's board, which has not joined the commander's."""
    return net.board("board-2", **DIVISION)


@pytest.fixture
def joined(net, command, division):
    """Join the boards, with E91 in Division A at command and in Attack at the division."""
    command.place("1", "E91", "ADA", "BEN")
    division.send("incident.join", station="board-1", assignment="Division A")
    net.run()
    division.place("1", "E91-BACKUP")
    net.run()
