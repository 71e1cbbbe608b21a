"""Rules for the station itself: starting, stopping, its clock, its faults and its snapshots.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A snapshot is a `station.summary` event. Start-up replays the journal (the file of events)
only from the latest one. A rule, marked `@on_board_or_rig`, handles one type of input by emitting
events into the transaction `txn`, whose `rules` are the station's settings. A slot is a tag reader,
and a PAR (personnel accountability report) asks crews to account for their people. Times (`at`) are
in monotonic milliseconds.
"""

from collections.abc import Iterator

from station.core import events as e, inputs, resting_tags
from station.core.dispatch import on_board_or_rig
from station.core.incident import moves
from station.core.par import calls, clocks
from station.core.state import State
from station.core.transaction import Transaction

# Between incidents, a snapshot is written after this many events.
EVENTS_BETWEEN_SNAPSHOTS = 1_000
# For this many milliseconds after a shared incident has ended, a board that was cut off can still
# reopen it, so no snapshot is written.
SHARED_SNAPSHOT_DELAY_MS = 2 * 60 * 60_000


@on_board_or_rig
def start(txn: Transaction, started: inputs.Started) -> None:
    """Record the start, and forget old faults and any readers that are no longer configured."""
    last_event_at = txn.state_before.at
    # The `anchor` ties monotonic time to the wall clock. `history_lost` means that the journal was
    # damaged or unreadable.
    txn.emit(e.StationStarted(started.version, started.anchor, started.history_lost))
    state = txn.state
    for kind in state.troubles:  # the station's own faults; any that lasts is reported again
        txn.emit(e.TroubleEnded(kind))
    with_tags = {resting.slot for resting in state.resting.values()}
    # `faults` has the slots whose readers have failed, and the other two those with interference.
    with_problems = {*state.faults, *state.contested, *state.blocked}
    for slot in sorted((with_tags | with_problems) - {*txn.rules.readers}):
        resting_tags.record(txn, inputs.Sighting(slot, tags=()))  # as if its tags were lifted
        reader_health(txn, inputs.ReaderHealth(slot, fault=None))
    if state.incident.is_open:
        txn.record_air_settings()  # the config's assumptions about air cylinders may have changed
        _continue_incident(txn, started, gap_ms=txn.now.at - last_event_at)


def _continue_incident(txn: Transaction, started: inputs.Started, gap_ms: int) -> None:
    """Carry on with the incident that was open when the station went off.

    Call a PAR if the crews' deadlines (clocks) cannot be trusted, or if the config now puts a
    crew's assignment in the hazard zone. `gap_ms` is the time since the last event. If it is long,
    or could not be measured (`gap_known`), ask whether this is still the same incident.
    """
    crews = txn.state.crews.values()
    # `ask_all_with_clocks` asks each crew that has a PAR deadline or is breathing from cylinders,
    # and each person who has entered the hazard zone without their crew.
    if started.history_lost:
        calls.ask_all_with_clocks(txn, reason=moves.HISTORY_LOST_REASON)
    elif not started.gap_known:
        calls.ask_all_with_clocks(txn, reason="the station was off for an unknown time")
        # Unidentified tags in the hazard zone cannot be asked, so they are overdue at once.
        for tag in clocks.timed_tags(txn.state):
            txn.emit(e.TagOverdue(tag.uid))
    for crew in crews:
        assignment = txn.rules.assignments.get(crew.assignment)
        # The first placement is the one in force, and its stamp says which board made it.
        placed_here = crew.placements[0].stamp.journal == txn.rules.journal_id
        if placed_here and assignment and assignment.hazard and not crew.hazard:
            moves.move(txn, crew.id, assignment, crew.slot, uid=crew.placed_by_uid)
            calls.ask(txn, f"{assignment.name} now counts as a hazard", crews=[crew.id])
    # The incident goes on until that is answered, because this may be a power cut during a fire.
    if not started.gap_known or gap_ms >= txn.rules.policy.resume_after:
        txn.emit(e.IncidentQuestioned())


@on_board_or_rig
def stop(txn: Transaction, stopping: inputs.Stopping) -> None:
    txn.emit(e.StationStopped())


@on_board_or_rig
def clock_changed(txn: Transaction, changed: inputs.ClockChanged) -> None:
    txn.emit(e.ClockSet(changed.anchor))


@on_board_or_rig
def trouble(txn: Transaction, report: inputs.Trouble) -> None:
    """Record that one of the station's own faults has begun, changed or ended."""
    if report.text != txn.state.troubles.get(report.kind):
        kind, text = report.kind, report.text
        txn.emit(e.TroubleEnded(kind) if text is None else e.TroubleBegan(kind, text))


@on_board_or_rig
def lists_loaded(txn: Transaction, loaded: inputs.ListsLoaded) -> None:
    """Record that the lists of people and crew cards were reloaded, ending any fault in them."""
    txn.emit(e.ListsLoaded(members=len(txn.rules.directory.people)))
    trouble(txn, inputs.Trouble("roster_fault", text=None))


@on_board_or_rig
def reader_health(txn: Transaction, health: inputs.ReaderHealth) -> None:
    """Record that a reader has failed or recovered."""
    if health.fault != txn.state.faults.get(health.slot):
        slot, cause = health.slot, health.fault
        txn.emit(e.ReaderOk(slot) if cause is None else e.ReaderFault(slot, cause))


def snapshot_if_due(txn: Transaction) -> None:
    """Write a snapshot once an incident is over for good, or after many events with no incident."""
    state = txn.state
    if state.incident.is_open:
        return
    board_just_left = any(isinstance(record.event, e.IncidentLeft) for record in txn.records)
    # `seen` says which events came from other boards, so it is set if the incident was shared.
    if state.seen and not board_just_left:
        due = txn.now.at >= state.ended_at + SHARED_SNAPSHOT_DELAY_MS
    else:
        # `part` is set if an incident has opened since the last snapshot. `seq` counts events.
        due = bool(state.part) or state.seq - state.snapshot_seq >= EVENTS_BETWEEN_SNAPSHOTS
    if due:
        txn.write_snapshot()


def wake_times(state: State) -> Iterator[int]:
    """Yield the station time at which a shared incident's delayed snapshot is due."""
    if state.seen and not state.incident.is_open:
        yield state.ended_at + SHARED_SNAPSHOT_DELAY_MS
