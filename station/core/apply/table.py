"""The table of what each event changes, and helpers for its rules."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any, TypeVar

from station.core.crew import ParClock
from station.core.events import Event, Timer
from station.core.state import State

V = TypeVar("V")


@singledispatch
def change(event: Event, state: State) -> State:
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
    assert state.incident is not None
    return replace(state, incident=replace(state.incident, **changes))


def clock(timer: Timer | None, at: int) -> ParClock | None:
    return ParClock(at + timer.due_in_ms, at + timer.overdue_in_ms) if timer else None
