"""What the scenario files do not reach: corrections, advice, places, teams and old incidents."""

from dataclasses import replace

import pytest

from station.core.alerts.kinds import ADVICE_ALERT_KINDS
from station.core.model import CrewList, Member, Passport, Tag
from station.core.rules import Policy
from tests.support.board import MINUTE, PEOPLE, RULES, SECOND, Board

E91, L92, TEAM = "MBL/E91", "MBL/L92", "MBL/E91 Team B"
ADA, BEN, CLEO = "MBL/101", "MBL/102", "MBL/103"
BLANK = Tag("BLANK", memory="blank")


@pytest.fixture
def inside(board):
    board.place("1", "E91", "ADA", "BEN", "CLEO")
    return board


def advising(*kinds, **policy):
    return Board(policy=Policy(advice_off=frozenset(ADVICE_ALERT_KINDS) - {*kinds}, **policy))


def test_elapsed_time_is_noticed_from_dispatch_and_once_after_a_gap(inside):
    inside.send("incident.update", dispatched=inside.now.iso(-4 * MINUTE))
    inside.wait(16 * MINUTE)
    inside.restart(after=35 * MINUTE)
    assert [event.minutes for event in inside.events("incident.elapsed")] == [10, 20, 55]


@pytest.mark.parametrize("text", ["soon", "2099-01-01T00:00:00Z", "48h", "0001-01-01T00:00:00"])
def test_a_dispatch_time_that_cannot_be_right_is_refused(inside, text):
    assert "dispatched" in inside.refusal("incident.update", dispatched=text)


def test_a_late_dispatch_time_brings_deadlines_forward_and_never_back():
    board = Board(policy=Policy(timing="incident"))
    board.place("1", "E91")
    for ago in ("8m", "1m"):
        board.send("incident.update", dispatched=ago)
        assert board.crews[E91].par_due == board.now.iso(13 * MINUTE)


def test_a_second_trigger_asks_again_those_who_had_answered(inside):
    inside.place("5", "L92")
    inside.send("benchmark", name="Going defensive")
    inside.press("1")
    inside.send("benchmark", name="explosion")
    assert inside.view.par.crews == (E91, L92)


def test_any_benchmark_is_recorded_but_a_slip_in_an_urgent_one_is_not(inside):
    inside.send("benchmark", name="utilities secured")
    assert (inside.view.incident.benchmarks, inside.view.par) == (("utilities_secured",), None)
    assert 'mean "collapse"' in inside.refusal("benchmark", name="colapse")


@pytest.mark.parametrize(
    ("included", "asked", "par"), [(False, (BEN,), "due"), (True, (), "missing")]
)
def test_whether_the_number_includes_those_with_the_rig(included, asked, par):
    board = advising(count_includes_apparatus=included)
    board.place("1", "E91", "ADA", "BEN")
    board.send("member.role", member=BEN, with_apparatus=True)
    board.send("par.call", reason="check")
    board.send("par.answer", crew=E91, count=1)
    assert (board.view.par.members, board.crews[E91].par) == (asked, par)


def test_a_driver_is_not_answered_for_by_a_second_press_or_a_change_of_role(inside):
    inside.send("par.call", reason="check")
    inside.send("member.role", member=BEN, with_apparatus=True)
    inside.press("1")
    inside.press("1")
    inside.wait(5 * MINUTE)
    assert (inside.alerts, inside.light("1")) == ([("par_overdue", BEN)], "overdue")


def test_striking_those_who_never_came_lets_the_count_stand_from_when_it_was_given(board):
    members = (Member(PEOPLE["ADA"]), Member(PEOPLE["BEN"], confirmed=False))
    board.place("1", Tag("P", passport=Passport(E91, written=CrewList(1, members)), memory="ok"))
    board.wait(5 * MINUTE)
    board.send("par.answer", crew=E91, members=[ADA])
    board.wait(30 * SECOND)
    board.send("member.strike", member=BEN)
    assert (board.crews[E91].par, board.crews[E91].par_due) == ("ok", board.now.iso(25 * MINUTE))


def test_each_missing_person_is_found_once(inside):
    inside.send("par.answer", crew=E91, count=1)
    inside.send("member.found", member=BEN)
    assert "Say which" in inside.refusal("member.found", member=BEN)
    inside.send("par.answer", crew=E91, count=2)
    assert inside.crews[E91].missing.short == 1
    inside.send("member.found", crew=E91)
    assert inside.crews[E91].par == "due"


