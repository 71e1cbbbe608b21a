"""The rules that the core alone decides. tests/test_rules.py has those that need a daemon."""

from dataclasses import replace

from station.core.inputs import ReaderHealth
from station.core.model import Assignment, Tag
from tests.support.board import MINUTE, SECOND

E91 = "MBL/E91"


def test_rule_1_nobody_vanishes(board):
    board.place("1", "E91", "ADA", "BEN")
    board.lift("ADA")
    board.lift("E91", "BEN")
    board.give(ReaderHealth("1", "unplugged"))
    board.restart(after=600 * MINUTE, gap_known=False)
    assert board.crews[E91].assignment == "Division A"
    assert (board.members(E91), board.view.counts.in_hazard) == (["MBL/101", "MBL/102"], 2)


def test_rule_2_only_a_person_gives_a_par(board):
    board.place("1", "E91")
    deadline = board.crews[E91].par_due
    board.wait(20 * MINUTE)
    for slot in ("1", "5", "3"):
        board.lift("E91")
        board.place(slot, "E91")
    board.send("crew.assign", crew=E91, assignment="Cellar")
    board.send("alarm.silence")
    board.press("1")
    board.restart()
    assert (board.crews[E91].par, board.crews[E91].par_due) == ("overdue", deadline)


def test_rule_3_unknown_is_its_own_state(board):
    board.place("1", "04DEAD0000BEEF")
    board.give(ReaderHealth("2", "unplugged"))
    assert [board.light(slot) for slot in "123"] == ["attention", "fault", "off"]
    board.lift("04DEAD0000BEEF")
    board.restart()
    assert board.view.alerts[1].text.startswith("Unknown tag 04DEAD0000BEEF on slot 1 (Division A)")
    board.place("3", "04DEAD0000BEEF")
    assert "slot 3" in board.view.alerts[1].text
    board.send("incident.start")
    assert "unknown tag 04DEAD0000BEEF is in Roof" in board.refusal("incident.end")
    board.send("tag.dismiss", uid="04DEAD0000BEEF")
    assert board.alerts == [("reader_fault", "2")]


def test_rule_3_the_button_dismisses_no_unknown_tag(board):
    board.place("1", "04DEAD0000BEEF")
    board.press("1")
    board.lift("04DEAD0000BEEF")
    board.press("1")
    assert board.view.counts.unknown_tags == 1


def test_rule_3_a_dead_reader_hides_neither_the_crew_nor_a_late_par(board):
    board.place("1", "E91")
    board.give(ReaderHealth("1", "unplugged"))
    assert (board.crews[E91].passport, board.light("1")) == ("unknown", "fault")
    board.wait(20 * MINUTE)
    assert (board.light("1"), board.view.slots[0].reader) == ("overdue", "fault")


def test_rule_4_advise_never_block(board):
    board.place("1", "E91", "ADA")
    board.send("par.answer", crew=E91, count=0)
    board.send("crew.assign", crew=E91, assignment="Cellar")
    board.place("3", "L92", "ADA-2")
    assert [crew.assignment for crew in board.view.crews] == ["Cellar", "Roof"]
    assert ("member_on_two_crews", "MBL/101") in board.alerts


def test_rule_7_after_an_unknown_gap_a_par_is_due_at_once(board):
    board.place("1", "E91")
    board.place("5", "L92")
    board.restart(after=30 * SECOND, gap_known=False)
    assert [crew.par for crew in board.view.crews] == ["due", "ok"]
    board.wait(MINUTE)
    assert board.crews[E91].par == "overdue"


def test_rule_9_every_tap_has_a_manual_twin_and_the_record_says_which(board):
    board.place("1", "E91")
    board.press("1")
    board.send("crew.assign", crew="MBL/L92", assignment="Division A")
    board.send("par.answer", crew="MBL/L92")
    assert [record.source for record in board.records("crew.assigned")] == ["tag", "mqtt"]
    assert [record.source for record in board.records("par.answered")] == ["button", "mqtt"]
    assert len({(crew.assignment, crew.par_due) for crew in board.view.crews}) == 1


def test_rule_10_people_are_ids(board):
    board.place("1", "E91", "ADA", "ADA-2")
    board.place("3", "OAK-E91", "OTHER-ADA")
    assert (board.members(E91), board.members("OAK/E91")) == (["MBL/101"], ["OAK/101"])
    assert (board.view.counts.on_scene, board.alerts) == (2, [])
    board.send("mayday", member="OAK/101")
    assert [(call.crew, call.assignment) for call in board.view.maydays] == [("OAK/E91", "Roof")]


def test_rule_3_an_unknown_tag_that_stays_on_the_board_outlasts_the_incident(board):
    board.place("4", "04DEAD0000BEEF")
    board.send("incident.start")
    board.send("incident.end")
    board.restart()
    assert board.light("4") == "attention"


def test_rule_7_passports_found_after_losing_the_journal_are_due_at_once(board):
    board.field["1"] = {"E91": Tag("E91")}
    board.restart(history_lost=True)
    board.wait(MINUTE)
    board.place("2", "L92")
    assert [crew.par for crew in board.view.crews] == ["overdue", "ok"]


def test_rule_7_a_crew_in_a_place_that_the_config_now_calls_a_hazard_is_due_at_once(board):
    board.place("5", "E91", "ADA")
    board.rules = replace(
        board.rules, assignments={**board.rules.assignments, "Staging": Assignment("Staging", True)}
    )
    board.restart()
    assert (board.crews[E91].par, board.view.counts.in_hazard) == ("due", 1)


def test_rule_7_after_an_unknown_gap_an_unknown_tag_inside_is_overdue(board):
    board.place("5", "E91")
    board.place("3", "04DEAD0000BEEF")
    board.restart(after=30 * SECOND, gap_known=False)
    assert (board.light("3"), board.view.buzzer) == ("overdue", "alarm")
