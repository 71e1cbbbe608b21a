"""These tests check a report's times and counts against figures worked out by hand."""

import pytest

from station.core import inputs as i
from station.errors import UserError
from tests.support.board import MINUTE, SECOND
from tests.support.network import DIVISION, YEAR
from tests.support.tables import rows

E91, L92, ADA, BEN, CLEO = "MBL/E91", "MBL/L92", "MBL/101", "MBL/102", "MBL/103"


@pytest.fixture
def fire(net, board):
    """Return a board after a 42-minute incident with two crews, a reader fault and a mayday."""

    def at(minute, second=0):
        net.skip(minute * MINUTE + second * SECOND - net.time)

    board.place("1", "E91", "ADA", "BEN")  # 09:23:20
    at(2)
    board.place("5", "L92", "CLEO")
    at(3)
    board.send("member.role", member=BEN, with_apparatus=True)
    at(5)
    board.place("3", "L92", "CLEO")
    at(8)
    board.give(i.ReaderHealth("3", "It is unplugged."), "station")
    at(9)
    board.give(i.ReaderHealth("3", None), "station")
    at(20, 30)
    board.press("1")
    at(22)
    board.send("mayday", member=CLEO, note="lost")
    at(22, 10)
    board.send("mayday.ack")
    board.send("par.answer", crew=E91, count=1)
    at(26)
    board.send("mayday.clear")
    board.send("par.answer", crew=L92, count=1)
    at(30)
    board.place("4", "E91", "ADA", "BEN")
    at(31)
    board.press("4")
    board.send("crew.assign", crew=L92, assignment="Staging")
    board.send("par.answer", crew=L92)
    at(35)
    board.send("crew.release", crew=L92)
    at(42)
    board.send("incident.end")
    return board


def test_each_persons_time(fire, report):
    keys = ("id", "arrived", "left", "on_scene_s", "hazard_s", "rehab_s")
    assert sorted(rows(report(fire)["people"], *keys)) == [
        (ADA, "09:23:20", "10:05:20", 42 * 60, 30 * 60, 12 * 60),
        (BEN, "09:23:20", "10:05:20", 42 * 60, 3 * 60, 0),
        (CLEO, "09:25:20", "09:58:20", 33 * 60, 26 * 60, 0),
    ]


def test_each_par_with_its_answers_and_delays(fire, report):
    keys = ("who", "outcome", "delay_s", "late_s", "count", "source")
    pars = [(par["reason"], *rows(par["answers"], *keys)) for par in report(fire)["pars"]]
    assert pars == [
        ("interval", (E91, "answered", 90, 30, None, "button")),
        (
            "mayday",
            (E91, "answered", 10, 0, 1, "mqtt"),
            (L92, "answered", 240, 180, 1, "mqtt"),
            (BEN, "unanswered", None, None, None, None),
        ),
        ("leaving the hazard zone", (E91, "answered", 60, 0, None, "button")),
        ("leaving the hazard zone", (L92, "answered", 0, 0, None, "mqtt")),
    ]


def test_maydays_faults_and_the_forms(fire, report):
    made = report(fire)
    assert made["incident"]["started"] == "2026-03-01T09:23:20-05:00"
    assert (made["incident"]["zone"], made["notes"]) == ("America/Detroit", [])
    assert rows(
        made["emergencies"], "who", "last_known", "began", "acknowledged_s", "lasted_s"
    ) == [("Cleo Placeholder, MBL/L92", "Roof", "09:45:20", 10, 240)]
    assert rows(made["faults"], "what", "began", "ended") == [("reader 3", "09:31:20", "09:32:20")]
    keys = ("reported_unit_id", "staffing", "on_scene", "staging", "unit_clear")
    assert rows(made["neris"], *keys) == [
        ("E91", 2, "09:23:20", None, "10:05:20"),
        ("L92", 1, "09:25:20", "09:25:20", "09:58:20"),
    ]
    assert rows(made["ics_211"], "resource", "personnel", "assignment") == [
        ("E91", 2, "Division A"),
        ("L92", 1, "Staging"),
    ]


