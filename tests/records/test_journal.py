"""These tests check that the journal gives back what it stored, and survives disk faults."""

import json
import sqlite3
from contextlib import closing

import pytest

from station import wire
from station.errors import UserError
from station.records.journal import RECENT_EVENTS, Journal
from station.records.store import CommandOutcome
from station.settings.schema import JOURNAL_FILE_NAME


@pytest.fixture
def records(board):
    """Give the events of one ended incident and one open incident."""
    board.place("4", "L92")
    board.send("incident.end")
    board.place("1", "E91", "ADA")
    board.place("3", "OAK-E91")
    return [wire.decode_record(text) for text in board.journal]


def open_journal(folder, station="board-1"):
    return closing(Journal(folder, station))


def tamper(folder, *statements):
    """Run SQL on the journal in a folder, behind the station's back."""
    with closing(sqlite3.connect(folder / JOURNAL_FILE_NAME)) as db, db:
        for statement in statements:
            db.execute(statement)


@pytest.fixture
def stored(tmp_path, records):
    """Give a folder whose journal holds the events and one command's outcome."""
    with open_journal(tmp_path) as journal:
        journal.append(records, ("c1", CommandOutcome("digest", "refused")))
        journal.sent = 2
    return tmp_path


def test_the_state_the_outbox_and_command_ids_come_back(stored, board):
    with open_journal(stored) as journal:
        assert (journal.history.state, journal.sent) == (board.state, 2)
        assert (journal.command_outcome("c1"), journal.command_outcome("c2")) == (
            ("digest", "refused"),
            None,
        )
        assert (journal.fault, journal.damage) == (None, None)


def test_rule_5_every_commit_waits_for_the_disk(stored):
    with open_journal(stored) as journal:
        assert journal._store._db.execute("PRAGMA synchronous").fetchone() == (2,)  # 2 is FULL.


def test_start_up_does_not_read_earlier_incidents(stored, board):
    tamper(stored, "DROP TRIGGER no_update_events", "UPDATE events SET body = '' WHERE seq < 3")
    with open_journal(stored) as journal:
        assert (journal.history.state, journal.damage) == (board.state, None)


@pytest.mark.parametrize("statement", ["DELETE FROM events", "UPDATE events SET body = ''"])
def test_it_is_append_only(stored, statement):
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        tamper(stored, statement)


def test_the_outbox_gives_every_event_in_order_from_disk_and_memory(tmp_path, board):
    while len(board.journal) < 2 * RECENT_EVENTS:
        board.place("1", "SPARE")
        board.lift("SPARE")
    with open_journal(tmp_path) as journal:
        journal.append([wire.decode_record(text) for text in board.journal])
        heard = []
        while batch := journal.after(len(heard), 50):
            heard += [json.loads(payload)["seq"] for _, payload in batch]
    assert heard == list(range(1, len(board.journal) + 1))


def test_events_wait_in_memory_while_the_file_cannot_be_written(tmp_path, records, board):
    with open_journal(tmp_path) as journal:
        with closing(sqlite3.connect(tmp_path / JOURNAL_FILE_NAME)) as other:
            other.execute("BEGIN EXCLUSIVE")
            journal.append(records, ("c1", CommandOutcome("digest", None)))
            assert "cannot be written" in journal.fault
            assert len(journal.after(0, 1000)) == len(records)
            assert journal.command_outcome("c1")
        journal.save()
        assert journal.fault is None
    with open_journal(tmp_path) as journal:
        assert journal.history.state == board.state


def test_a_journal_that_cannot_be_opened_is_a_fault_and_no_crash(tmp_path, records):
    with open_journal(tmp_path / "no such folder") as journal:
        journal.append(records)
        assert "cannot be opened" in journal.fault
        assert len(journal.after(0, 1000)) == len(records)


@pytest.mark.parametrize("content", [b"rubbish" * 1000, b""], ids=["rubbish", "empty"])
def test_a_file_that_is_no_database_is_kept_and_replaced(stored, content):
    (stored / JOURNAL_FILE_NAME).write_bytes(content)
    with open_journal(stored) as journal:
        assert (journal.fault, journal.history.state.seq) == (None, 0)
        assert f"damaged-1-{JOURNAL_FILE_NAME}" in journal.damage
    assert (stored / f"damaged-1-{JOURNAL_FILE_NAME}").read_bytes() == content


@pytest.mark.parametrize("statement", ["DELETE FROM events", "UPDATE events SET body = '{}'"])
def test_one_bad_event_costs_only_that_event(stored, statement):
    triggers = ("DROP TRIGGER no_update_events", "DROP TRIGGER no_delete_events")
    tamper(stored, *triggers, f"{statement} WHERE type = 'member.joined'")
    with open_journal(stored) as journal:
        assert (list(journal.history.state.crews), bool(journal.damage)) == (
            ["MBL/E91", "OAK/E91"],
            True,
        )
        salvaged = journal.history.state
    with open_journal(stored) as journal:
        assert (journal.history.state, journal.damage) == (salvaged, None)


def test_another_stations_journal_or_a_newer_one_is_refused_untouched(stored):
    with pytest.raises(UserError, match='belongs to station "board-1"'):
        Journal(stored, "board-2")
    tamper(stored, "PRAGMA user_version = 99")
    with pytest.raises(UserError, match="newer release"):
        Journal(stored, "board-1")
    assert not list(stored.glob("damaged*"))
