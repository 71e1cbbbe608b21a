"""The station's own life: starts, stops, its clock, its health and its summaries."""

from collections.abc import Iterator

from station.core import events as e
from station.core import resting
from station.core.draft import Draft
from station.core.fire import moves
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

# Between incidents, start-up never has to read more events than this.
SUMMARY_EVERY = 1_000
# For this long after a shared incident has ended, a board that was cut off can still reopen it.
LINGER = 2 * 60 * 60_000


def start(draft: Draft, started: Started) -> None:
    last_event_at = draft.began.at
    draft.emit(e.StationStarted(started.version, started.anchor, started.history_lost))
    state = draft.state
    for kind in state.troubles:  # whatever is still wrong is reported again
        draft.emit(e.TroubleEnded(kind))
    in_use = {r.slot for r in state.resting.values()} | {*state.faults, *state.contested}
    for slot in sorted((in_use | {*state.blocked}) - {*draft.rules.readers}):
        resting.record(draft, Sighting(slot, ()))
        reader_health(draft, ReaderHealth(slot, None))
    if state.incident:
        _come_back(draft, started, draft.now.at - last_event_at)


def _come_back(draft: Draft, started: Started, gap: int) -> None:
    crews = draft.state.crews.values()
    if started.history_lost:
        calls.ask_the_timed(draft, moves.HISTORY_LOST)
    elif not started.gap_known:
        calls.ask_the_timed(draft, "the station was off for an unknown time")
    for crew in crews:
        place = draft.rules.places.get(crew.assignment)
        ours = crew.spots[0].stamp.journal == draft.rules.journal
        if ours and place and place.hazard and not crew.hazard:
            moves.move(draft, crew.id, place, crew.slot, crew.token)
            calls.ask(draft, f"{place.name} now counts as a hazard", [crew.id])
    # The incident goes on meanwhile, because a power cut in mid-fire looks just the same.
    if not started.gap_known or gap >= draft.rules.policy.resume_after:
        draft.emit(e.IncidentQuestioned())


def stop(draft: Draft, stopping: Stopping) -> None:
    draft.emit(e.StationStopped())


def clock_changed(draft: Draft, changed: ClockChanged) -> None:
    draft.emit(e.ClockSet(changed.anchor))


def trouble(draft: Draft, report: Trouble) -> None:
    if report.text != draft.state.troubles.get(report.kind):
        kind, text = report.kind, report.text
        draft.emit(e.TroubleEnded(kind) if text is None else e.TroubleBegan(kind, text))


def lists_loaded(draft: Draft, loaded: ListsLoaded) -> None:
    draft.emit(e.ListsLoaded(len(draft.rules.directory.people)))
    trouble(draft, Trouble("roster_fault", None))


def reader_health(draft: Draft, health: ReaderHealth) -> None:
    if health.fault != draft.state.faults.get(health.slot):
        slot, cause = health.slot, health.fault
        draft.emit(e.ReaderOk(slot) if cause is None else e.ReaderFault(slot, cause))


def summarise(draft: Draft) -> None:
    state = draft.state
    if state.incident:
        return
    left = any(isinstance(record.event, e.IncidentLeft) for record in draft.records)
    if state.seen and not left:
        due = draft.now.at >= state.ended_at + LINGER
    else:
        due = bool(state.part) or state.seq - state.summary_seq >= SUMMARY_EVERY
    if due:
        draft.summarise()


def moments(state: State) -> Iterator[int]:
    if state.seen and not state.incident:
        yield state.ended_at + LINGER
