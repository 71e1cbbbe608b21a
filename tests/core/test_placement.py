from dataclasses import replace

import pytest

from station import wire
from station.core.cues import choose_cue
from station.core.inputs import RandomUid, ReaderHealth, Sighting, Touch
from station.core.model import Passport, Tag
from station.core.rules import Directory
from tests.support.board import MINUTE, RULES, SECOND, Board

E91, L92, SOLO_ADA = "MBL/E91", "MBL/L92", "solo:MBL/101"


def test_the_first_passport_opens_an_incident_and_assigns_its_crew(board):
    assert board.view.incident is None
    board.place("1", "E91")
    crew = board.crews[E91]
    assert board.view.incident.started == board.now.iso()
    assert (crew.assignment, crew.slot, crew.passport) == ("Division A", "1", "placed")
    assert board.light("1") == "ok"
    assert board.alerts == []


def test_slots_share_an_assignment_and_crews_share_a_slot(board):
    board.place("1", "E91")
    board.place("2", "L92", "OAK-E91")
    assert [slot.crews for slot in board.view.slots[:2]] == [(E91,), (L92, "OAK/E91")]
    assert {crew.assignment for crew in board.view.crews} == {"Division A"}
    assert len(board.events("incident.started")) == 1


def test_a_touch_is_reported_but_assigns_nothing(board):
    board.give(Touch("3", "E91"))
    assert [(seen.uid, seen.slot) for seen in board.events("tag.seen")] == [("E91", "3")]
    assert board.view.incident is None


@pytest.mark.parametrize("restart", [False, True])
def test_a_resting_passport_undoes_no_manual_move(board, restart):
    board.place("1", "E91")
    board.send("crew.assign", crew=E91, assignment="Rehab")
    board.restart() if restart else board.place("1", "ADA")
    crew = board.crews[E91]
    assert (crew.assignment, crew.slot, crew.passport) == ("Rehab", "4", "manual")
    assert board.light("1") == "attention"
    assert board.alerts == [("passport_misplaced", E91)]


@pytest.mark.parametrize(
    ("do", "keys"),
    [("crew.release", {"crew": E91}), ("incident.end", {"force": True, "reason": "drill"})],
)
def test_a_resting_passport_undoes_no_release_or_end(board, do, keys):
    board.place("1", "E91", "ADA")
    board.send(do, **keys)
    board.restart()
    board.lift("ADA")
    board.place("1", "ADA")  # a name tag at the edge of the field comes and goes
    assert board.crews == {}
    assert board.light("1") == "attention"
    assert len(board.events("incident.started")) == 1
    board.press("1")
    assert board.members(E91) == ["MBL/101"]
    assert board.light("1") == "ok"
    assert board.events("par.answered") == []


def test_putting_the_passport_down_again_overrides_a_manual_move(board):
    board.place("1", "E91")
    board.send("crew.assign", crew=E91, assignment="Rehab")
    board.lift("E91")
    board.place("1", "E91")
    assert board.crews[E91].assignment == "Division A"


def test_a_passport_that_moved_while_the_station_was_off_is_noticed(board):
    board.place("4", "E91")
    board.field["3"], board.field["4"] = board.field["4"], {}
    board.restart()
    assert board.crews[E91].assignment == "Roof"
    assert board.alerts == []


def test_a_backup_passport_is_the_same_crew(board):
    board.place("1", "E91", "ADA")
    board.place("3", "E91-BACKUP")
    assert list(board.crews) == [E91]
    assert (board.crews[E91].assignment, board.members(E91)) == ("Roof", ["MBL/101"])
    assert board.light("1") == "attention"


def test_an_empty_spare_opens_no_incident_and_lives_quietly_on_the_board(board):
    board.place("5", "SPARE")
    assert (board.view.incident, board.light("5")) == (None, "off")
    board.place("5", "E91", "ADA")
    assert list(board.crews) == [E91]
    assert board.members(E91) == ["MBL/101"]
    board.press("5")
    assert [answer.crew for answer in board.events("par.answered")] == [E91]


@pytest.mark.parametrize("steps", [[("SPARE",), ("ADA",)], [("SPARE", "ADA")]])
def test_a_spare_with_a_name_tag_is_a_crew(board, steps):
    for tags in steps:
        board.place("1", *tags)
    assert board.members("MBL/GREEN") == ["MBL/101"]


