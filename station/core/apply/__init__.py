"""Fold one event into the state.

Nothing here reads a setting or makes a choice: the same events must give the same state on
every station and in every later release. Only an order from a person takes someone out of an
incident, and only `par.answered` makes a deadline later.
"""

from dataclasses import replace

from station.core.apply import crews, incident, par, rig, station, tags  # noqa: F401 (each adds its rules)
from station.core.apply.table import change
from station.core.events import Record
from station.core.state import State


def apply(state: State, record: Record) -> State:
    return change(record.event, replace(state, seq=record.seq, at=record.at))
