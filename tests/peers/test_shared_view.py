"""These tests check that two joined boards in touch with each other show the same incident."""

import pytest

from station.core.inputs import ReaderHealth
from tests.support.board import MINUTE, SECOND
from tests.support.network import DIVISION

E91, L92 = "MBL/E91", "MBL/L92"
pytestmark = pytest.mark.usefixtures("joined")


def test_a_crew_under_its_division_and_its_task_is_one_crew(net, command, division):
    for _ in range(2):
        for board in (command, division):
            crew = board.crews[E91]
            assert (crew.assignment, crew.within, crew.slot) == ("Attack", ("Division A",), "1")
            assert (board.view.counts.on_scene, board.light("1"), board.alerts) == (2, "ok", [])
        command.lift("E91")
        command.place("1", "E91")
        net.run()
    division.place("2", "E91-BACKUP")
    net.run()
    assert (command.crews[E91].assignment, command.light("1")) == ("Search", "ok")


def test_otherwise_the_later_placement_is_the_move_and_the_other_slot_wants_attention(
    net, command, division
):
    command.place("3", "E91", "ADA", "BEN")
    net.run()
    assert command.picture == division.picture
    assert (division.crews[E91].assignment, division.light("1")) == ("Roof", "attention")
    assert division.alerts == [("passport_misplaced", E91)]
    division.place("2", "E91-BACKUP")
    net.run(3 * SECOND)
    assert (command.crews[E91].assignment, command.light("3")) == ("Search", "attention")


def test_one_task_name_in_two_divisions_is_two_places(net, command, division):
    roof = net.board("board-3", **DIVISION)
    roof.send("incident.join", station="board-1", assignment="Roof")
    roof.place("1", "L92")
    net.run(3 * SECOND)
    command.send("par.call", reason="test", assignment="Roof")
    net.run()
    assert [division.crews[crew].par for crew in (E91, L92)] == ["ok", "due"]
    roof.place("1", "E91")
    net.run()
    assert (command.crews[E91].within, division.light("1")) == (("Roof",), "attention")


def test_a_crew_put_under_a_division_is_in_transit_until_its_board_receives_it(
    net, command, division
):
    command.place("2", "L92")
    net.run()
    assert division.crews[L92].heading_to == command.crews[L92].heading_to == "Division A"
    net.skip(5 * MINUTE)
    assert command.alerts == division.alerts == [("handover_pending", L92)]
    command.lift("L92")
    division.place("2", "L92")
    net.run(2 * SECOND)
    assert (command.crews[L92].heading_to, command.crews[L92].passport) == (None, "placed")
    net.run(70 * SECOND)
    assert command.alerts == division.alerts == []


def test_a_relieved_crew_is_in_transit_until_another_board_places_it(net, command, division):
    division.send("crew.relieve", crew=E91, assignment="Staging")
    net.run()
    assert (command.crews[E91].heading_to, command.crews[E91].hazard) == ("Staging", True)
    command.place("5", "E91", "ADA", "BEN")
    net.run()
    assert (division.crews[E91].heading_to, division.crews[E91].par) == (None, "due")


def test_a_par_called_at_command_lights_the_division_and_answers_roll_up(net, command, division):
    division.place("2", "L92")
    net.run()
    command.send("par.call", reason="test")
    net.run()
    assert [division.light(slot) for slot in "123"] == ["due", "due", "off"]
    division.press("1")
    net.run()
    tallies = {tally.assignment: tally.outstanding for tally in command.view.par.assignments}
    assert (tallies, command.light("1")) == ({"Attack": 0, "Search": 1, "Division A": 1}, "ok")
    division.press("2")
    net.run()
    assert command.view.par is division.view.par is None
    assert command.alerts == division.alerts == []


def test_a_mayday_anywhere_sounds_everywhere(net, command, division):
    division.send("mayday", member="MBL/101")
    net.run(20)
    for board in (command, division):
        assert (board.view.buzzer, board.light("1")) == ("emergency", "emergency")
    division.send("alarm.silence")
    net.run()
    assert (command.view.buzzer, division.view.buzzer) == ("emergency", "off")
    command.send("mayday.ack")
    net.run()
    assert division.view.maydays[0].acknowledged


def test_another_boards_unknown_tag_holds_the_par_open_and_its_faults_show(net, command, division):
    division.place("2", "STRANGER")
    division.give(ReaderHealth("1", "unplugged"))
    net.run()
    command.send("par.call", reason="test")
    command.press("1")
    net.run()
    assert (command.view.par.unknown_tags, command.view.peers[0].faults) == (("STRANGER",), ("1",))
    command.send("tag.dismiss", uid="STRANGER")
    net.run()
    assert (division.view.par, division.view.unknown_tags) == (None, ())


def test_only_the_board_that_took_an_answer_offers_to_correct_it(net, command, division):
    division.press("1")
    net.run()
    seq = division.crews[E91].last_answer
    assert (command.crews[E91].last_answer, bool(command.refusal("event.correct", seq=seq))) == (
        None,
        True,
    )
    division.send("event.correct", seq=seq)
    net.run()
    assert abs(command.time_left(E91) - (20 * MINUTE - 4 * SECOND)) <= 10


def test_commands_slot_works_again_when_the_crew_is_back_from_rehab(net, command, division):
    for slot, light in (("3", "attention"), ("2", "ok"), ("3", "attention"), ("1", "ok")):
        division.place(slot, "E91-BACKUP")
        division.press(slot)
        net.run(3 * SECOND)
        assert (command.light("1"), command.picture) == (light, division.picture)
    command.send("par.call", reason="test")
    assert command.light("1") == "due"
    command.press("1")
    assert (command.view.par, command.alerts) == (None, [])


@pytest.mark.parametrize("blank", [True, False])
def test_a_lent_passport_gives_its_crew_a_slot_as_its_own_would(net, command, division, blank):
    uid = "04AABBCCDDEE01" if blank else "L92"
    if blank:
        command.send("crew.assign", crew=L92, assignment="Rehab")
        command.send("passport.replace", crew=L92, uid=uid)
    command.place("1", uid)
    net.run()
    for assignment, slot in (("Rehab", None), ("Attack", "1")):
        division.send("crew.assign", crew=L92, assignment=assignment)
        net.run(3 * SECOND)
        assert command.crews[L92].slot == slot
