"""These tests add up attendance from the journals of boards and rigs on a simulated network."""

import csv
import io
import json
from datetime import timedelta

import openpyxl
import pytest
from pypdf import PdfReader

from station.attendance import reading
from station.records.archive import move_journal
from tests.peers.test_convergence import do_random_action
from tests.support.board import MINUTE
from tests.support.fire import AIR
from tests.support.network import DIVISION
from tests.support.site import station

DAY = 24 * 60 * MINUTE


def attendance(*nodes, options=("--format", "json")):
    journals = [f"--journal={node.folder}/journal.sqlite3" for node in nodes]
    done = station("attendance", *journals, "--timezone", "America/Detroit", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout) if "json" in options else done.stdout


def figures(made, *keys):
    return {person["id"]: tuple(person[key] for key in keys) for person in made["people"]}


def work(net, board, minutes, *tags, **details):
    board.send("incident.start", **details)
    board.place("1", *tags)
    net.skip(minutes * MINUTE)
    board.send("incident.end", force=True, reason="over")
    board.lift(*board.field["1"])


@pytest.fixture
def month(net):
    board = net.board("board-1", clock_right=True, air=AIR)
    work(net, board, 10, "E91", "ADA", "BEN", number="=1+1", address="12 Example Street")
    board.switch_off()
    net.time += 40 * DAY
    board.restart()
    work(net, board, 5, "E91", "ADA", drill=True)
    return board


def test_totals_for_all_time_and_for_a_span(month):
    made = attendance(month)
    assert figures(made, "incidents", "drills", "on_scene_s", "hazard_s", "on_air_s") == {
        "MBL/101": (1, 1, 900, 900, 900),
        "MBL/102": (1, 0, 600, 600, 600),
    }
    assert (made["incidents"], made["drills"]) == (1, 1)
    for span, drills in ((["--to", made["first_day"]], 0), (["--from", made["last_day"][:7]], 1)):
        part = attendance(month, options=["--format", "json", *span])
        assert (part["incidents"], part["drills"]) == (1 - drills, drills)
    assert "nobody tapped is not known" in attendance(month, options=())


def test_rows_for_pay_and_a_members_own_history(month, tmp_path):
    rows = list(csv.DictReader(io.StringIO(attendance(month, options=["--format", "csv"]))))
    assert [(row["Kind"], row["On scene"], row["Number"]) for row in rows] == [
        *[("incident", "600", "'=1+1")] * 2,
        ("drill", "300", ""),
    ]
    attendance(month, options=["--out", tmp_path / "a.xlsx"])
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active[2]
    assert (cells[5].value, cells[5].data_type, cells[9].value) == (
        "=1+1",
        "s",
        timedelta(minutes=10),
    )
    attendance(month, options=["--member", "MBL/102", "--out", tmp_path / "a.pdf"])
    text = PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert ("history: Ben Sample" in text, "12 Example" in text, "Ada" in text) == (
        True,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--from", "03/01/2026"], "not a date"),
        (["--to", "2026-02-30"], "not a date"),
        (["--from", "2027", "--to", "2026"], "Swap them"),
        (["--member", "MBL/1O1"], "MBL/101"),
        (["--journal", "nothing"], "nothing: No such file"),
    ],
)
def test_a_bad_call_names_its_cause(month, options, says):
    done = station("attendance", "--journal", month.folder / "journal.sqlite3", *options)
    assert (done.returncode, says in done.stderr) == (2, True), done.stderr


def test_an_incident_on_joined_boards_counts_once(net, board):
    division = net.board("board-2", **DIVISION)  # Its clock is wrong by years.
    division.place("1", "L92", "CLEO")
    division.send("incident.join", station="board-1")
    net.run()
    board.place("1", "E91", "ADA")
    net.skip(10 * MINUTE)
    board.send("incident.end", force=True, reason="over")
    net.run()
    made = attendance(board, division, board)
    assert made["incidents"] == 1
    assert figures(made, "incidents", "on_scene_s") == {"MBL/101": (1, 600), "MBL/103": (1, 601)}