def test_an_empty_spare_put_into_an_open_incident_is_a_crew_of_unknown_strength(board):
    board.send("incident.start")
    board.place("1", "SPARE")
    assert board.crews["MBL/GREEN"].strength is None


def test_a_passport_off_a_hazard_slot_for_a_minute_raises_an_alert(board):
    board.place("1", "E91")
    board.place("4", "L92")
    board.lift("E91", "L92")
    board.wait(MINUTE - 1)
    assert board.alerts == []
    board.wait(1)
    assert board.alerts == [("passport_lifted", E91)]
    board.place("1", "E91")
    assert board.alerts == []


@pytest.fixture
def onto_a_dead_slot(board):
    """L92 is moved from Staging to the Roof, whose reader sees nothing."""
    board.place("5", "L92")
    board.give(ReaderHealth("3", "unplugged"))
    board.lift("L92")
    board.wait(9_999)
    assert (board.alerts, board.light("5")) == ([("reader_fault", "3")], "ok")
    board.wait(1)
    return board


def test_a_passport_that_may_lie_on_a_dead_hazard_slot_sounds(onto_a_dead_slot):
    board = onto_a_dead_slot
    assert board.alerts == [("passport_unseen", "MBL/L92"), ("reader_fault", "3")]
    assert (board.light("5"), board.view.buzzer) == ("attention", "alarm")
    assert "slot 3 (Roof)" in board.view.alerts[0].text


@pytest.mark.parametrize(
    "settle",
    [
        lambda board: board.send("crew.assign", crew="MBL/L92", assignment="Roof"),
        lambda board: board.send("crew.assign", crew="MBL/L92", assignment="Staging"),
        lambda board: board.place("1", "L92"),
        lambda board: board.give(ReaderHealth("3", None)),
    ],
)
def test_an_unseen_passport_is_settled_by_saying_where_the_crew_is(onto_a_dead_slot, settle):
    settle(onto_a_dead_slot)
    assert ("passport_unseen", "MBL/L92") not in onto_a_dead_slot.alerts


def test_a_dead_slot_outside_the_hazard_zone_hides_nobody_inside(board):
    board.place("5", "L92")
    board.give(ReaderHealth("4", "unplugged"))
    board.lift("L92")
    board.wait(MINUTE)
    assert board.alerts == [("reader_fault", "4")]


def test_assigning_by_hand_settles_a_lost_passport(board):
    board.place("1", "E91")
    board.lift("E91")
    board.wait(MINUTE)
    board.send("crew.assign", crew=E91, assignment="Division A")
    assert (board.crews[E91].slot, board.crews[E91].passport, board.alerts) == ("1", "manual", [])


def test_in_tap_mode_passports_are_kept_elsewhere():
    board = Board(mode="tap")
    board.place("1", "E91")
    board.lift("E91")
    board.wait(5 * MINUTE)
    assert (board.crews[E91].assignment, board.alerts) == ("Division A", [])


@pytest.mark.parametrize("steps", [["E91", "ADA"], ["ADA", "E91"]])
def test_name_tags_join_a_single_passport_whichever_is_read_first(board, steps):
    for uid in steps:
        board.place("1", uid)
    assert list(board.crews) == [E91]
    assert board.members(E91) == ["MBL/101"]
    assert board.alerts == []


def test_a_name_tag_does_not_join_a_passport_that_has_just_left(board):
    board.place("1", "E91")
    tags = tuple(map(Tag, ("E91", "L92", "ADA")))
    board.give(Sighting("1", tags, fading=frozenset({"E91"})))
    assert (board.members(E91), board.members(L92)) == ([], ["MBL/101"])


def test_a_name_tag_among_two_passports_is_tracked_alone_until_that_is_settled(board):
    board.place("1", "E91", "L92", "ADA")
    assert board.members(SOLO_ADA) == ["MBL/101"]
    assert board.alerts == [("crew_unclear", "MBL/101")]
    board.place("3", "L92", "ADA")
    assert set(board.crews) == {E91, L92}
    assert (board.members(L92), board.alerts) == (["MBL/101"], [])


def test_a_crew_with_no_known_members_is_of_unknown_strength(board):
    board.place("1", "E91")
    assert board.crews[E91].strength is None
    assert board.view.counts.strength_unknown == 1


