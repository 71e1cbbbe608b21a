"""On a board with one reader, a touch brings a crew on scene and only a command moves it."""

from dataclasses import replace

import pytest

from station.core.model import Assignment, Tag
from station.core.rules import Policy
from station.errors import UserError
from station.settings.config import load_config
from tests.support.board import MINUTE, RULES, SECOND, Board
from tests.support.site import BOARD, write_files

E91, L92 = "MBL/E91", "MBL/L92"


@pytest.fixture
def board():
    return Board(slots={"1": "Unassigned"}, mode="tap", assign_on_page=True)


def touch(board, *tags):
    board.wait(SECOND)
    board.place("1", *tags)
    board.lift(*tags)


def test_a_touched_crew_is_on_scene_and_waits_until_it_is_assigned_also_after_a_restart(board):
    touch(board, "E91", "ADA")
    touch(board, "L92")
    board.restart()
    assert (board.view.waiting, board.view.touched.crew) == ((E91, L92), L92)
    assert (board.members(E91), board.view.counts.in_hazard) == (["MBL/101"], 0)
    board.send("crew.assign", crew=L92, assignment="Roof")
    assert (board.view.waiting, board.view.touched) == ((E91,), None)


@pytest.mark.parametrize("place", ["Division A", "Rehab"])
@pytest.mark.parametrize(
    ("tags", "crew"),
    [(["E91", "ADA"], E91), (["E91-BACKUP"], E91), (["BEN"], "solo:MBL/102")],
)
def test_rule_2_a_touch_alone_moves_nobody_and_answers_no_par(board, place, tags, crew):
    touch(board, *tags)
    board.send("crew.assign", crew=crew, assignment=place)
    board.send("par.call", reason="a test", crew=crew)
    before = board.crews[crew]
    board.wait(SECOND)
    board.place("1", *tags)
    board.wait(MINUTE // 2)
    after = board.crews[crew]
    assert (after.assignment, after.par, after.par_due) == (place, "due", before.par_due)
    assert (board.view.touched.crew, board.view.waiting) == (crew, ())
    assert {kind for kind, _ in board.alerts} <= {"par_due"}


def test_a_crew_left_waiting_raises_an_alert_and_gets_no_other_crews_refill(board):
    board.rules = replace(board.rules, policy=Policy())
    touch(board, "L92")
    board.place("1", Tag("CARD", function="air_refill"))
    assert "cannot say which crew" in board.events("card.tapped")[0].error
    board.wait(MINUTE)
    assert board.alerts == [("unassigned", L92)]


def test_a_waiting_crews_mayday_is_inside_and_so_is_the_crew_that_is_sent_to_it(board):
    touch(board, "E91", "ADA")
    touch(board, "L92", "BEN")
    board.send("mayday", crew=E91)
    board.send("rit.deploy", rit=L92)
    assert (board.view.counts.in_hazard, board.crews[L92].assignment) == (2, "Hazard zone")


def test_a_tag_that_nobody_knows_is_the_one_asked_about_and_then_its_crew(board):
    touch(board, "E91")
    touch(board, "STRANGE")
    assert (board.view.touched.uid, board.view.touched.crew) == ("STRANGE", None)
    board.send("tag.name", uid="STRANGE", crew="OAK/E5")
    assert (board.view.touched.crew, board.view.waiting) == ("OAK/E5", (E91, "OAK/E5"))


def test_a_passport_on_another_reader_does_not_hide_the_touch_of_a_name_tag():
    board = Board(slots={"1": "Unassigned", "2": "Unassigned"}, mode="tap", assign_on_page=True)
    board.place("2", "E91")
    touch(board, "CLEO")
    assert board.view.touched.crew == "solo:MBL/103"


def test_people_who_touch_their_own_tags_can_join_a_crew_whose_passport_lists_nobody(board):
    touch(board, "E91")
    board.send("crew.assign", crew=E91, assignment="Roof")
    for tag, person in (("ADA", "MBL/101"), ("BEN", "MBL/102")):
        touch(board, tag)
        board.send("member.detail", member=person, crew=E91)
    assert (board.view.counts.in_hazard, list(board.crews)) == (2, [E91])


def test_someone_inside_alone_stays_inside_when_their_tag_comes_on_a_passport(board):
    touch(board, "ADA")
    board.send("crew.assign", crew="solo:MBL/101", assignment="Division A")
    touch(board, "E91", "ADA")
    assert board.view.counts.in_hazard == 1


@pytest.mark.parametrize(
    ("section", "message"), [("", 'Add mode = "tap"'), ('mode = "tap"', 'Write "Unassigned"')]
)
def test_a_station_file_in_which_a_touch_would_put_a_crew_inside_is_refused(
    tmp_path, section, message
):
    with pytest.raises(UserError, match=message):
        load_config(write_files(tmp_path, f"{BOARD}[board]\nassign_on_page = true\n{section}"))


def test_on_a_command_slot_the_tag_of_someone_who_is_inside_alone_is_still_out_of_place():
    places = {"Command": Assignment("Command", False, "command"), **RULES.assignments}
    policy = replace(RULES.policy, command_keeps_passport=True)
    board = Board(slots={"1": "Command", "2": "Roof"}, assignments=places, policy=policy)
    board.place("1", "ADA")
    board.send("crew.assign", crew="solo:MBL/101", assignment="Roof")
    assert ("passport_misplaced", "solo:MBL/101") in board.alerts
