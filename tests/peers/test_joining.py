"""These tests cover how boards join into one incident, stay separate, and end an incident."""

import pytest

from station.core.model import Tag
from station.core.station_lifecycle import SHARED_SNAPSHOT_DELAY_MS
from tests.support.board import MINUTE, SECOND
from tests.support.network import DIVISION

E91, L92 = "MBL/E91", "MBL/L92"


def test_a_join_brings_along_what_each_had_recorded_with_its_clock(net, command, division):
    command.place("3", "E91", "ADA")
    net.skip(4 * MINUTE)
    division.place("2", "L92", "CLEO")
    net.skip(6 * MINUTE)
    incident = command.view.incident.id
    division.send("incident.join", station="board-1")
    net.run()
    assert command.picture == division.picture
    for board in (command, division):
        assert (board.view.incident.id, board.view.incident.lead) == (incident, "board-1")
        assert (board.members(E91), board.members(L92)) == (["MBL/101"], ["MBL/103"])
        assert board.alerts == []
        # A deadline is never later than on the board that set it, nor earlier by over a round trip.
        assert 0 <= 10 * MINUTE - SECOND - board.time_left(E91) <= 10
        assert 0 <= 14 * MINUTE - SECOND - board.time_left(L92) <= 10
    assert (command.crews[L92].slot, command.crews[L92].station) == (None, "board-2")


def test_boards_that_have_not_joined_stay_separate_and_a_crew_in_both_raises_alerts(
    net, command, division
):
    command.place("1", "E91")
    division.place("1", "L92")
    net.run(3 * SECOND)
    assert (list(command.crews), list(division.crews)) == ([E91], [L92])
    assert command.alerts == division.alerts == []
    division.place("2", "E91-BACKUP")
    net.run()
    assert command.alerts == division.alerts == [("two_incidents", E91)]
    division.send("crew.release", crew=E91)
    net.run()
    assert "two_incidents" not in command.alert_kinds + division.alert_kinds


def test_a_join_with_no_network_waits_says_so_and_then_happens(net, command, division):
    net.cut(division)
    division.send("incident.join", station="board-1")
    division.place("1", "E91")
    net.run(11 * SECOND)
    assert (division.view.incident.joining, division.alert_kinds) == ("board-1", ["join_pending"])
    net.heal()
    assert (division.view.incident.joining, division.alerts) == (None, [])
    assert list(command.crews) == [E91]


def test_a_card_joins(net, command, division):
    division.place("3", Tag("CARD", memory="ok", function="join:board-1/Division A"))
    division.place("1", "E91")
    net.run()
    assert command.crews[E91].within == ("Division A",)
    assert division.records("incident.joined")[0].source == "tag"


def test_the_config_joins_each_incident_whichever_board_opens_it(net, command):
    division = net.board("board-2", board_to_join="board-1", **DIVISION)
    net.run(3 * SECOND)
    assert command.view.incident is division.view.incident is None
    for opener in (command, division, command):
        opener.send("crew.assign", crew=E91, assignment="Rehab")
        net.run()
        assert list(command.crews) == list(division.crews) == [E91]
        command.send("incident.end")
        net.run(12 * SECOND)
        assert command.view.incident is division.view.incident is None


def test_a_board_that_joins_a_joined_board_is_in_the_same_incident(net, joined, command, division):
    third = net.board("board-3", **DIVISION)
    third.place("2", "L92")
    third.send("incident.join", station="board-2")
    net.run(3 * SECOND)
    assert command.picture == division.picture == third.picture
    assert (third.view.incident.lead, len(third.crews)) == ("board-1", 2)


@pytest.mark.parametrize(
    ("station", "why"),
    [("board-1", "This is board-1"), ("a/#", "not a station id"), ("board-2", "already")],
)
def test_a_join_that_makes_no_sense_is_refused(joined, command, station, why):
    assert why in command.refusal("incident.join", station=station)


def test_only_the_lead_ends_it_for_all(net, joined, command, division):
    assert "cannot leave" in division.refusal("incident.end")
    division.send("incident.end", force=True, reason="the board is needed elsewhere")
    net.run()
    assert (division.view.incident, command.crews[E91].assignment) == (None, "Attack")
    assert [peer.status for peer in command.view.peers] == ["left"]
    division.send("incident.join", station="board-1")
    net.run(3 * SECOND)
    assert (division.picture, command.view.peers[0].status) == (command.picture, "live")
    command.send("incident.end", force=True, reason="test")
    net.run()
    assert command.view.incident is division.view.incident is None


def test_an_ending_gives_way_to_a_crew_that_it_had_not_heard_of(net, command, division):
    division.send("incident.join", station="board-1")
    net.run()
    net.cut(division)
    command.send("incident.end")
    division.place("1", "E91", "ADA")
    net.skip(5 * MINUTE)
    command.restart()
    net.heal()
    assert command.picture == division.picture
    assert command.view.counts.in_hazard == 1
    assert command.alerts == division.alerts == [("overruled", "incident")]


def test_an_old_incident_is_not_mixed_into_the_next(net, command):
    division = net.board("board-2", board_to_join="board-1", **DIVISION)
    command.place("4", "L92")
    net.run()
    net.cut(division)
    command.send("incident.end")
    command.lift("L92")
    division.place("1", "E91")
    command.place("3", "OAK-E91")
    net.heal(15 * SECOND)
    assert (list(command.crews), list(division.crews)) == (["OAK/E91"], [L92, E91])
    assert ("parted", "board-2") in command.alerts
    assert {("overruled", "incident"), ("parted", "board-1")} <= {*division.alerts}