def test_a_name_tag_alone_is_a_person_assigned_alone_and_any_of_their_tags_moves_them(board):
    board.place("1", "ADA")
    assert (board.members(SOLO_ADA), board.view.counts.in_hazard) == (["MBL/101"], 1)
    board.lift("ADA")
    board.place("4", "ADA-2")
    assert [(crew.id, crew.assignment) for crew in board.view.crews] == [(SOLO_ADA, "Rehab")]


@pytest.mark.parametrize(("mode", "after_lift"), [("place", 0), ("tap", 1)])
def test_the_lone_name_tag_of_a_crew_member_moves_nobody(mode, after_lift):
    board = Board(mode=mode)
    board.place("1", "E91", "ADA")
    board.place("4", "ADA-2")
    assert [(crew.id, crew.assignment) for crew in board.view.crews] == [(E91, "Division A")]
    assert (board.alerts, board.light("4")) == ([("stray_name_tag", "MBL/101")], "attention")
    board.lift("ADA-2")
    assert len(board.alerts) == after_lift


def test_a_name_tag_left_behind_by_its_passport_raises_an_alert(board):
    board.place("1", "E91", "ADA")
    board.place("4", "E91")
    assert board.alerts == []
    board.wait(2 * SECOND)
    assert board.alerts == [("stray_name_tag", "MBL/101")]


def test_a_spare_name_tag_in_staging_does_not_pull_a_lone_worker_out(board):
    board.place("1", "ADA")
    board.place("5", "E91", "ADA-2")
    assert board.crews[SOLO_ADA].assignment == "Division A"
    assert (board.view.counts.on_scene, board.view.counts.in_hazard) == (1, 1)
    assert board.alerts == [("member_on_two_crews", "MBL/101")]


def test_cross_talk_is_a_conflict_and_no_move(board):
    board.place("1", "E91")
    board.report("4", contested=("E91",))
    assert (board.crews[E91].slot, board.alerts) == ("1", [("tag_conflict", "E91")])
    assert (board.light("1"), board.light("4")) == ("attention", "attention")
    board.report("4")
    assert board.alerts == []


def test_a_resting_unknown_tag_is_taken_in_once_the_lists_know_it():
    board = Board(directory=Directory())
    board.place("1", "E91")
    board.rules = RULES
    board.restart()
    assert (board.crews[E91].assignment, board.alerts) == ("Division A", [])


@pytest.mark.parametrize("slots", [{"4": "Rehab"}, {"1": "Rehab"}])
def test_a_changed_config_moves_nobody(board, slots):
    board.place("1", "E91")
    board.give(ReaderHealth("2", "unplugged"))
    board.rules = replace(RULES, slots=slots)
    board.restart()
    assert board.crews[E91].assignment == "Division A"
    assert board.alerts == [("slot_changed", E91)]


def test_a_name_tag_put_on_a_leftover_passport_is_a_person_assigned_alone(board):
    board.place("1", "E91")
    board.send("crew.release", crew=E91)
    board.place("4", "ADA")
    board.place("1", "ADA")
    assert [(crew.id, crew.assignment) for crew in board.view.crews] == [(SOLO_ADA, "Division A")]


def test_in_tap_mode_a_conflict_outlasts_the_touch():
    board = Board(mode="tap")
    board.place("4", "E91")
    board.report("1", contested=("E91",))
    board.lift("E91")
    board.report("1")
    assert board.alerts == [("tag_conflict", "E91")]
    board.place("4", "E91")
    assert board.alerts == []


def test_a_badge_with_a_random_uid_gets_the_error_signal_and_assigns_nobody(board):
    before = len(board.journal)
    board.give(RandomUid("1", "08123456"))
    assert choose_cue(map(wire.decode_record, board.journal[before:])) == "failed"
    assert (board.view.incident, board.alerts) == (None, [])


def test_a_passport_with_a_password_stands_for_its_crew_and_its_alert_says_why(board):
    half_read = Tag("P", passport=Passport(E91), memory="half_read")
    board.place("1", half_read)
    board.place("3", Tag("Q", passport=Passport(L92), memory="half_read"))
    board.place("1", replace(half_read, flaw="protected"))
    assert board.crews[E91].assignment == "Division A"
    names_password = {alert.subject: "password" in alert.text for alert in board.view.alerts}
    assert names_password == {E91: True, L92: False}
