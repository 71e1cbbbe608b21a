from contextlib import closing

import pytest

from tests.support.network import DIVISION, Network


@pytest.fixture
def net(tmp_path):
    with closing(Network(tmp_path)) as network:
        yield network


@pytest.fixture
def command(net):
    return net.board("board-1")


@pytest.fixture
def division(net):
    return net.board("board-2", **DIVISION)


@pytest.fixture
def joined(net, command, division):
    """E91 is under Division A at command, and attacking on that division's board."""
    command.place("1", "E91", "ADA", "BEN")
    division.send("incident.join", station="board-1", assignment="Division A")
    net.run()
    division.place("1", "E91-BACKUP")
    net.run()
