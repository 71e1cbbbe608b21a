"""The station's own life: starts, stops, its clock, its health and its summaries."""

from dataclasses import fields

from station.core import crews, par, resting
from station.core import events as e
from station.core.draft import Draft
from station.core.inputs import (
    ClockChanged,
    ListsLoaded,
    ReaderHealth,
    Sighting,
    Started,
    Stopping,
    Trouble,
)
from station.core.model import Lasting

# Between incidents, start-up never has to read more events than this.
SUMMARY_EVERY = 1_000


def start(draft: Draft, started: Started) -> None:
    draft.emit(e.StationStarted(started.version, started.anchor, started.history_lost))
    state = draft.state
    for kind in state.troubles:  # whatever is still wrong is reported again
        draft.emit(e.TroubleEnded(kind))
    in_use = {r.slot for r in state.resting.values()} | {*state.faults, *state.contested}
    for slot in sorted((in_use | {*state.blocked}) - {*draft.rules.readers}):
        resting.record(draft, Sighting(slot, ()))
        reader_health(draft, ReaderHealth(slot, None))
    if timed := [crew.id for crew in state.crews.values() if crew.clock]:
        if started.history_lost:
            par.ask(draft, crews.HISTORY_LOST, timed)
        elif not started.gap_known:
            par.ask(draft, "the station was off for an unknown time", timed)
    for crew in state.crews.values():
        if draft.rules.hazard.get(crew.assignment) and not crew.hazard:
            crews.move(draft, crew.id, crew.assignment, crew.slot, crew.token)
            par.ask(draft, f"{crew.assignment} now counts as a hazard", [crew.id])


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
    just_ended = any(isinstance(record.event, e.IncidentEnded) for record in draft.records)
    if state.incident is None and (just_ended or state.seq - state.summary_seq >= SUMMARY_EVERY):
        lasting = Lasting(**{field.name: getattr(state, field.name) for field in fields(Lasting)})
        draft.emit(e.StationSummary(lasting))
