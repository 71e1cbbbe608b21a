"""Emergencies and open counts, under commands that come in an awkward order."""

import pytest

from station.core.model import CrewList, Member, Passport, Tag
from tests.support.board import MINUTE, PEOPLE, RULES, SECOND, Board

E91, L92, TEAM = "MBL/E91", "MBL/L92", "MBL/E91 Team B"
ADA, BEN, CLEO = "MBL/101", "MBL/102", "MBL/103"


@pytest.fixture
def inside():
    board = Board(slots={**RULES.slots, "entry": "Roof"}, slot_purposes={"entry": "entry"})
    board.place("1", "E91", "ADA", "BEN", "CLEO")
    return board


@pytest.fixture
def queried(board):
    """Counted two of three, and the third is from the last shift."""
    members = (
        Member(PEOPLE["ADA"]),
        Member(PEOPLE["BEN"]),
        Member(PEOPLE["CLEO"], confirmed=False),
    )
    board.place("1", Tag("P", passport=Passport(E91, written=CrewList(1, members)), memory="ok"))
    board.send("par.answer", crew=E91, count=2)
    return board


def test_rule_2_names_called_before_a_collapse_are_called_again(inside):
    inside.send("par.call", reason="roll", roll_call=True)
    inside.send("member.answer", member=ADA)
    inside.send("member.answer", member=BEN)
    inside.send("benchmark", name="collapse")
    inside.send("member.answer", member=CLEO)
    assert (inside.crews[E91].par, set(inside.view.par.members)) == ("due", {ADA, BEN})


def test_rule_2_a_count_from_before_a_collapse_does_not_answer_for_it(queried):
    queried.send("benchmark", name="collapse")
    queried.send("member.strike", member=CLEO)
    assert (queried.crews[E91].par, queried.alerts) == ("due", [])


def test_a_late_arrival_is_not_missing_from_a_count_given_before_they_came(queried):
    queried.send("member.add", crew=E91, name="Gus Invented")
    queried.send("member.strike", member=CLEO)
    assert queried.crews[E91].par == "due"


def test_an_open_count_survives_changes_to_the_crew(queried):
    assert "counted short" in queried.refusal("crew.split", crew=E91, members=[BEN])
    queried.place("3", "OTHER-ADA")
    queried.send("member.detail", member="OAK/101", crew=E91)
    queried.send("member.confirm", member=CLEO)
    assert queried.crews[E91].missing.short == 1


def test_a_last_shift_tag_does_not_hold_an_evacuation_open(queried):
    queried.send("evacuation")
    queried.send("crew.assign", crew=E91, assignment="Rehab")
    queried.send("par.answer", crew=E91, count=2)
    queried.send("member.strike", member=CLEO)
    assert queried.view.incident.evacuation is None


def test_an_evacuation_with_nobody_known_inside_sounds_until_it_is_heard(board):
    board.send("evacuation")
    assert board.view.buzzer == "emergency"
    board.send("evacuation.ack")
    assert board.view.incident.evacuation is None


@pytest.mark.parametrize("do", ["member.release", "member.detail"])
def test_rule_1_a_crew_of_unknown_strength_outlasts_its_one_known_member(inside, do):
    inside.place("3", "OAK-E91")
    inside.send("member.add", member="OAK/101", crew="OAK/E91")
    inside.send(do, member="OAK/101", **({"crew": E91} if do == "member.detail" else {}))
    assert (inside.crews["OAK/E91"].assignment, inside.crews["OAK/E91"].strength) == ("Roof", None)


def test_the_rit_is_sent_to_where_a_merged_team_was(inside):
    inside.send("crew.split", crew=E91, members=[BEN, CLEO], assignment="Roof")
    inside.send("crew.assign", crew=E91, assignment="Staging")
    inside.send("par.answer", crew=E91)
    inside.send("crew.merge", crew=TEAM)
    inside.send("par.answer", crew=E91, count=2)
    assert inside.crews[E91].missing.assignment == "Roof"


def test_a_mayday_points_to_where_someone_clocked_in_and_not_to_a_corrected_move(inside):
    inside.place("5", "L92", "OTHER-ADA")
    inside.send("crew.assign", crew=L92, assignment="Cellar")
    inside.send("event.correct", seq=inside.crews[L92].last_move)
    inside.send("mayday", crew=L92)
    inside.place("entry", "OTHER-ADA")
    inside.send("mayday", member="OAK/101")
    assert [mayday.assignment for mayday in inside.view.maydays] == ["Staging", "Roof"]


