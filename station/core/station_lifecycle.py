"""The station's own life: starts, stops, its clock, its health and its summaries."""

from collections.abc import Iterator

from station.core import events as e
from station.core import resting_tags
from station.core.dispatch import on_any_station
from station.core.incident import moves
from station.core.inputs import (
    ClockChanged,
    ListsLoaded,
    ReaderHealth,
    Sighting,
    Started,
    Stopping,
    Trouble,
)
from station.core.par import calls
from station.core.state import State
from station.core.transaction import Transaction

# Between incidents, start-up never has to read more events than this.
SUMMARY_EVERY = 1_000
# For this long after a shared incident has ended, a board that was cut off can still reopen it.
LINGER = 2 * 60 * 60_000


@on_any_station
def start(txn: Transaction, started: Started) -> None:
    last_event_at = txn.began.at
    txn.emit(e.StationStarted(started.version, started.anchor, started.history_lost))
    state = txn.state
    for kind in state.troubles:  # whatever is still wrong is reported again
        txn.emit(e.TroubleEnded(kind))
    in_use = {r.slot for r in state.resting.values()} | {*state.faults, *state.contested}
    for slot in sorted((in_use | {*state.blocked}) - {*txn.rules.readers}):
        resting_tags.record(txn, Sighting(slot, ()))
        reader_health(txn, ReaderHealth(slot, None))
    if state.incident.is_open:
        _come_back(txn, started, txn.now.at - last_event_at)


def _come_back(txn: Transaction, started: Started, gap: int) -> None:
    crews = txn.state.crews.values()
    if started.history_lost:
        calls.ask_the_timed(txn, moves.HISTORY_LOST)
    elif not started.gap_known:
        calls.ask_the_timed(txn, "the station was off for an unknown time")
    for crew in crews:
        place = txn.rules.assignments.get(crew.assignment)
        ours = crew.placements[0].stamp.journal == txn.rules.journal
        if ours and place and place.hazard and not crew.hazard:
            moves.move(txn, crew.id, place, crew.slot, crew.placed_by_uid)
            calls.ask(txn, f"{place.name} now counts as a hazard", [crew.id])
    # The incident goes on meanwhile, because a power cut in mid-fire looks just the same.
    if not started.gap_known or gap >= txn.rules.policy.resume_after:
        txn.emit(e.IncidentQuestioned())


@on_any_station
def stop(txn: Transaction, stopping: Stopping) -> None:
    txn.emit(e.StationStopped())


@on_any_station
def clock_changed(txn: Transaction, changed: ClockChanged) -> None:
    txn.emit(e.ClockSet(changed.anchor))


@on_any_station
def trouble(txn: Transaction, report: Trouble) -> None:
    if report.text != txn.state.troubles.get(report.kind):
        kind, text = report.kind, report.text
        txn.emit(e.TroubleEnded(kind) if text is None else e.TroubleBegan(kind, text))


@on_any_station
def lists_loaded(txn: Transaction, loaded: ListsLoaded) -> None:
    txn.emit(e.ListsLoaded(len(txn.rules.directory.people)))
    trouble(txn, Trouble("roster_fault", None))


@on_any_station
def reader_health(txn: Transaction, health: ReaderHealth) -> None:
    if health.fault != txn.state.faults.get(health.slot):
        slot, cause = health.slot, health.fault
        txn.emit(e.ReaderOk(slot) if cause is None else e.ReaderFault(slot, cause))


def snapshot_if_due(txn: Transaction) -> None:
    state = txn.state
    if state.incident.is_open:
        return
    left = any(isinstance(record.event, e.IncidentLeft) for record in txn.records)
    if state.seen and not left:
        due = txn.now.at >= state.ended_at + LINGER
    else:
        due = bool(state.part) or state.seq - state.summary_seq >= SUMMARY_EVERY
    if due:
        txn.summarise()


def wake_times(state: State) -> Iterator[int]:
    if state.seen and not state.incident.is_open:
        yield state.ended_at + LINGER
