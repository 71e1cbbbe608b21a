from dataclasses import fields

import pytest

from station.core.decide import COMMANDS, HANDLERS
from station.core.events import EVENTS
from station.core.station_lifecycle import EVENTS_BETWEEN_SNAPSHOTS

E91 = "MBL/E91"


@pytest.mark.parametrize(
    ("do", "keys", "says"),
    [
        ("crew.assign", {"crew": "MBL/E19", "assignment": "Roof"}, 'mean "MBL/E91"'),
        ("crew.assign", {"crew": "solo:MBL/9", "assignment": "Roof"}, "the roster"),
        ("crew.assign", {"crew": E91, "assignment": "rehab"}, 'mean "Rehab"'),
        ("crew.assign", {"crew": E91, "assignment": "Roof", "slot": "1"}, "not one of Roof"),
        ("crew.release", {"crew": "MBL/L92"}, "not on scene"),
        ("par.answer", {"crew": E91, "count": -1}, "from 0 to"),
        ("par.answer", {"crew": E91, "count": 1, "members": []}, "not both"),
        ("par.answer", {"crew": E91, "members": ["MBL/103"]}, "is not on MBL/E91"),
        ("par.call", {"reason": "x", "assignment": "Roof"}, "No crew is in Roof"),
        ("par.call", {"reason": "x", "assignment": "Moon"}, "no assignment"),
        ("par.call", {"reason": "x", "assignment": "Roof", "crew": E91}, "either"),
        ("incident.start", {}, "already open"),
        ("incident.end", {}, "MBL/E91 is in Division A"),
        ("incident.end", {"force": True, "reason": " "}, "needs a reason"),
        ("tag.dismiss", {"uid": "E91"}, "not an unknown"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(board, do, keys, says):
    board.place("1", "E91", "ADA")
    before = board.state
    assert says in board.refusal(do, **keys)
    assert board.state == before


def test_with_no_incident_there_is_nothing_to_call_or_end(board):
    assert "No incident" in board.refusal("par.call", reason="x")
    assert "No incident" in board.refusal("incident.end")


def test_an_incident_is_named_and_ends_once_everyone_is_out(board):
    board.send("incident.start", name="12 Example Street")
    first = board.view.incident
    board.place("4", "E91")
    board.send("incident.end")
    assert (first.name, board.view.incident, board.crews) == ("12 Example Street", None, {})
    board.send("incident.start")
    assert board.view.incident.id != first.id


def test_a_crew_moved_by_hand_gets_a_free_slot_of_that_assignment_if_there_is_one(board):
    board.place("1", "L92")
    board.send("crew.assign", crew=E91, assignment="Division A")
    board.send("crew.assign", crew="solo:MBL/101", assignment="Cellar")
    assert [crew.slot for crew in board.view.crews] == ["1", "2", None]
    assert board.members("solo:MBL/101") == ["MBL/101"]


def test_a_summary_follows_each_incident_and_every_long_quiet_spell(board):
    board.place("4", "E91", "UNKNOWN")
    board.send("incident.end")
    assert board.state.snapshot_seq == board.state.seq
    while len(board.journal) < 2 * EVENTS_BETWEEN_SNAPSHOTS:
        board.place("1", "SPARE")
        board.lift("SPARE")
    assert len(board.events("station.summary")) == 2
    assert board.replayed() == board.state


def test_every_command_is_handled_and_no_event_hides_an_envelope_key():
    assert set(COMMANDS.values()) <= {*HANDLERS["board"], *HANDLERS["rig"]}
    envelope = {"v", "station", "journal", "seq", "time", "at", "source", "type"}
    assert [kind for kind in EVENTS.values() if envelope & {f.name for f in fields(kind)}] == []
