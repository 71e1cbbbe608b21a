"""How events about the incident as a whole change the state.

They cover its start and end, its *benchmarks* (turning points such as "under_control"), its
*assignments* (places and jobs for crews) and who holds its posts. Its `level` says how closely
people are tracked, from 1 to 3. An incident is *questioned* when this *station* (this copy of the
program) comes back after being off for a long or unknown time, and asks whether to resume it.

A *board* is a station at a command post, with *slots* that read NFC tags. Several boards may join
in one incident. An event's *stamp* says which board made it, by the id of that board's `journal`.
`edit_board` changes the incident's entry for the board that made the event. `state.at` is the
event's time in milliseconds.
"""

from station.core import events as e
from station.core.apply.reducer import edit_board, edit_incident, reducer
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.incident_state import NO_INCIDENT, Incident, StrategyOrder
from station.core.state import State


@reducer.register
def incident_started(event: e.IncidentStarted, state: State) -> State:
    """Open the incident, or add to the open one the start that a joined board recorded."""
    incident = state.incident
    if not incident.is_open:
        incident = Incident(id=event.incident, started_at=state.at, level=event.level)
    state = edit_incident(
        replace(state, incident=incident),
        name=incident.name or event.name,
        level=max(incident.level, event.level),
        started_at=min(incident.started_at, state.at),
    )
    # `tick` is the event's place in the order of all boards' events, and helps to choose which
    # board leads. `opened_id` is the id that this board gave the incident. A board that has just
    # started has neither asked to `join` another nor `left`.
    tick, drill = state.stamp.tick, event.drill
    return edit_board(
        state, opened_id=event.incident, tick=tick, drill=drill, join=None, left=False
    )


@reducer.register
def incident_updated(event: e.IncidentUpdated, state: State) -> State:
    """Change the incident's details. None leaves a detail as it is, and blank text removes it."""
    if event.dispatched_ms_ago is not None:
        state = edit_incident(state, dispatched_at=state.at - event.dispatched_ms_ago)
    name = state.incident.name if event.name is None else event.name
    given = {"number": event.number, "address": event.address, "type": event.incident_type}
    details = {key: text.strip() or None for key, text in given.items() if text is not None}
    state = edit_incident(state, name=name, level=event.level, **details)
    # Calling the incident a drill, or real, speaks only for the board that made the event and for
    # those whose events it had received (`seen`).
    for journal, board in state.incident.boards.items():
        if journal == state.stamp.journal or journal in state.stamp.seen:
            boards = {**state.incident.boards, journal: replace(board, drill=event.drill)}
            state = edit_incident(state, boards=boards)
    return edit_board(state)  # this works out again whether the incident as a whole is a drill


@reducer.register
def incident_elapsed(event: e.IncidentElapsed, state: State) -> State:
    """Note when the latest notice of elapsed time was given."""
    return edit_incident(state, last_notice_at=state.at)


@reducer.register
def incident_questioned(event: e.IncidentQuestioned, state: State) -> State:
    """Note that the station has asked whether to resume the incident."""
    # A second power cut at the new fire must not make what was done before it count as old.
    since = state.at if state.incident.questioned_at is None else state.incident.questioned_at
    # If a PAR (a check that every crew is safe) is open, completing it will resume the incident.
    par_is_open = state.incident.open_par is not None
    return edit_incident(state, questioned_at=since, asked_to_resume=par_is_open)


@reducer.register
def incident_resumed(event: e.IncidentResumed, state: State) -> State:
    return edit_incident(
        state, questioned_at=None, asked_to_resume=False, active_since_restart=frozenset()
    )