@pytest.mark.parametrize("in_touch", [True, False])
def test_an_incident_that_began_as_level_one_counts_once_with_all_its_time(net, board, in_touch):
    rig = net.rig("rig-1", "MBL/E91", clock_right=not in_touch)
    if not in_touch:
        net.cut(rig)
    rig.send("member.board", member="MBL/101")
    rig.send("incident.start")
    net.skip(4 * MINUTE)
    board.place("1", "E91", "ADA")
    net.skip(10 * MINUTE)
    for node in (board, rig):
        node.refusal("incident.end", force=True, reason="over")
    net.skip(60 * MINUTE)
    rig.send("incident.start")  # another call, which no board came to
    net.skip(MINUTE)
    rig.send("incident.end", force=True, reason="over")
    made = attendance(rig, board)
    assert figures(made, "incidents", "on_scene_s", "hazard_s") == {"MBL/101": (2, 900, 900)}
    assert made["incidents"] == 2


def test_an_incident_that_was_left_open_over_a_switch_off_is_marked(net):
    board = net.board("board-1", clock_right=True)
    board.place("1", "E91", "ADA")
    board.switch_off()
    net.time += 3 * DAY
    board.restart()
    board.send("incident.end", force=True, reason="over")
    assert '"left open"' in attendance(board)["notes"][0]


def a_call_during_a_drill(net, board, minutes):
    """Return the attendance of someone whom a rig has at a call, and the board at a drill."""
    rig = net.rig("rig-1", "MBL/E91", clock_right=True)
    net.cut(rig)
    rig.send("member.board", member="MBL/101")
    rig.send("incident.start")
    net.skip(4 * MINUTE)
    work(net, board, minutes, "E91", "ADA", drill=True)
    rig.send("incident.end", force=True, reason="over")
    return attendance(rig, board)


def test_a_call_is_not_taken_into_a_drill_and_time_that_counts_twice_is_marked(net, board):
    made = a_call_during_a_drill(net, board, 10)
    assert (made["incidents"], made["drills"], '"overlaps"' in made["notes"][0]) == (1, 1, True)


def test_one_mark_on_a_row_does_not_hide_another(net, board):
    assert '"overlaps"' in " ".join(a_call_during_a_drill(net, board, 7 * 60)["notes"])


def test_a_journal_that_was_replaced_still_counts_and_is_still_reported(month, report, net):
    month.switch_off()
    path = month.folder / "journal.sqlite3"
    move_journal(path, path.with_name("damaged-1-journal.sqlite3"))
    path.with_name("damaged-2-journal.sqlite3").write_text("beyond repair")
    month.restart()
    work(net, month, 1, "E91", "BEN")
    made = attendance(month)
    assert (figures(made, "incidents")["MBL/102"], "damaged-2" in made["notes"][0]) == ((2,), True)
    first, *_ = listed = report(month, "--list", "--format", "json")
    assert (len(listed), len(report(month, "--incident", first["id"])["people"])) == (3, 2)


@pytest.mark.parametrize("seed", range(3))
def test_attendance_agrees_with_the_reports_of_random_incidents(net, report, seed, monkeypatch):
    board = net.board("board-1", clock_right=True, air=AIR)
    net.random.seed(seed)
    for _ in range(6):
        for _ in range(25):
            do_random_action(net.random, board)
            net.time += 20_000
        board.refusal("incident.end", force=True, reason="over")
    expected = {}
    for listed in report(board, "--list", "--format", "json"):
        for person in report(board, "--incident", listed["id"])["people"]:
            times = (person["on_scene_s"], person["hazard_s"], person["on_air_s"] or 0)
            if person["note"] != "never came":
                before = expected.get(person["id"], (0, 0, 0))
                expected[person["id"]] = tuple(map(sum, zip(before, times, strict=True)))
    monkeypatch.setattr(
        reading, "INCIDENTS_PER_BATCH", 2
    )  # so that several processes share the work
    made = report(board, "--format", "json", command="attendance")
    found = figures(made, "on_scene_s", "hazard_s", "on_air_s")
    assert expected
    assert {
        who: (scene, hazard, air or 0) for who, (scene, hazard, air) in found.items()
    } == expected
