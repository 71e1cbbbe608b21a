"""The function that applies an event to the state, and helpers for its rules.

Each rule is registered with `@reducer.register` for the type of event that it takes. The state is
frozen, so every helper here gives a changed copy.

A *board* is a copy of this program at a command post, and several may share an incident.
`state.stamp` says which board made the event that is being applied, by the id of its `journal` (its
event log). A PAR (personnel accountability report) is a crew's word that its people are safe.
"""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any, TypeVar

from station.core.crew import Crew, ParClock
from station.core.events import Event, Timer
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import Board
from station.core.state import State

V = TypeVar("V")


@singledispatch
def reducer(event: Event, state: State) -> State:
    """Give the state after the event. An event with no rule is for the record only."""
    return state


def without_key(mapping: Mapping[str, V], key: str) -> dict[str, V]:
    """Copy the mapping, leaving out the key if it is there."""
    return {other: value for other, value in mapping.items() if other != key}


def put_crew(state: State, crew: Crew) -> State:
    """Add the crew, or replace the one that has its id."""
    return replace(state, crews={**state.crews, crew.id: crew})


def edit_crew(state: State, crew_id: str, **changes: Any) -> State:
    return put_crew(state, replace(state.crews[crew_id], **changes))


def edit_par(state: State, crew_id: str, **changes: Any) -> State:
    """Change fields of one crew's PAR status."""
    return edit_crew(state, crew_id, par=replace(state.crews[crew_id].par, **changes))


def edit_incident(state: State, **changes: Any) -> State:
    """Change fields of the open incident. Between incidents, nothing changes."""
    if not state.incident.is_open:
        return state
    return replace(state, incident=replace(state.incident, **changes))


def edit_board(state: State, **changes: Any) -> State:
    """Change the entry of the board that made the event, adding the board if it is new.

    The incident then takes the id that its leading board (the one that the others joined) gave it,
    and is a drill only if every board that has said either way calls it one.
    """
    stamp, incident = state.stamp, state.incident
    board = replace(incident.boards.get(stamp.journal) or Board(station=stamp.station), **changes)
    state = edit_incident(state, boards={**incident.boards, stamp.journal: board})
    leading_board = state.incident.lead or board
    drill_flags = {other.drill for other in state.incident.boards.values()} - {None}
    return edit_incident(
        state, id=leading_board.opened_id or incident.id, drill=drill_flags == {True}
    )


def if_made_on_this_board(state: State, value: V) -> V | None:
    """Give the value if this board made the event, and otherwise None.

    A slot (one of a board's tag readers), the UID of a tag on it or a `seq` (an event's number)
    means something only on the board that made the event.
    """
    return value if state.event_is_local else None


def par_clock_from_timer(timer: Timer | None, at: int) -> ParClock | None:
    """Turn an event's timer, which counts in ms from `at`, into the deadlines of the next PAR."""
    if timer is None:
        return None
    # A PAR is due when its warning starts, and overdue when it is late.
    return ParClock(due_at=at + timer.due_in_ms, overdue_at=at + timer.overdue_in_ms)
