"""These tests check that whatever a journal loses is noticed, and that the rest is kept."""

import os
import shutil
import sqlite3
from contextlib import suppress

import pytest

from station.core.sharing import history
from station.records.archive import open_journal, set_aside_if_foreign
from station.records.journal import Journal
from tests.support.board import SECOND

E91, L92 = "MBL/E91", "MBL/L92"
JOURNAL, LOG = "journal.sqlite3", "journal.sqlite3-wal"


def lose_power(board, log_bytes):
    """Stop the board with its write-ahead log cut to this length, and give what `verify` finds."""
    card = shutil.copytree(board.folder, board.folder.with_suffix(".card"))
    board.switch_off()
    board.folder = card
    (card / f"{JOURNAL}-shm").unlink()
    os.truncate(card / LOG, log_bytes)
    with open_journal(card / JOURNAL) as journal:
        return list(journal.breaks())


def log_size(board):
    return (board.folder / LOG).stat().st_size


def test_a_new_journal_that_loses_nearly_all_of_its_log_is_damaged(command):
    command.place("1", "E91")
    command.send("mayday")
    assert "are missing" in lose_power(command, log_bytes=8192)[0]
    command.restart(healthy=False)


def test_a_missing_journal_is_damage_but_one_set_aside_for_a_new_id_is_not(
    command, division, tmp_path, monkeypatch
):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    for board in (command, division):
        board.restart()
        board.switch_off()
    (command.folder / JOURNAL).unlink()
    command.restart(healthy=False)
    assert "the file is missing" in command.store.damage
    set_aside_if_foreign(division.folder / JOURNAL, "board-9")
    renamed = Journal(division.folder, "board-9")
    renamed.close()
    assert renamed.damage is None


def test_removing_all_of_a_journals_files_starts_a_new_one(command, tmp_path, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    command.restart()
    old_id = command.store.id
    command.replace_sd_card()
    assert (command.store.id != old_id, command.store.damage) == (True, None)


@pytest.mark.parametrize("incident", [True, False])
def test_an_incident_run_from_memory_is_missed_once_the_journal_opens_again(command, incident):
    command.switch_off()
    path = command.folder / JOURNAL
    path.rename(command.folder / "away")
    path.mkdir()
    command.restart(healthy=False)
    if incident:
        command.send("mayday")
    command.switch_off()
    path.rmdir()
    (command.folder / "away").rename(path)
    command.restart(healthy=not incident)


def test_verify_reads_the_copy_of_the_mark_in_memory(command, tmp_path, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    command.restart()
    before = log_size(command)
    command.send("mayday")
    saved = (command.folder / LOG).read_bytes()[:before], (command.folder / JOURNAL).read_bytes()
    command.switch_off()
    for name, content in zip((LOG, JOURNAL), saved, strict=True):
        (command.folder / name).write_bytes(content)
    (command.folder / f"{JOURNAL}-mark").unlink()
    with open_journal(command.folder / JOURNAL) as journal:
        assert "are missing" in next(journal.breaks())


@pytest.mark.usefixtures("joined")
def test_losing_only_another_boards_events_is_damage(net, command, division):
    before, seq = log_size(command), command.state.seq
    division.send("status.report", crew=E91, text="fine")
    net.run()
    assert command.state.seq == seq
    assert "from other stations" in lose_power(command, before)[0]
    command.restart(healthy=False)


@pytest.mark.usefixtures("joined")
def test_a_damaged_journal_keeps_the_crews_and_mayday_of_a_board_that_is_off(
    net, command, division
):
    division.place("2", "L92", "CLEO")
    division.send("mayday", crew=L92)
    net.run()
    division.switch_off()
    before = log_size(command)
    command.send("status.report", crew=E91, text="fine")
    lose_power(command, before)
    for healthy in (False, True):
        command.restart(healthy=healthy)
        net.run(10 * SECOND)
        assert (command.crews[L92].assignment, len(command.view.maydays)) == ("Search", 1)
        assert "peer_silent" in command.alert_kinds
    division.restart()
    net.run(10 * SECOND)
    division.send("mayday.clear")
    net.run(3 * SECOND)
    assert (command.view.maydays, list(command.crews)) == ((), list(division.crews))


@pytest.mark.usefixtures("joined")
def test_another_boards_event_that_was_altered_is_fetched_again(net, command, division):
    division.send("mayday", crew=E91)
    net.run()
    command.switch_off()
    path = command.folder / JOURNAL
    path.write_bytes(path.read_bytes().replace(b'"mayday.raised"', b'"mayday.raisex"'))
    command.restart(healthy=False)
    net.run(10 * SECOND)
    assert len(command.view.maydays) == 1


@pytest.fixture
def short_memory(monkeypatch):
    for name, events in (("CHECKPOINT_EVENTS", 2), ("KEPT_EVENTS", 4), ("FORGET_EVENTS", 8)):
        monkeypatch.setattr(history, name, events)


@pytest.mark.usefixtures("short_memory", "joined")
def test_a_mayday_that_arrives_while_the_disk_cannot_be_read_is_fetched_again(
    net, command, division, monkeypatch
):
    net.cut(division)
    division.send("mayday", crew=E91)
    for number in range(30):
        command.send("status.report", crew=E91, text=str(number))
    failures, poll_peers = [], command.poll_peers

    def fail():
        failures.append("a read")
        raise sqlite3.OperationalError("disk I/O error")

    def poll_as_the_main_loop_does():
        with suppress(sqlite3.Error):
            poll_peers()

    with monkeypatch.context() as failing:
        failing.setattr(command.store._store, "current_events", fail)
        failing.setattr(command, "poll_peers", poll_as_the_main_loop_does)
        net.heal(2 * SECOND)
    assert failures and not command.view.maydays
    net.run(3 * SECOND)
    assert len(command.view.maydays) == 1


@pytest.mark.usefixtures("short_memory", "joined")
def test_a_joined_board_keeps_no_more_events_in_memory_as_the_incident_goes_on(
    net, command, division
):
    for number in range(100):
        for board in (command, division):
            board.send("status.report", crew=E91, text=str(number))
            net.run(200)
    kept = command.store.history
    assert 0 < len(kept.heard(1000)) <= history.KEPT_EVENTS + history.FORGET_EVENTS
    assert len(kept._baselines) < 8