@pytest.mark.parametrize("moment", ["09:46", "+23m", "2026-03-01T09:46:00", "2026-03-01T14:46Z"])
def test_where_everyone_was(fire, report, moment):
    people = report(fire, "--at", moment)["at"]["people"]
    assert rows(people, "member", "assignment", "in_hazard") == [
        (ADA, "Division A", True),
        (BEN, "At the rig", False),
        (CLEO, "Roof", True),
    ]
    assert "mayday" in people[2]["status"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--at", "11:00"), "outside the incident"),
        (("--at", "25:99"), "is not a time"),
        (("--incident", "nope"), 'there is no "nope"'),
        (("--format", "csv", "--table", "peple"), "people"),
        (("--out", "board-1/journal.sqlite3"), "is a journal"),
        (("--out", "no/such/folder.pdf"), "cannot be written"),
    ],
)
def test_a_bad_call_names_its_cause(fire, report, options, words):
    with pytest.raises(UserError, match=words):
        report(fire, *options)


def test_incidents_are_listed_and_kept_apart(fire, net, report):
    fire.lift("E91", "ADA", "BEN", "L92", "CLEO")
    net.skip(60 * MINUTE)
    fire.send("incident.start", name="Second", drill=True)
    fire.place("1", "OAK-E91", "OTHER-ADA")
    first, second = report(fire, "--list", "--format", "json")
    assert (first["ended"], second["ended"]) == ("2026-03-01T10:05:20-05:00", None)
    assert b"Second (drill) (open)" in report(fire, "--list")
    assert rows(report(fire)["people"], "id") == [("OAK/101",)]
    assert "The incident is still open." in report(fire)["notes"]
    assert len(report(fire, "--incident", first["id"])["people"]) == 3


def test_a_corrected_move_counts_where_the_crew_really_was(board, net, report):
    board.place("1", "E91", "ADA")
    net.skip(MINUTE)
    board.place("4", "E91", "ADA")
    net.skip(2 * MINUTE)
    board.send("event.correct", seq=board.crews[E91].last_move)
    net.skip(MINUTE)
    board.press("1")
    made = report(board)
    assert rows(made["people"], "hazard_s", "rehab_s") == [(240, 0)]
    assert len(made["corrections"]) == 1


def test_a_short_count_and_an_answer_that_was_taken_back_are_no_answers(board, net, report):
    board.place("1", "E91", "ADA", "BEN")
    board.send("par.call", reason="drill")
    board.press("1")
    board.send("event.correct", seq=board.crews[E91].last_answer)
    board.send("par.answer", crew=E91, members=[ADA])
    net.skip(5 * MINUTE)
    board.send("incident.end", force=True, reason="a test")
    made = report(board)
    assert rows(made["pars"][0]["answers"], "outcome") == [
        ("retracted",),
        ("short",),
        ("unanswered",),
    ]
    assert rows(made["emergencies"], "kind", "who", "ended") == [
        ("missing", "Ben Sample (MBL/E91)", None)
    ]


def test_times_from_before_the_clock_was_set_are_corrected_and_marked(board, net, report):
    right = board.wall
    board.wall, board.trusted = right - 20 * YEAR, False
    board.give(i.ClockChanged(board.anchor), "clock")
    board.place("1", "E91", "ADA")
    net.skip(10 * MINUTE)
    board.wall, board.trusted = right, True
    board.give(i.ClockChanged(board.anchor), "clock")
    board.press("1")
    made = report(board)
    first, last = made["timeline"][0], made["timeline"][-1]
    assert (first["time"], first["clock"]) == ("2026-03-01T09:23:20-05:00", "corrected")
    assert first["recorded"].startswith("2006")
    assert (last["time"], last["clock"]) == ("2026-03-01T09:33:20-05:00", "trusted")
    assert b"09:23:20*" in report(board, "--format", "html")