def test_a_second_mayday_from_a_crew_sounds_again(inside):
    inside.send("mayday", crew=E91)
    inside.send("mayday.ack")
    inside.send("mayday", crew=E91, note="another has fallen")
    assert (inside.view.buzzer, "another has fallen" in inside.view.alerts[0].text) == (
        "emergency",
        True,
    )


def test_a_mayday_follows_its_team_into_a_merge(inside):
    inside.send("crew.split", crew=E91, members=[BEN, CLEO], assignment="Roof")
    inside.send("mayday", crew=TEAM)
    inside.send("crew.merge", crew=TEAM)
    assert inside.light("1") == "emergency"
    assert "mayday open" in inside.refusal("crew.release", crew=E91)


def test_finding_the_driver_finds_nobody_who_was_counted(inside):
    inside.send("member.role", member=BEN, with_apparatus=True)
    inside.send("par.answer", crew=E91, count=1)
    assert "is missing someone else" in inside.refusal("member.found", member=BEN)


def test_every_way_out_of_the_hazard_zone_calls_a_par(inside):
    inside.send("crew.assign", crew=E91, assignment="Roof")
    inside.send("event.correct", seq=inside.crews[E91].last_move, assignment="Rehab")
    inside.place("5", "L92")
    inside.place("3", "OTHER-ADA")
    inside.place("5", "OTHER-ADA")
    assert inside.view.par.crews == (E91, L92)


def test_a_person_alone_has_no_passport_to_replace(inside):
    inside.place("3", "OTHER-ADA")
    assert "one person" in inside.refusal("passport.replace", crew="solo:OAK/101")


def test_someone_who_only_taps_in_and_out_is_out(inside):
    for _ in range(2):
        inside.place("entry", "OTHER-ADA")
        inside.lift("OTHER-ADA")
        inside.wait(MINUTE)
    alone = inside.crews["solo:OAK/101"]
    assert (alone.assignment, alone.par_due) == ("Staging", None)


def test_a_driver_who_joins_the_crew_is_covered_by_its_answer(inside):
    inside.send("member.role", member=BEN, with_apparatus=True)
    inside.send("par.call", reason="check")
    inside.send("member.role", member=BEN, with_apparatus=False)
    inside.send("par.answer", crew=E91, count=3)
    assert inside.view.par is None


def test_starting_afresh_eases_and_hides_nothing_from_the_new_fire(inside):
    inside.restart(600 * MINUTE, gap_known=False)
    inside.wait(SECOND)
    inside.place("2", "L92")
    inside.place("3", "UNKNOWN")
    inside.lift("UNKNOWN")
    inside.send("command.transfer", name="Jo Storybook")
    inside.wait(21 * MINUTE)
    inside.place("3", "L92")
    inside.send("evacuation")
    assert "emergency" in inside.refusal("incident.afresh")
    inside.send("evacuation.cancel", reason="drill")
    inside.send("incident.afresh")
    assert (inside.crews[L92].par, inside.view.counts.unknown_tags) == ("overdue", 1)
    assert inside.view.incident.commander.name == "Jo Storybook"


def test_a_missing_driver_is_not_the_one_whom_a_count_left_out(inside):
    inside.send("member.role", member=BEN, with_apparatus=True)
    inside.send("par.answer", crew=E91, count=1)
    inside.send("member.missing", member=BEN)
    assert inside.crews[E91].missing.short == 2
    inside.send("member.found", member=BEN)
    assert (inside.crews[E91].par, inside.crews[E91].missing.short) == ("missing", 1)


def test_rule_1_a_released_person_whose_tag_is_on_a_working_passport_is_pointed_out(inside):
    inside.send("member.release", member=CLEO)
    inside.lift("CLEO")
    assert inside.alerts == []
    inside.place("1", "CLEO")  # she may have come back
    assert inside.alerts == [("name_tag_ignored", CLEO)]
    inside.send("member.add", member=CLEO, crew=E91)
    assert (inside.alerts, inside.view.counts.in_hazard) == ([], 3)