def test_a_short_count_in_rehab_points_to_where_the_crew_came_from(inside):
    inside.place("4", "E91", "ADA", "BEN", "CLEO")
    inside.send("par.answer", crew=E91, count=2)
    assert (inside.crews[E91].missing.assignment, inside.light("1")) == ("Division A", "emergency")


def test_rule_4_a_mayday_goes_through_with_no_incident_and_a_name_nobody_knows(board):
    board.send("mayday", crew="Engine 7")
    assert board.view.alerts[0].text == "MAYDAY from an unknown caller. (called as Engine 7)"
    board.send("mayday.clear", crew="Engine 7")


def test_the_same_caller_again_is_the_same_mayday(inside):
    inside.send("mayday", member=ADA)
    inside.wait(MINUTE)
    inside.send("crew.assign", crew=E91, assignment="Roof")
    inside.send("mayday", member=ADA, crew=E91)
    assert [(m.since, m.assignment) for m in inside.view.maydays] == [
        (inside.now.iso(0), "Division A")
    ]


def test_a_team_inherits_the_deadline_and_takes_a_blank_passport_put_on_its_slot(inside):
    inside.wait(20 * MINUTE)
    inside.send("crew.split", crew=E91, members=[BEN, CLEO], assignment="Roof")
    inside.place("3", BLANK)
    team = inside.crews[TEAM]
    assert (team.assignment, team.par, team.passport) == ("Roof", "overdue", "placed")
    assert (team.members[0].role, inside.members(E91)) == ("officer", [ADA])
    inside.press("1")
    inside.send("crew.merge", crew=TEAM)
    assert (inside.crews[E91].par, inside.crews[E91].strength) == ("overdue", 3)


def test_a_lost_passport_is_replaced_for_this_incident_only(inside):
    inside.lift("E91", "ADA", "BEN", "CLEO")
    inside.send("passport.replace", crew=E91)
    inside.place("1", "SPARE")
    inside.place("4", "SPARE")
    assert [(crew.id, crew.assignment) for crew in inside.view.crews] == [(E91, "Rehab")]
    assert "in use" in inside.refusal("passport.replace", crew=E91, uid="L92")
    inside.send("incident.end")
    inside.restart()
    assert (inside.view.incident, inside.alerts) == (None, [])


def test_a_blank_tag_is_unknown_on_another_slot_than_the_waiting_crews(inside):
    inside.send("passport.replace", crew=E91)
    inside.place("4", BLANK)
    assert (inside.crews[E91].assignment, inside.view.counts.unknown_tags) == ("Division A", 1)


def test_an_unknown_tag_on_a_passport_is_named_onto_that_crew(board):
    board.place("1", "E91", "ADA", "UNKNOWN")
    board.send("tag.name", uid="UNKNOWN", name="Gus Invented")
    board.place("3", "E91", "ADA", "UNKNOWN")
    assert (board.crews[E91].strength, board.alerts) == (2, [])


def test_a_released_person_does_not_come_back_with_their_name_tag(inside):
    inside.send("member.release", member=CLEO)
    inside.place("2", "E91", "ADA", "BEN", "CLEO")
    assert inside.members(E91) == [ADA, BEN]


def test_a_relabelled_slot_moves_nobody_unless_told_to(inside):
    inside.send("assignment.add", name="Attic", hazard=True, parent="Division A", floor="3rd")
    inside.send("slot.label", slot="1", assignment="Attic")
    assert (inside.crews[E91].assignment, inside.alerts) == ("Division A", [("slot_changed", E91)])
    inside.send("slot.label", slot="1", assignment="Attic", move=True)
    inside.send("par.call", reason="check", assignment="Division A")
    assert (inside.crews[E91].assignment, inside.crews[E91].par) == ("Attic", "due")
    inside.send("incident.end", force=True, reason="drill")
    assert inside.view.slots[0].assignment == "Division A"


def test_a_hand_over_that_nobody_receives(inside):
    inside.send("crew.relieve", crew=E91, assignment="Rehab")
    inside.lift("E91", "ADA", "BEN", "CLEO")
    inside.wait(5 * MINUTE)
    assert inside.alerts == [("handover_pending", E91)]


def test_transfer_of_command_names_both(board):
    board.send("command.transfer", member=ADA)
    board.send("command.transfer", name="Jo Storybook")
    assert [event.previous for event in board.events("post.filled")] == [None, ADA]
    assert board.view.counts.on_scene == 2


