import pytest

from station.core.incident.buttons import STUCK_BUTTON_MS
from station.core.inputs import Touch
from tests.support.board import MINUTE, SECOND

E91, L92 = "MBL/E91", "MBL/L92"


def test_the_clock_runs_from_entering_the_hazard_zone(board):
    board.place("5", "E91")
    board.wait(60 * MINUTE)
    assert (board.crews[E91].par, board.crews[E91].par_due) == ("ok", None)
    board.place("1", "E91")
    assert board.crews[E91].par_due == board.now.iso(board.at + 20 * MINUTE)
    seen = []
    for span in (19 * MINUTE - 1, 1, MINUTE - 1, 1):
        board.wait(span)
        seen.append((board.crews[E91].par, board.light("1"), board.view.buzzer))
    assert seen == [
        ("ok", "ok", "off"),
        ("due", "due", "off"),
        ("due", "due", "off"),
        ("overdue", "overdue", "alarm"),
    ]
    assert [event.crew for event in board.events("par.overdue")] == [E91]


def test_an_overdue_crew_moved_to_rehab_stays_overdue_until_it_answers(board):
    board.place("1", "E91")
    board.wait(20 * MINUTE)
    board.place("4", "E91")
    assert (board.crews[E91].par, board.light("4"), board.light("1")) == ("overdue",) * 2 + ("off",)
    board.press("4")
    assert (board.crews[E91].par, board.crews[E91].par_due, board.alerts) == ("ok", None, [])


def test_an_answer_in_the_hazard_zone_starts_the_next_interval(board):
    board.place("1", "E91")
    board.wait(25 * MINUTE)
    board.press("1")
    assert board.crews[E91].par_due == board.now.iso(board.at + 20 * MINUTE)


def test_a_person_who_joins_a_crew_brings_their_earlier_deadline(board):
    board.place("1", "ADA")
    deadline = board.crews["solo:MBL/101"].par_due
    board.wait(20 * MINUTE)
    board.place("1", "E91")
    assert (board.crews[E91].par, board.crews[E91].par_due) == ("overdue", deadline)


@pytest.fixture
def shared(board):
    board.place("1", "E91", "L92")
    board.wait(20 * MINUTE)
    return board


def test_the_button_of_a_shared_slot_does_not_guess(shared):
    shared.press("1")
    shared.lift("L92")
    shared.place("1", "L92")
    assert shared.events("par.answered") == []


def test_it_answers_for_the_one_passport_touched_while_it_is_held(shared):
    shared.lift("E91", "L92")
    shared.hold("1")
    shared.place("1", "L92")
    shared.place("1", "E91")
    assert {crew.id: crew.par for crew in shared.view.crews} == {E91: "overdue", L92: "ok"}
    assert shared.records("par.answered")[0].source == "button"


@pytest.mark.parametrize("what", ["stuck", "restart", "newcomer"])
def test_a_held_button_turns_no_ordinary_placement_into_a_par(shared, what):
    shared.place("3", "OAK-E91")
    shared.lift("L92")
    shared.hold("1")
    if what == "stuck":
        shared.wait(STUCK_BUTTON_MS + 1)
    if what == "restart":
        shared.restart()
    shared.place("1", "OAK-E91" if what == "newcomer" else "L92")
    assert shared.events("par.answered") == []


@pytest.mark.parametrize(
    ("uid", "answers"), [("L92", 0), ("UNKNOWN", 0), ("E91-BACKUP", 1), ("ADA-2", 1)]
)
def test_a_press_just_after_another_passport_lands_answers_for_nobody(board, uid, answers):
    board.place("1", "E91", "ADA")
    board.give(Touch("1", uid))
    board.wait(SECOND)
    board.press("1")
    assert len(board.events("par.answered")) == answers


@pytest.mark.parametrize(
    ("steps", "answers"), [([("E91",), ("UNKNOWN",)], 0), ([("E91", "UNKNOWN")], 1)]
)
def test_an_unknown_tag_shares_the_slot_unless_it_came_on_the_passport(board, steps, answers):
    for tags in steps:
        board.place("1", *tags)
    board.wait(MINUTE)
    board.press("1")
    assert len(board.events("par.answered")) == answers


def test_a_press_meant_for_a_leftover_passport_answers_for_nobody(shared):
    shared.send("crew.release", crew=L92)
    shared.press("1")
    assert (shared.crews[E91].par, shared.crews[L92].par) == ("overdue", "ok")


@pytest.mark.parametrize(
    ("keys", "asked"),
    [({}, {E91, L92}), ({"assignment": "Staging"}, {L92}), ({"crew": E91}, {E91})],
)
def test_a_called_par_is_due_at_once_and_overdue_after_the_time_to_answer(board, keys, asked):
    board.place("1", "E91")
    board.place("5", "L92")
    board.send("par.call", reason="going defensive", **keys)
    assert {crew.id for crew in board.view.crews if crew.par == "due"} == asked
    board.wait(MINUTE)
    assert {crew.id for crew in board.view.crews if crew.par == "overdue"} == asked


def test_a_call_gives_no_crew_more_time(board):
    board.place("1", "E91")
    deadline = board.crews[E91].par_due
    board.wait(20 * MINUTE - 10 * SECOND)
    board.send("par.call", reason="check")
    assert board.crews[E91].par_due == deadline


@pytest.mark.parametrize("short", [{"count": 1}, {"members": ["MBL/101", "MBL/101"]}])
def test_a_short_count_is_an_emergency_that_only_a_full_count_clears(board, short):
    board.place("1", "E91", "ADA", "BEN")
    board.place("5", "L92")
    board.send("par.answer", crew=E91, **short)
    assert (board.light("1"), board.view.buzzer, board.light("5")) == ("emergency",) * 2 + ("due",)
    assert ("Ben Sample" in board.view.alerts[0].text) == ("members" in short)
    board.press("1")
    assert "full count" in board.refusal("par.answer", crew=E91)
    assert "missing" in board.refusal("crew.release", crew=E91)
    board.place("4", "E91", "ADA", "BEN")
    assert "missing" in board.refusal("incident.end")
    assert board.crews[E91].par == "missing"
    board.send("par.answer", crew=E91, count=2)
    assert (board.crews[E91].par, board.alerts) == ("ok", [])


def test_a_count_that_is_too_high_is_an_answer_and_an_alert(board):
    board.place("1", "E91", "ADA")
    board.send("par.answer", crew=E91, count=2)
    assert (board.events("par.answered")[0].count, board.alerts) == (2, [("count_high", E91)])


@pytest.mark.parametrize(("count", "par"), [(0, "missing"), (4, "ok")])
def test_a_crew_of_unknown_strength_is_never_nobody(board, count, par):
    board.place("1", "E91")
    board.send("par.answer", crew=E91, count=count)
    assert board.crews[E91].par == par


def test_silence_lapses_and_a_new_alarm_sounds_through_it(board):
    board.place("1", "E91")
    board.wait(90 * SECOND)
    board.place("3", "L92")
    board.wait(20 * MINUTE - 90 * SECOND)
    sounds = []
    for span in (MINUTE - 1, 30 * SECOND + 1):
        board.send("alarm.silence")
        sounds.append(board.view.buzzer)
        board.wait(span)
        sounds.append(board.view.buzzer)
        board.wait(1)
        sounds.append(board.view.buzzer)
    assert sounds == ["off", "off", "alarm", "off", "alarm", "alarm"]
    assert len(board.events("alarm.resumed")) == 1
