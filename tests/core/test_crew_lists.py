"""What a board makes of the crew that is written on a passport."""

from dataclasses import replace

import pytest

from station.core.model import CrewList, Member, Passport, Person, Tag
from tests.support.board import MINUTE

T1 = "ELM/T1"
GUS, HAL, IDA = (Member(Person(f"ELM/{n}", f"Guest {n}", "FF")) for n in (1, 2, 3))


def written(revision, *members, uid="P", crew=T1, memory="ok", kind="primary"):
    return Tag(uid, passport=Passport(crew, kind, CrewList(revision, members)), memory=memory)


def name_tag(member):
    return Tag(f"N{member.person.id}", person=member.person, memory="ok")


def standing(board, crew=T1):
    return {member.id: member.confirmed for member in board.crews[crew].members}


def test_identity_and_crew_come_off_a_tag_that_the_board_has_never_seen(board):
    board.place("1", written(4, replace(GUS, officer=True), replace(HAL, with_apparatus=True)))
    members = board.crews[T1].members
    assert [(m.name, m.role) for m in members] == [("Guest 1", "officer"), ("Guest 2", "member")]
    assert (board.view.counts.on_scene, board.view.counts.in_hazard, board.alerts) == (2, 1, [])


def test_the_roster_restores_a_name_that_was_shortened(board):
    board.place("1", written(1, Member(Person("MBL/101", "Exam", "Lt"))))
    assert board.crews[T1].members[0].name == "Ada Example"


def test_an_older_revision_changes_no_crew_but_says_whom_it_would_add(board):
    board.place("1", written(5, GUS, HAL))
    board.lift("P")
    board.place("3", written(4, GUS, IDA, uid="BACKUP"))
    assert (board.crews[T1].assignment, list(standing(board))) == ("Roof", ["ELM/1", "ELM/2"])
    assert "also lists Guest 3" in board.view.alerts[0].text


@pytest.mark.parametrize(("do", "left"), [("member.confirm", 3), ("member.strike", 2)])
def test_rule_1_a_newer_list_adds_people_and_removes_none_until_command_settles_it(board, do, left):
    board.place("1", written(5, GUS, HAL))
    board.lift("P")
    board.place("1", written(6, GUS, IDA))
    assert standing(board) == {"ELM/1": True, "ELM/2": True, "ELM/3": True}
    assert (board.alerts, "Guest 2" in board.view.alerts[0].text) == ([("crew_changed", T1)], True)
    board.send(do, member="ELM/2")
    board.lift("P")
    board.place("1", written(7, GUS, IDA))
    assert (board.view.counts.in_hazard, board.alerts) == (left, [])


def test_rule_1_a_later_list_counts_nobody_out_of_the_hazard_zone(board):
    board.place("1", written(1, GUS, HAL))
    board.place("1", written(2, replace(GUS, with_apparatus=True), replace(HAL, confirmed=False)))
    board.place("1", written(3))
    assert (board.view.counts.in_hazard, standing(board)) == (2, {"ELM/1": True, "ELM/2": True})
    board.send("member.role", member="ELM/1", with_apparatus=True)
    assert board.view.counts.in_hazard == 1


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_stale_members_and_unlisted_name_tags_are_unconfirmed(board, order):
    tags = [written(1, GUS, replace(HAL, confirmed=False)), name_tag(GUS), name_tag(IDA)]
    for index in order:
        board.place("1", tags[index])
    assert standing(board) == {"ELM/1": True, "ELM/2": False, "ELM/3": False}
    assert board.view.counts.in_hazard == 3


def test_someone_who_has_been_working_alone_is_confirmed_on_any_crew(board):
    board.place("1", name_tag(IDA))
    board.wait(MINUTE)
    board.place("1", written(1, GUS))
    assert standing(board) == {"ELM/1": True, "ELM/3": True}


def test_a_struck_name_tag_does_not_rejoin_at_each_move_and_a_confirmed_member_is_not_struck(board):
    board.place("1", written(1, GUS), name_tag(IDA))
    board.send("member.strike", member="ELM/3")
    board.place("3", written(1, GUS), name_tag(IDA))
    assert (list(standing(board)), board.light("3")) == (["ELM/1"], "ok")
    assert "only a release" in board.refusal("member.strike", member="ELM/1")


def test_a_person_on_two_crews_stays_on_both_and_counts_once(board):
    board.place("1", written(1, GUS, HAL))
    board.place("4", written(1, HAL, uid="Q", crew="ELM/T2"))
    assert (board.view.counts.on_scene, board.view.counts.in_hazard) == (2, 2)
    assert board.alerts == [("member_on_two_crews", "ELM/2")]
    assert "Say which" in board.refusal("member.strike", member="ELM/2")
    board.send("member.strike", member="ELM/2", crew=T1)
    assert (board.view.counts.in_hazard, board.alerts) == (1, [])


@pytest.mark.parametrize(
    ("tag", "strength", "says"),
    [
        (Tag("P", passport=Passport(T1), memory="half_read"), None, "not read to the end"),
        (Tag("P", passport=Passport(T1), memory="corrupt"), None, "damaged"),
        (written(1, GUS, memory="torn"), 1, "out of date"),
    ],
)
def test_a_badly_read_passport_still_assigns_and_says_what_is_in_doubt(board, tag, strength, says):
    board.place("1", tag)
    assert (board.crews[T1].strength, says in board.view.alerts[0].text) == (strength, True)
    board.place("1", written(2, GUS))
    assert (board.crews[T1].strength, board.alerts) == (1, [])
    assert len(board.events("crew.assigned")) == 1


def test_reading_a_resting_passport_again_undoes_no_order(board):
    board.place("1", written(1, GUS))
    board.send("crew.release", crew=T1)
    board.place("1", written(2, GUS, HAL))
    assert board.crews == {}


def test_a_spare_with_a_crew_written_on_it_opens_an_incident(board):
    board.place("5", written(0, kind="rit"))
    assert board.view.incident is None
    board.place("1", written(1, GUS, uid="Q", kind="rit"))
    assert board.view.counts.in_hazard == 1


def test_a_change_of_role_does_not_lower_the_count_that_finds_someone(board):
    board.place("1", written(1, GUS, HAL))
    board.send("par.answer", crew=T1, count=1)
    board.send("member.role", member="ELM/2", with_apparatus=True)
    board.send("par.answer", crew=T1, count=1)
    assert board.crews[T1].par == "missing"


def test_another_crew_under_the_same_revision_is_not_ignored(board):
    board.place("1", written(2, GUS, HAL))
    board.place("1", written(2, GUS, IDA, uid="BACKUP"))
    assert (board.view.counts.in_hazard, board.alerts) == (3, [("crew_changed", T1)])


def test_a_passport_that_cannot_be_read_this_time_is_in_doubt_again(board):
    board.place("5", written(2, GUS))
    board.place("1", Tag("P", passport=Passport(T1), memory="half_read"))
    assert (board.crews[T1].strength, board.alerts) == (1, [("crew_list_doubtful", T1)])