def test_a_reboot_with_no_clock_is_owned_up_to(net, report):
    board = net.board("board-1")
    board.place("1", "E91", "ADA")
    net.skip(MINUTE)
    board.restart(gap_known=False)
    notes = " ".join(report(board)["notes"])
    assert "Nothing vouched" in notes
    assert "off for an unknown time" in notes


def test_either_board_reports_the_whole_incident_whatever_the_others_clock(board, net, report):
    division = net.board("board-2", **DIVISION)
    board.place("1", "E91", "ADA")
    division.send("incident.join", station="board-1", assignment="Division A")
    net.skip(MINUTE)
    net.cut(division)
    division.place("2", "L92", "CLEO")
    net.skip(4 * MINUTE)
    division.place("3", "L92", "CLEO")
    division.press("3")
    net.heal(2 * MINUTE)
    board.send("incident.end", force=True, reason="a test")
    net.run()
    for node in (board, division):
        made = report(node)
        assert made["incident"]["boards"] == ["board-1", "board-2"]
        assert rows(made["people"], "id", "hazard_s", "rehab_s") == [
            (ADA, 420, 0),
            (CLEO, 240, 120),
        ]
    moves = [one for one in report(board)["timeline"] if one["type"] == "crew.assigned"]
    assert [(one["station"], one["clock"]) for one in moves] == [
        ("board-1", "trusted"),
        *[("board-2", "corrected")] * 2,
    ]


@pytest.mark.parametrize(
    ("loss", "keys", "found", "lost"),
    [
        ("mayday", {"member": BEN}, {"member": BEN}, {BEN}),
        ("member.missing", {"member": BEN}, {"member": BEN}, {BEN}),
        ("par.answer", {"crew": E91, "count": 1}, {"member": BEN}, {BEN}),
        ("par.answer", {"crew": E91, "count": 1}, {}, {ADA, BEN}),  # nobody said which it was
    ],
)
def test_a_victim_has_time_inside_and_no_rehab_until_found(
    net, board, report, loss, keys, found, lost
):
    board.place("1", "E91", "ADA", "BEN")
    net.skip(5 * MINUTE)
    board.send(loss, **keys)
    board.place("4", "E91", "ADA", "BEN")
    net.skip(10 * MINUTE)
    board.send("member.found", **found)
    net.skip(3 * MINUTE)
    board.send("incident.end")
    made = report(board, "--at", "+10m")
    assert rows(made["people"], "id", "hazard_s", "rehab_s") == [
        (one, 15 * 60, 3 * 60) if one in lost else (one, 5 * 60, 13 * 60) for one in (ADA, BEN)
    ]
    inside = [one for one in made["at"]["people"] if one["in_hazard"]]
    assert rows(inside, "member", "assignment") == [(keys.get("member"), "Division A")]
    assert rows(made["emergencies"], "last_known", "lasted_s") == [("Division A", 10 * 60)]


def test_people_known_only_from_a_count_are_in_the_check_in_list(board, report):
    board.place("1", "L92")
    board.send("par.answer", crew=L92, count=4)
    assert rows(report(board)["ics_211"], "resource", "personnel") == [("L92", 4)]


@pytest.mark.parametrize("late", ["named", "count taken back"])
def test_a_victim_whom_the_board_learns_of_late_has_that_time_inside(net, board, report, late):
    board.place("1", "E91", "ADA", "BEN")
    net.skip(2 * MINUTE)
    board.send("mayday") if late == "named" else board.send("member.missing", member=BEN)
    board.place("4", "E91", "ADA", "BEN")
    board.send("par.answer", crew=E91, count=2)
    net.skip(10 * MINUTE)
    if late == "named":
        board.send("mayday.identify", member=BEN)
    else:
        board.send("event.correct", seq=board.crews[E91].last_answer)
    board.send("member.found", member=BEN)
    board.send("incident.end")
    times = rows(report(board)["people"], "id", "hazard_s", "rehab_s")
    assert times == [(ADA, 120, 600), (BEN, 720, 0)]
