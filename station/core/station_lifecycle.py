"""Rules for the station itself: starting, stopping, its clock, its faults and its snapshots.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A snapshot is a `station.summary` event. Start-up replays the journal (the file of events)
only from the latest one. `txn` is the decision in the making, and `txn.state_before` the state
before it. A slot is a tag reader, and a PAR (personnel accountability report) asks crews to account
for their people.
"""

from collections.abc import Iterator

from station.core import events as e, inputs, resting_tags
from station.core.dispatch import on_board_or_rig
from station.core.incident import moves
from station.core.par import calls, clocks
from station.core.state import State
from station.core.transaction import Transaction

# Between incidents, start-up never has to read more events than this.
SUMMARY_EVERY = 1_000
# For this many milliseconds after a shared incident has ended, a board that was cut off can still
# reopen it, so no snapshot is written.
LINGER = 2 * 60 * 60_000


@on_board_or_rig
def start(txn: Transaction, started: inputs.Started) -> None:
    """Record the start, and forget old faults and any readers that are no longer configured."""
    last_event_at = txn.state_before.at
    txn.emit(e.StationStarted(started.version, started.anchor, started.history_lost))
    state = txn.state
    for kind in state.troubles:  # whatever is still wrong is reported again
        txn.emit(e.TroubleEnded(kind))
    # `contested` and `blocked` hold the slots whose readers suffer interference.
    in_use = {r.slot for r in state.resting.values()} | {*state.faults, *state.contested}
    for slot in sorted((in_use | {*state.blocked}) - {*txn.rules.readers}):
        resting_tags.record(txn, inputs.Sighting(slot, ()))  # an empty sighting lifts its tags
        reader_health(txn, inputs.ReaderHealth(slot, None))
    if state.incident.is_open:
        txn.record_air_settings()
        _continue_incident(txn, started, txn.now.at - last_event_at)


def _continue_incident(txn: Transaction, started: inputs.Started, gap_ms: int) -> None:
    """Carry on with the incident that was open when the station went off.

    Call a PAR if the clocks cannot be trusted, or if the config now makes a crew's assignment a
    hazard. After a long or unknown gap, ask whether this is still the same incident.
    """
    crews = txn.state.crews.values()
    if started.history_lost:
        calls.ask_all_with_clocks(txn, moves.HISTORY_LOST)
    elif not started.gap_known:
        calls.ask_all_with_clocks(txn, "the station was off for an unknown time")
        for tag in clocks.timed_tags(txn.state):  # an unknown tag cannot be asked
            txn.emit(e.TagOverdue(tag.uid))
    for crew in crews:
        assignment = txn.rules.assignments.get(crew.assignment)
        ours = crew.placements[0].stamp.journal == txn.rules.journal_id  # this board placed it
        if ours and assignment and assignment.hazard and not crew.hazard:
            moves.move(txn, crew.id, assignment, crew.slot, crew.placed_by_uid)
            calls.ask(txn, f"{assignment.name} now counts as a hazard", [crew.id])
    # The incident goes on meanwhile, because a power cut in mid-fire looks just the same.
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
    """Record that the roster and the passport list were reloaded, which ends any roster fault."""
    txn.emit(e.ListsLoaded(len(txn.rules.directory.people)))
    trouble(txn, inputs.Trouble("roster_fault", None))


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
    left = any(isinstance(record.event, e.IncidentLeft) for record in txn.records)
    if state.seen and not left:  # `seen` holds other boards' events, so the incident was shared
        due = txn.now.at >= state.ended_at + LINGER
    else:
        # `part` is set if an incident has opened since the last snapshot. `seq` counts events.
        due = bool(state.part) or state.seq - state.snapshot_seq >= SUMMARY_EVERY
    if due:
        txn.write_snapshot()


def wake_times(state: State) -> Iterator[int]:
    """Yield the station time at which a shared incident's delayed snapshot is due."""
    if state.seen and not state.incident.is_open:
        yield state.ended_at + LINGER
