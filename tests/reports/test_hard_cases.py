"""These tests cover cases where a report could omit someone or understate their time inside."""

import sqlite3
from contextlib import closing

import pytest

from station.core.model import CrewList, Member, Passport, Tag
from station.settings.schema import JOURNAL_FILE_NAME
from tests.support.board import MINUTE, PEOPLE
from tests.support.fire import AIR, HOUSE, THREE, WITH_DRIVER, crew_of
from tests.support.network import DIVISION
from tests.support.tables import rows

E91, L92, ADA, BEN, CLEO = "MBL/E91", "MBL/L92", "MBL/101", "MBL/102", "MBL/103"


def written(revision, **confirmed):
    """Return L92's passport tag. Each keyword names a member and says if they are confirmed."""
    crew = tuple(Member(PEOPLE[name], confirmed=sure) for name, sure in confirmed.items())
    return Tag("W", passport=Passport(L92, written=CrewList(revision, crew)), memory="ok")


@pytest.fixture
def ended(board, report):
    """Return a function that forces the incident to end and returns its report."""

    def run(*options):
        board.send("incident.end", force=True, reason="a test")
        return report(board, *options)

    return run


def test_a_strike_takes_nothing_from_an_earlier_visit(board, net, ended):
    board.place("1", written(1, ADA=True, CLEO=True))
    net.skip(15 * MINUTE)
    board.lift("W")
    board.send("crew.release", crew=L92)
    net.skip(MINUTE)
    board.place("1", written(2, ADA=True, CLEO=False, BEN=False))
    net.skip(MINUTE)
    board.send("member.strike", member=CLEO)
    board.send("member.strike", member=BEN)
    made = ended()
    assert rows(made["people"], "id", "hazard_s", "note") == [
        (ADA, 960, None),
        (CLEO, 900, "struck"),
        (BEN, 0, "never came"),
    ]
    assert rows(made["neris"], "staffing") == [(2,), (1,)]


def test_a_strike_takes_nothing_from_someone_who_was_vouched_for(board, net, ended):
    board.place("1", written(1, ADA=True, CLEO=True))
    net.skip(5 * MINUTE)
    board.lift("W")
    board.place("1", written(2, ADA=True))
    board.send("member.strike", member=CLEO)
    assert rows(ended()["people"], "hazard_s", "note")[1] == (300, "struck")


def test_a_team_stays_where_it_was_when_its_crews_move_is_corrected(board, net, ended):
    board.place("5", "E91", "ADA", "BEN")
    board.send("crew.assign", crew=E91, assignment="Roof")
    net.skip(MINUTE)
    board.send("crew.split", crew=E91, members=[BEN])
    board.send("event.correct", seq=board.crews[E91].last_move, assignment="Rehab")
    net.skip(10 * MINUTE)
    assert rows(ended()["people"], "id", "hazard_s") == [(ADA, 0), (BEN, 600)]


@pytest.mark.parametrize("named", [{"name": "Ida Sample"}, {"crew": "ELM/T9"}])
def test_an_unknown_tags_time_counts_once_it_is_named(board, net, ended, named):
    board.place("5", "E91")
    board.place("3", "UNKNOWN")
    net.skip(15 * MINUTE)
    board.send("tag.name", uid="UNKNOWN", **named)
    net.skip(MINUTE)
    made = ended()
    assert rows(made["stays"], "assignment", "began")[1] == ("Roof", "09:23:20")
    assert rows(made["people"], "hazard_s") == [(960,)] * ("name" in named)


def test_time_under_level_one_is_owned_up_to(board, net, ended):
    rig = net.rig("rig-1", E91)
    rig.place("rig", "ADA")
    rig.send("incident.start")
    net.skip(12 * MINUTE - 5000)
    board.place("1", "E91")
    net.run(3000)
    (note,) = ended()["notes"]
    assert all(words in note for words in ("12 min", "NOT COUNTED", "rig-1"))


def test_each_missing_person_has_a_row_and_a_time_of_their_own(board, net, ended):
    board.place("1", "E91", "ADA", "BEN", "CLEO")
    board.send("par.answer", crew=E91, count=2)
    for do, member in ("missing", CLEO), ("missing", ADA), ("found", CLEO), ("missing", BEN):
        net.skip(MINUTE)
        board.send(f"member.{do}", member=member)
    assert rows(ended()["emergencies"], "who", "began", "lasted_s") == [
        ("Cleo Placeholder (MBL/E91)", "09:23:20", 180),
        ("Ada Example (MBL/E91)", "09:25:20", None),
        ("Ben Sample (MBL/E91)", "09:27:20", None),
    ]


def test_an_unknown_caller_is_among_those_at_a_moment(board, net, ended):
    board.send("mayday")
    net.skip(MINUTE)
    assert rows(ended("--at", "+0s")["at"]["people"], "status") == [("mayday",)]


def test_a_board_that_lost_power_while_cut_off_keeps_its_true_times(board, net, ended):
    division = net.board("board-2", clock_right=True, **DIVISION)
    board.place("1", "E91")
    division.send("incident.join", station="board-1")
    net.skip(MINUTE)
    net.cut(division)
    division.send("mayday")
    division.switch_off()
    net.skip(10 * MINUTE)
    division.trusted = False
    division.restart(gap_known=False)
    net.heal(12_000)
    made = ended()
    assert rows(made["emergencies"], "began") == [("09:24:20",)]
    assert "board-2 was off" in made["notes"][-1]