def note_activity(state: State, record: e.Record) -> State:
    """While the incident is questioned, remember the crews, people and tags that users act on.

    They are at today's fire, even if the rest of the incident is an old one.
    """
    if state.incident.questioned_at is None or record.stamp.from_other_board:
        return state
    # These sources are a user's doing, unlike the clock or the station's own conclusions.
    if record.source not in ("tag", "button", "page", "mqtt"):
        return state
    event = record.event
    # `into` is a crew that receives people, and `team` one that is split off.
    active_ids = {getattr(event, key, None) for key in ("crew", "into", "team")}
    person_ids = {getattr(event, "member", None)}
    if isinstance(event, e.TagPlaced):
        tag = state.resolve(event.tag)  # with whom it stands for in this incident
        # For a person's tag, `crew_or_solo_id` is the id of the one-person crew that they form if
        # alone.
        active_ids, person_ids = {tag.uid, tag.crew_or_solo_id}, {tag.person and tag.person.id}
        # A passport is a crew's card, and `written` is the crew list that is stored on it.
        written = tag.passport and tag.passport.written
        active_ids |= person_ids | {
            member.person.id for member in (written.members if written else ())
        }
    elif isinstance(event, e.MemberJoined):
        active_ids.add(event.member)
    elif isinstance(event, e.PostFilled):
        person_ids = {event.person.id}
    active_ids |= {crew.id for person in person_ids if person for crew in state.crews_of(person)}
    active = state.incident.active_since_restart.union(filter(None, active_ids))
    return edit_incident(state, active_since_restart=active)


@reducer.register
def incident_ended_or_left(event: e.IncidentEnded | e.IncidentLeft, state: State) -> State:
    """Close the incident here, or only mark another board as having left it.

    Unknown tags that still lie on a slot stay flagged (shown until someone deals with them) after
    the incident has closed.
    """
    if not state.incident.is_open:
        return state
    if isinstance(event, e.IncidentLeft) and state.stamp.from_other_board:
        return edit_board(state, left=True)
    still_on_a_slot = (tag for uid, tag in state.flagged_tags.items() if uid in state.resting)
    # A tag is `overdue` once it has been in the hazard zone too long.
    unknown = {tag.uid: replace(tag, overdue=False) for tag in still_on_a_slot if not tag.person}
    # `closed` remembers the incident, so that this board does not rejoin it unasked.
    state = replace(state, closed=state.incident.id, ended_at=state.at)
    return replace(state, incident=NO_INCIDENT, crews={}, flagged_tags=unknown, buttons_held={})


@reducer.register
def benchmark_reached(event: e.BenchmarkReached, state: State) -> State:
    """Add the benchmark. "offensive" and "defensive" also set the strategy for fighting the fire.

    With `event.after_par`, going defensive is only an order until every crew has reported safe.
    """
    if event.name == "defensive" and event.after_par:
        state = edit_incident(state, strategy_order=StrategyOrder("defensive", state.at))
    elif event.name in ("offensive", "defensive"):
        state = edit_incident(state, strategy=event.name, strategy_order=None)
    earlier = (name for name in state.incident.benchmarks if name != event.name)
    return edit_incident(state, benchmarks=(*earlier, event.name))


@reducer.register
def assignment_added(event: e.AssignmentAdded, state: State) -> State:
    """Add `event.place`, an assignment that is not in the config, for this incident."""
    added = {**state.incident.added_assignments, event.place.name: event.place}
    return edit_incident(state, added_assignments=added)


@reducer.register
def slot_labelled(event: e.SlotLabelled, state: State) -> State:
    """Make a slot stand for another assignment in this incident."""
    labels = {**state.incident.slot_labels, event.slot: event.assignment}
    return edit_incident(state, slot_labels=labels)


@reducer.register
def post_filled(event: e.PostFilled, state: State) -> State:
    """Name an assignment's supervisor, the commander or the accountability officer."""
    if event.assignment is not None:
        supervisors = {**state.incident.supervisors, event.assignment: event.person}
        return edit_incident(state, supervisors=supervisors)
    if event.post == "command":
        return edit_incident(state, commander=event.person)
    return edit_incident(state, accountability=event.person)
