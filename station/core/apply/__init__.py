"""Apply one event to the state, giving the next state.

Nothing here reads a setting or makes a choice: the same events must give the same state on every
*station* (one running copy of this program) and in every later release. Only an order from a person
takes someone out of an incident. Only an answer to a PAR (personnel accountability report: a check
that everyone is safe) makes the deadline for the next one later.

A *board* is a station at a command post, and several boards may share an incident. Another board's
event may name a crew that this board has not yet heard of, or no longer has. The event then changes
nothing, and is applied again when the earlier events arrive.

A *record* is an event with its time and its *stamp*, which says which station made it.
"""

from station.core import events as e
from station.core.apply import (  # noqa: F401 (importing each module registers its rules)
    air,
    boards,
    crews,
    emergencies,
    incident,
    members,
    par,
    rescues,
    rig,
    station,
    tags,
)
from station.core.apply.reducer import reducer
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.state import State


def apply(state: State, record: e.Record) -> State:
    """Give the state after this record's event."""
    state = with_stamp(state, record)
    if not _is_applicable(state, record.event):
        return state
    # `reducer` runs the rule that is registered for this type of event. Whoever it has moved into
    # or out of the building then has their breathing-air clock started or stopped.
    after_event = reducer(record.event, state)
    state = air.update_air_clocks(record.event, before=state, state=after_event)
    # After an event in which a lost firefighter may have been found, drop the checklists and rescue
    # teams of the rescues that are over.
    if isinstance(record.event, rescues.ENDS_A_RESCUE):
        state = rescues.forget_ended_rescues(state)
    # While a restarted station asks whether to resume its incident, note whom users act on.
    return incident.note_activity(state, record)


def with_stamp(state: State, record: e.Record) -> State:
    """Note the time and maker of the event that is being applied, and change nothing else."""
    stamp = record.stamp
    if stamp.from_other_board:
        return replace(state, at=record.at, stamp=stamp)
    # `own_stamp` is that of this station's latest event. `tick` is a counter that rises with each
    # event, and puts all boards' events in one order.
    return replace(state, at=record.at, stamp=stamp, own_stamp=stamp, tick=stamp.tick)


def _is_applicable(state: State, event: e.Event) -> bool:
    """Whether the state has the open incident and the crews that the event needs."""
    # A `SharedEvent` is one that every board in the incident applies. The rest are local.
    if not isinstance(event, e.SharedEvent):
        return True
    if not state.incident.is_open:
        return isinstance(event, e.IncidentStarted | e.IncidentLeft)
    if isinstance(event, e.CrewAssigned | e.MaydayRaised):  # these may name a crew that is new
        return True
    # `into` is the crew that receives people, when crews merge or a member is lent.
    crew_ids = (getattr(event, key) for key in ("crew", "into") if hasattr(event, key))
    return all(crew_id in state.crews for crew_id in crew_ids)