def test_a_board_that_was_off_at_the_end_hears_of_it_later_and_joins_the_next(net, command):
    division = net.board("board-2", board_to_join="board-1", **DIVISION)
    command.send("crew.assign", crew=L92, assignment="Rehab")
    net.run()
    division.switch_off()
    command.send("incident.end")
    net.skip(SHARED_SNAPSHOT_DELAY_MS + MINUTE)
    assert command.state.part is None
    command.place("1", "E91")
    division.restart(gap_known=False)
    net.run(5 * SECOND)
    assert (list(division.crews), division.picture) == ([E91], command.picture)


def test_starting_afresh_does_not_end_the_fire_for_the_others(net, joined, command, division):
    command.restart(gap_known=False)
    command.send("incident.afresh")
    net.run(3 * SECOND)
    assert (command.view.incident, division.members(E91)) == (None, ["MBL/101", "MBL/102"])


def test_a_board_left_behind_in_the_old_incident_sounds_on_both(net, joined, command, division):
    command.lift("E91", "ADA", "BEN")
    command.restart(gap_known=False)
    command.send("incident.afresh")
    command.place("3", "OAK-E91")
    net.run(3 * SECOND)
    assert ("parted", "board-2") in command.alerts
    assert (("parted", "board-1") in division.alerts, command.view.buzzer) == (True, "alarm")


def test_a_board_resumes_wherever_its_restart_par_is_answered(net, joined, command, division):
    division.restart(gap_known=False)
    net.run()
    assert division.alert_kinds == ["resume_incident"]
    command.press("1")
    net.run()
    assert division.alerts == []


def test_ending_needs_force_while_a_board_is_silent(net, command, division):
    division.send("incident.join", station="board-1")
    net.run()
    net.cut(division)
    division.send("mayday")
    assert "emergency is open" in division.refusal("incident.end")
    net.run(6 * SECOND)
    assert "board-2 is out of touch" in command.refusal("incident.end")


def test_a_board_that_joins_and_ends_at_once_has_left(net, command, division):
    command.place("5", "E91")
    division.send("incident.join", station="board-1")
    net.drop = lambda topic, node: node is division and topic.endswith(("beacon", "event"))
    net.run()
    division.send("incident.end")
    net.drop = lambda topic, node: False
    net.run(20 * SECOND)
    assert ([peer.status for peer in command.view.peers], command.alerts) == (["left"], [])


def test_a_misspelt_division_raises_an_alert(net, command, division):
    division.send("incident.join", station="board-1", assignment="division a")
    net.run()
    assert 'Did you mean "Division A"' in division.view.alerts[0].text
    division.send("incident.join", station="board-1", assignment="Division A")
    assert division.alerts == []


@pytest.mark.parametrize("real", [True, False])
def test_a_drill_stays_one_unless_a_real_incident_joins_it(net, command, division, real):
    command.send("incident.start", drill=True)
    if real:
        division.place("1", "E91")
    division.send("incident.join", station="board-1")
    net.run()
    assert command.view.incident.drill is division.view.incident.drill is (not real)


def test_a_board_that_is_not_listed_joins_only_when_the_commander_lets_it(net):
    command = net.board("board-1", boards_to_admit=frozenset({"board-2"}))
    listed = net.board("board-2", boards_to_admit=frozenset(), **DIVISION)
    stranger = net.board("board-9", **DIVISION)
    command.place("1", "E91")
    stranger.place("1", "L92")
    for board in (listed, stranger):
        board.send("incident.join", station="board-1")
    net.run(3 * SECOND)
    assert (list(command.crews), list(listed.crews)) == ([E91], [E91])
    assert command.alerts == [("join_requested", "board-9")]
    assert "not asking" in command.refusal("board.admit", station="board-2")
    command.send("board.admit", station="board-9")
    command.restart()
    net.run(5 * SECOND)
    assert command.picture == listed.picture == stranger.picture
    assert (sorted(command.crews), command.alerts) == ([E91, L92], [])


@pytest.mark.parametrize("admit", [None, frozenset()])
def test_a_stranger_cannot_get_round_the_list_by_claiming_to_be_in_the_incident(net, admit):
    command, stranger = net.board("board-1", boards_to_admit=admit), net.board("board-9")
    command.place("1", "E91")
    stranger.place("1", "L92")
    net.cut(stranger)
    held = {**command.store.history.parts, **stranger.store.history.parts}
    parts = {name: part.held for name, part in held.items()}
    command.receive(
        "board-9/beacon", {"journal": stranger.rules.journal_id, "parts": parts, "word": {}}
    )
    for event in stranger.journal:
        command.receive("board-9/event", event)
    net.run(4 * SECOND)
    assert (L92 in command.crews) == (admit is None)


def test_a_board_with_one_reader_joins_and_its_touch_moves_no_other_boards_crew(net, command):
    one = net.board("board-3", slots={"1": "Unassigned"}, mode="tap", assign_on_page=True)
    command.place("1", "E91", "ADA")
    one.send("incident.join", station="board-1")
    net.run()
    for passport in ("L92", "E91-BACKUP"):
        one.place("1", passport)
        net.run()
        one.lift(passport)
    net.run()
    for board in (command, one):
        places = {crew.id: crew.assignment for crew in board.view.crews}
        assert places == {"MBL/E91": "Division A", "MBL/L92": "Unassigned"}
    assert (one.view.touched.crew, one.view.waiting) == ("MBL/E91", ("MBL/L92",))
    one.send("crew.assign", crew="MBL/L92", assignment="Roof")
    net.run()
    assert command.crews["MBL/L92"].assignment == "Roof"
