"""The table of what each event changes, and helpers for its rules."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any, TypeVar

from station.core.crew import ParClock
from station.core.events import Event, Timer
from station.core.state import Board, State

V = TypeVar("V")


@singledispatch
def reducer(event: Event, state: State) -> State:
    """An event with no rule is for the record only."""
    return state


def without(mapping: Mapping[str, V], key: str) -> dict[str, V]:
    rest = dict(mapping)
    rest.pop(key, None)
    return rest


def edit_crew(state: State, crew: str, **changes: Any) -> State:
    return replace(state, crews={**state.crews, crew: replace(state.crews[crew], **changes)})


def edit_par(state: State, crew: str, **changes: Any) -> State:
    return edit_crew(state, crew, par=replace(state.crews[crew].par, **changes))


def edit_incident(state: State, **changes: Any) -> State:
    return (
        replace(state, incident=replace(state.incident, **changes))
        if state.incident.is_open
        else state
    )


def edit_board(state: State, **changes: Any) -> State:
    """The board that made the event. The incident goes by its leading board's id."""
    stamp, incident = state.stamp, state.incident
    board = replace(incident.boards.get(stamp.journal) or Board(stamp.station), **changes)
    state = edit_incident(state, boards={**incident.boards, stamp.journal: board})
    lead = state.incident.lead or board
    drills = {one.drill for one in state.incident.boards.values()} - {None}
    return edit_incident(state, id=lead.opened or incident.id, drill=drills == {True})


def if_local(state: State, value: V) -> V | None:
    """A slot, UID or seq that means something only on the board that made the event."""
    return value if state.mine else None


def clock(timer: Timer | None, at: int) -> ParClock | None:
    return ParClock(at + timer.due_in_ms, at + timer.overdue_in_ms) if timer else None
