"""The table of what each event changes, and helpers for its rules."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any, TypeVar

from station.core.events import Event
from station.core.model import State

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
