"""These tests cover what a board learns from rigs: their crews, maydays and Level I incidents.

Level I is the incident that a rig tracks by itself until a board takes over.
"""

import pytest

from station.core.model import CrewList, Member, Passport, Tag
from tests.support.board import MINUTE, PEOPLE, SECOND
from tests.support.network import DIVISION

E91, ADA, BEN, CLEO = "MBL/E91", "MBL/101", "MBL/102", "MBL/103"


@pytest.fixture
def rig(net, command):
    """Start the rig of E91, with Ada and Ben aboard."""
    rig = net.rig("rig-1", E91)
    for member in (ADA, BEN):
        rig.send("member.board", member=member)
    net.run()
    return rig


def passport(revision, *names):
    """Return E91's passport with a crew list of this revision written on it."""
    written = CrewList(revision, tuple(Member(PEOPLE[name]) for name in names))
    return Tag("P", passport=Passport(E91, "primary", written), memory="ok")


def member_flags(board):
    """Return whether each member of E91 is confirmed and is disputed, by id."""
    return {m.id: (m.confirmed, m.disputed) for m in board.crews[E91].members}


def test_hearing_a_rig_puts_nobody_on_scene(net, rig, command):
    rig.send("incident.start")
    net.run(3 * SECOND)
    assert (command.view.incident, command.view.counts.on_scene) == (None, 0)
    assert [(heard_rig.crew, heard_rig.members) for heard_rig in command.view.rigs] == [
        (E91, (ADA, BEN))
    ]


def test_the_higher_revision_says_who_came(rig, command):
    command.place("1", passport(1, "ADA", "CLEO"))
    assert member_flags(command) == {ADA: (True, False), BEN: (True, False), CLEO: (True, True)}


def test_a_rigs_older_list_adds_nobody(rig, command):
    command.place("1", passport(3, "ADA"))
    assert (member_flags(command), command.alerts) == ({ADA: (True, False)}, [])


@pytest.mark.parametrize("online", [True, False])
def test_a_passport_with_no_list_takes_the_rigs(net, rig, command, online):
    if not online:
        command.receive("rig-1/status", {"state": "offline"})
    command.place("1", "E91")
    assert member_flags(command) == {ADA: (online, False), BEN: (online, False)}


def test_rule_1_later_taps_add_only_the_unconfirmed_and_a_sign_off_removes_nobody(
    net, rig, command
):
    command.place("1", passport(2, "ADA", "BEN"))
    rig.send("member.board", member=CLEO)
    rig.send("member.sign_off", member=BEN)
    net.run()
    assert member_flags(command) == {ADA: (True, False), BEN: (True, False), CLEO: (False, False)}
    command.send("member.strike", member=CLEO)
    rig.send("member.board", member=BEN)
    net.run()
    assert command.members(E91) == [ADA, BEN]


def test_level_one_carries_over_clock_and_all_and_the_rig_lets_go(net, rig, command):
    rig.send("incident.start", name="12 Example Street")
    net.skip(8 * MINUTE)
    command.place("1", "E91")
    assert 0 <= rig.time_left(E91) - command.time_left(E91) <= 100
    assert 0 <= command.at - command.state.incident.started_at - 8 * MINUTE <= 100
    assert (command.view.incident.name, command.crews[E91].par) == ("12 Example Street", "ok")
    command.press("1")
    net.run(2 * SECOND)
    assert (rig.view.incident, command.time_left(E91)) == (None, 20 * MINUTE - 2 * SECOND)


def test_it_carries_over_also_if_the_rig_is_heard_only_later(net, rig, command):
    net.cut(rig)
    rig.send("incident.start")
    net.skip(8 * MINUTE)
    command.place("1", "E91")
    net.heal()
    assert 0 <= 12 * MINUTE - 3 * SECOND - command.time_left(E91) <= 100


def test_rule_7_a_level_one_clock_that_cannot_be_read_is_due_at_once(net, rig, command):
    rig.send("incident.start")
    rig.switch_off()
    net.run(3 * SECOND)
    command.place("1", "E91")
    assert command.crews[E91].par == "due"


def test_a_rigs_mayday_and_missing_come_over_once(net, rig, command):
    command.place("1", "E91")
    rig.send("mayday", member=ADA)
    rig.send("member.missing", member=BEN)
    net.run(3 * SECOND)
    assert [mayday.member.id for mayday in command.view.maydays] == [ADA]
    assert (command.crews[E91].missing.absent, len(rig.view.maydays)) == ((BEN,), 1)
    command.send("mayday.clear")
    command.send("member.found")
    net.run(3 * SECOND)
    assert (command.view.maydays, command.crews[E91].missing) == ((), None)
    rig.send("mayday", member=ADA)
    rig.send("member.missing", member=BEN)
    net.run()
    assert (len(command.view.maydays), command.crews[E91].missing.absent) == (1, (BEN,))


def test_a_rigs_mayday_sounds_though_the_board_that_placed_its_crew_is_dead(net, rig, command):
    division = net.board("board-2", **DIVISION)
    division.place("1", "E91")
    division.send("incident.join", station="board-1")
    net.run()
    division.switch_off()
    command.restart(gap_known=False)  # This board is now asking whether to resume.
    rig.send("mayday")
    net.run()
    assert (command.view.buzzer, command.view.maydays[0].assignment) == ("emergency", "Attack")


def test_a_level_one_begun_after_the_placement_stays_on_the_rig(net, rig, command):
    command.place("5", "E91")
    net.skip(10 * MINUTE)
    rig.send("incident.start", name="99 Other Road")
    net.run(5 * SECOND)
    assert (command.view.incident.name, rig.crews[E91].hazard) == (None, True)
    assert command.alerts == rig.alerts == [("two_incidents", E91)]
    command.place("1", "E91")
    net.run()
    assert (rig.view.incident, command.alerts) == (None, [])


def test_a_mayday_of_unknown_age_from_a_rig_that_is_off_is_only_an_alert(net, rig, command):
    rig.send("mayday")
    rig.publish_retained("status", '{"state": "offline"}')
    rig.switch_off()
    command.restart()
    net.run(3 * SECOND)
    command.place("5", "E91")
    assert (command.view.maydays, command.alert_kinds, command.light("5")) == (
        (),
        ["rig_emergency"],
        "due",
    )


def test_someone_whom_only_an_absent_rig_lists_is_unconfirmed(net, rig, command):
    rig.publish_retained("status", '{"state": "offline"}')
    net.run()
    command.place("1", passport(1, "ADA"))
    assert member_flags(command) == {ADA: (True, False), BEN: (False, False)}


def test_a_rig_that_stops_answering_is_gone_though_no_status_says_so(net, rig, command):
    net.run(2 * MINUTE)
    assert command.view.rigs[0].online
    net.cut(rig)
    net.run(MINUTE)
    assert not command.view.rigs[0].online
    net.sides.clear()  # The link is back, and no stored message is sent again.
    net.run(11 * SECOND)
    assert command.view.rigs[0].online


def test_a_stored_crew_list_that_differs_is_no_sign_of_life(net, rig, command):
    net.cut(rig)
    rig.send("member.board", member=CLEO)
    rig.switch_off()
    for name in ("status", "crew"):
        command.receive(f"rig-1/{name}", rig.retained[name])
    assert [(len(heard.members), heard.online) for heard in command.view.rigs] == [(3, False)]