@pytest.mark.parametrize("harm", ["DELETE FROM events", "UPDATE events SET body = 'x'"])
def test_a_fire_whose_start_is_damaged_is_not_passed_over_in_silence(board, report, ended, harm):
    for name in ("first", "second"):
        board.send("incident.start", name=name)
        ended()
    with closing(sqlite3.connect(board.folder / JOURNAL_FILE_NAME)) as db:
        db.executescript(f"""DROP TRIGGER no_update_events; DROP TRIGGER no_delete_events;
                             {harm} WHERE type = 'incident.started' AND body LIKE '%second%'""")
    assert "An incident may be missing" in report(board)["notes"][0]


def test_a_rescue_and_a_relayed_par_are_in_the_record(net, report):
    board = net.board("board-1", clock_right=True, **HOUSE)
    board.place("Attack", THREE)
    board.place("Search", crew_of("MBL/L92", 4, 5))
    board.place("RIT", rit := crew_of("MBL/E93", 7, 8))
    board.send("par.answer", crew="MBL/E91", location="attic")
    board.send("mayday", member="MBL/102", needs="a saw")
    net.skip(20_000)
    board.place("Attack", rit)
    net.skip(10_000)
    board.send("mayday.check", step="Call another alarm")
    board.send("par.relay", assignment="Interior", count=6)
    board.place("Rehab", rit)
    board.send("member.found", member="MBL/102")
    board.send("par.relay", assignment="Interior", count=4)
    net.skip(70_000)
    board.send("benchmark", name="defensive")
    board.send("incident.end", force=True, reason="test")
    made = report(board)
    mayday, missing = made["emergencies"]
    assert (mayday["location"], mayday["needs"]) == ("attic", "a saw")
    steps = [(step["what"], step["after_s"]) for step in mayday["steps"]]
    assert steps == [("RIT deployed: MBL/E93", 20), ("Call another alarm", 30)]
    assert (missing["who"], missing["last_known"]) == ("1 not named (Interior)", "Interior")
    assert {a["relayed_by"] for a in made["pars"][1]["answers"]} == {"Interior"}
    assert (made["incident"]["strategy"], made["incident"]["stayed"]) == (
        "defensive",
        ["MBL/E91", "MBL/L92"],
    )
    assert b"RIT deployed: E93" in report(board, "--format", "html")


def test_each_persons_time_on_air_and_cylinders_are_in_the_record(net, report):
    board = net.board("board-1", clock_right=True, air=AIR, **HOUSE)
    for slot, minutes in [("Attack", 5), ("Rehab", 10), ("Search", 3)]:
        board.place(slot, WITH_DRIVER)
        net.skip(minutes * MINUTE)
        if slot == "Rehab":
            board.send("air.refill", crew="MBL/E91", member="MBL/101")
    board.send("incident.end", force=True, reason="test")
    people = [(person["on_air_s"], person["cylinders"]) for person in report(board)["people"]]
    assert people == [(480, 2), (0, 0), (480, 1)]
    assert b"MBL/101,MBL/E91,480,2" in report(board, "--format", "csv", "--table", "air")


def test_an_air_reading_is_a_correction_only_if_it_says_so(net, report):
    board = net.board("board-1", clock_right=True, air=AIR, **HOUSE)
    board.place("Attack", WITH_DRIVER)
    board.send("air.report", crew="MBL/E91", pressure=300)
    board.send("air.report", crew="MBL/E91", pressure=3000, corrects=True)
    assert ["3000 psi" in line["text"] for line in report(board)["corrections"]] == [True]


def test_someone_on_two_crews_may_be_missing_from_the_second(board, net, ended):
    board.place("1", "E91", "ADA")
    board.place("3", written(1, ADA=True, CLEO=True))
    board.send("par.answer", crew=L92, count=1)
    net.skip(2 * MINUTE)
    people = ended("--at", "+1m")["at"]["people"]
    (ada,) = (person for person in people if person["member"] == ADA)
    assert (ada["crew"], ada["status"].split(",")[0]) == (E91, "1 of the crew missing")


def test_a_unit_that_comes_back_is_still_one_unit(board, net, ended):
    board.send("crew.assign", crew=L92, assignment="Rehab")
    board.send("crew.release", crew=L92)
    net.skip(MINUTE)
    board.send("crew.assign", crew=L92, assignment="Rehab")
    assert b"units: 1," in ended("--format", "html")


def test_a_victim_is_among_those_still_inside_at_a_forced_ending(board, ended):
    board.place("1", "E91", "ADA", "BEN")
    board.send("mayday", member=BEN)
    board.send("crew.assign", crew=E91, assignment="Rehab")
    assert ended()["incident"]["stayed"] == [PEOPLE["BEN"].name]


def test_our_own_unit_is_filed_though_it_has_a_space_in_its_name_and_lists_nobody(board, ended):
    board.place("1", Tag("W", passport=Passport("MBL/Engine 7"), memory="ok"))
    board.send("crew.add", crew="Oakdale Engine 7", assignment="Rehab")
    filed = ended("--format", "neris", "--department", "MBL")["unit_responses"]
    assert rows(filed, "reported_unit_id") == [("Engine 7",)]