def test_work_without_rehab_and_too_little_rest():
    board = advising("rehab_due", "short_rest")
    seen = []
    for slot, minutes in [("1", 25), ("3", 15), ("4", 9), ("1", 0), ("4", 10), ("1", 39)]:
        board.place(slot, "E91")
        board.wait(minutes * MINUTE)
        seen.append([kind for kind, _ in board.alerts if kind in ADVICE_ALERT_KINDS])
    assert seen == [[], ["rehab_due"], [], ["rehab_due", "short_rest"], [], []]


def test_two_in_without_two_out():
    board = advising("two_out")
    board.place("1", "E91")
    board.place("4", "L92")
    board.wait(MINUTE)
    assert [kind for kind, _ in board.alerts] == ["two_out"]
    board.place("5", "L92")
    assert board.alerts == []


def test_span_of_control():
    board = advising("span_of_control")
    for n in range(6):
        assert board.alerts == []
        board.send("crew.add", crew=f"T{n}", assignment="Division A")
    assert board.alerts == [("span_of_control", "Division A")]
    board.send("assignment.add", name="Search group", hazard=True, parent="Division A")
    for n in range(2):
        board.send("crew.assign", crew=f"MBL/T{n}", assignment="Search group")
    assert board.alerts == []


def test_a_roster_that_records_no_certificates_gives_no_such_advice():
    board = advising("uncertified")
    person = replace(PEOPLE["ADA"], id="ELM/1", qualifications=("EMT",))
    board.place("1", Tag("GUEST", person=person, memory="ok"))
    assert board.alerts == []
    board.rules = replace(
        board.rules, directory=replace(RULES.directory, skills=frozenset({"FF1"}))
    )
    board.restart()
    assert board.alerts == [("uncertified", "solo:ELM/1")]


def test_no_acknowledgement_dims_a_late_par(inside):
    inside.wait(20 * MINUTE)
    assert "no such alert" in inside.refusal("alert.ack", kind="par_overdue")


def test_a_wrong_answer_is_taken_back_by_an_event_that_names_it(inside):
    inside.send("par.answer", crew=E91, count=2)
    inside.wait(MINUTE)
    inside.send("par.answer", crew=E91, count=3)
    wrong = inside.crews[E91].last_answer
    inside.send("event.correct", seq=wrong)
    assert inside.events("par.retracted")[0].corrects == wrong
    assert (inside.crews[E91].par, inside.crews[E91].par_due) == ("missing", inside.now.iso(MINUTE))
    assert "latest move or PAR answer" in inside.refusal("event.correct", seq=wrong)


def test_a_wrong_move_is_taken_back_with_its_time_on_task(inside):
    inside.wait(5 * MINUTE)
    inside.send("crew.assign", crew=E91, assignment="Roof")
    wrong = inside.crews[E91].last_move
    inside.send("event.correct", seq=wrong)
    crew = inside.crews[E91]
    assert (crew.assignment, crew.passport, crew.since) == (
        "Division A",
        "placed",
        inside.now.iso(0),
    )
    assert inside.events("crew.assigned")[-1].corrects == wrong


@pytest.mark.parametrize(
    ("after", "gap_known", "asks"),
    [(MINUTE, True, False), (MINUTE, False, True), (180 * MINUTE, True, True)],
)
def test_an_old_incident_is_questioned_and_goes_on_meanwhile(inside, after, gap_known, asks):
    inside.restart(after, gap_known)
    assert ("resume_incident" in dict(inside.alerts), inside.view.counts.in_hazard) == (asks, 3)
    assert (inside.refusal("incident.afresh") is None) == asks


def test_crews_that_answer_settle_the_question(inside):
    inside.restart(MINUTE, gap_known=False)
    inside.press("1")
    assert (inside.alerts, "not in question" in inside.refusal("incident.afresh")) == ([], True)


def test_starting_afresh_closes_the_old_fire_and_keeps_those_placed_at_the_new(inside):
    old = inside.view.incident.id
    inside.restart(600 * MINUTE, gap_known=False)
    inside.wait(SECOND)
    inside.place("3", "L92", "OTHER-ADA")
    deadline = inside.crews[L92].par_due
    inside.wait(30 * SECOND)
    inside.send("incident.afresh")
    assert [(event.incident, event.forced) for event in inside.events("incident.ended")] == [
        (old, True)
    ]
    assert [(crew.id, crew.par_due, crew.strength) for crew in inside.view.crews] == [
        (L92, deadline, 1)
    ]
    assert inside.alerts == [("passport_left", "1")]


def test_a_card_that_cannot_act_says_so_and_is_no_unknown_tag(board):
    board.place("1", Tag("CARD", memory="ok", function="defensive"))
    assert (board.events("card.tapped")[0].error, board.alerts) == ("No incident is open.", [])
