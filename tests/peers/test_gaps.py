"""These tests cover lost messages, silent boards, and boards that come back with events missing."""

import json
import shutil

import pytest

from tests.support.board import MINUTE, SECOND
from tests.support.network import DIVISION

E91, L92 = "MBL/E91", "MBL/L92"
pytestmark = pytest.mark.usefixtures("joined")


def test_a_gap_is_filled_at_once_with_no_beacon(net, command, division):
    net.drop = lambda topic, node: True
    division.place("2", "L92", "CLEO")
    net.drop = lambda topic, node: topic.endswith("beacon")
    division.press("1")
    net.run(30)
    assert command.members(L92) == ["MBL/103"]


def test_a_mayday_does_not_wait_for_a_gap_that_cannot_be_filled(net, command, division):
    net.drop = lambda topic, node: True
    division.place("2", "L92")
    net.drop = lambda topic, node: "replay" in topic
    division.send("mayday", crew=E91)
    net.run(10)
    assert command.view.buzzer == "emergency"
    command.send("mayday.clear")
    net.run(7 * SECOND)
    assert (command.view.maydays, ("peer_behind", "board-2") in command.alerts) == ((), True)
    net.drop = lambda topic, node: False
    net.run(9 * SECOND)
    assert (command.picture, "peer_behind" in command.alert_kinds) == (division.picture, False)


def test_catching_up_sounds_no_alarm_that_is_long_over(net, command, division):
    net.cut(division)
    division.send("mayday", crew=E91)
    for _ in range(150):
        division.place("3", "SPARE")
        division.lift("SPARE")
    division.send("mayday.clear")
    division.send("par.answer", crew=E91)
    net.heal()
    assert "mayday_unacknowledged" not in {alert.kind for alert in command.events("alert.raised")}
    assert command.picture == division.picture


def test_a_silent_board_is_shown_with_when_it_was_last_heard_and_its_crews_stay(
    net, command, division
):
    division.place("2", "L92", "CLEO")
    net.run()
    division.switch_off()
    last_heard_range = command.now.iso(command.at - SECOND), command.now.iso(command.at + 10)
    net.run(11 * SECOND)
    for _ in range(2):
        (peer,) = command.view.peers
        assert (peer.status, last_heard_range[0] <= peer.last_heard <= last_heard_range[1]) == (
            "silent",
            True,
        )
        assert (command.members(L92), command.alerts) == (["MBL/103"], [("peer_silent", "board-2")])
        last_heard_range = command.now.iso(command.at - 13 * SECOND), last_heard_range[1]
        command.restart()
        net.run(11 * SECOND)
    net.skip(20 * MINUTE)
    assert ("par_overdue", L92) in command.alerts


def test_a_board_that_joins_late_gets_a_dead_boards_events_from_another(net, command, division):
    division.place("2", "L92", "CLEO")
    net.skip(5 * MINUTE)
    division.switch_off()
    third = net.board("board-3", **DIVISION)
    third.send("incident.join", station="board-1")
    net.run(3 * SECOND)
    assert third.picture == command.picture
    assert 0 <= 15 * MINUTE - 3 * SECOND - third.time_left(L92) <= 100


@pytest.mark.parametrize("which", ["command", "division"])
def test_a_board_with_a_new_sd_card_is_a_new_peer_and_gets_its_crews_back(
    net, command, division, which
):
    board, other = (command, division) if which == "command" else (division, command)
    board.send("crew.assign", crew=L92, assignment="Roof")
    net.skip(5 * MINUTE)
    board.field = {slot: {} for slot in board.field}
    board.replace_sd_card()
    board.place("3", "OAK-E91")  # This reuses a `seq` from the old card's journal.
    if board is division:
        board.send("incident.join", station="board-1")
    net.run(15 * SECOND)
    assert (board.picture, {*board.crews}) == (other.picture, {E91, L92, "OAK/E91"})
    assert 0 <= 15 * MINUTE - 15 * SECOND - board.time_left(L92) <= 100
    assert sorted(peer.status for peer in other.view.peers) == ["live", "replaced"]
    assert "peer_silent" not in board.alert_kinds + other.alert_kinds


def test_a_board_that_lost_its_last_events_is_still_heard_and_gets_them_back(
    net, command, division
):
    division.switch_off()
    shutil.copytree(division.folder, net.folder / "before")
    division.restart()
    division.send("crew.assign", crew=L92, assignment="Search")
    net.run()
    division.switch_off()
    shutil.rmtree(division.folder)
    shutil.copytree(net.folder / "before", division.folder)
    division.restart()
    division.send("crew.assign", crew="OAK/E91", assignment="Attack")
    net.run(3 * SECOND)
    assert (command.picture, {*command.crews}) == (division.picture, {E91, L92, "OAK/E91"})


def test_a_restart_gives_the_same_state_with_no_network(net, command, division):
    division.send("mayday", crew=E91)
    net.run()
    net.cut(command)
    before = command.state
    command.restart()
    assert (command.state.crews, command.state.incident) == (before.crews, before.incident)


def test_rule_7_an_event_of_unknown_age_makes_a_par_due(net, command, division):
    net.cut(division)
    command.restart()
    division.place("2", "L92")
    stored = division.journal[-8:]
    division.switch_off()
    net.skip(10 * MINUTE)
    for text in stored:  # A bridge between brokers forwards events long after, like this.
        command.receive("board-2/event", text)
    net.run(3 * SECOND)
    assert (command.crews[L92].par, command.crews[E91].par) == ("due", "ok")


def test_anyone_can_ask_for_a_replay(net, command):
    def ask(payload):
        command.receive("dispatch/ask/board-1", payload)
        return json.loads(next(p for t, p in net.sent[::-1] if t == "board-1/replay/dispatch"))

    reply = ask({"after": 2, "until": 6, "id": "mine"})
    assert (reply["id"], reply["seq"]) == ("mine", command.state.seq)
    assert reply["events"] == [json.loads(text) for text in command.journal[2:6]]
    assert '"after"' in ask({"after": "x"})["error"]
    net.sent.clear()
    posts = []
    net.drop = lambda topic, node: posts.append(topic)
    for _ in range(1000):
        command.receive("dispatch/ask/board-1", {"after": 0, "until": 1})
    assert 150 < posts.count("board-1/replay/dispatch") <= 200
