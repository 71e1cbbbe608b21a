"""Alerts about other stations, and about what two boards recorded while out of touch.

A station is one running copy of this program: a board, on whose slots crews' passports (NFC cards)
are placed at a command post, or a rig, which rides in a fire engine. Boards can join to share one
incident, and each is known by the id of its journal, its file of events. `state.board` is this one.
`rules.neighbours` has a contact for each other station, which holds what it last announced of
itself over the network, and the state of the link.

A PAR is a personnel accountability report. `AlertKind.X.about(subject id, text, *slots to light)`
makes a cause for an alert, which is not raised before its `start` time.
"""

from collections.abc import Iterator

from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.alerts.phrases import name_and_id
from station.core.crew import Crew
from station.core.incident_state import Board, Conflict
from station.core.rules import Rules
from station.core.sharing import placements, rigs
from station.core.sharing.joining import has_new_journal, may_join_unasked, pending_join_requests
from station.core.sharing.neighbours import BoardContact, RigContact
from station.core.state import State
from station.errors import suggest

GRACE_MS = 10_000  # how long another board may be out of reach before that is worth an alert
# When two boards' events conflict, the safer one stands. These put each side into words, by type.
# The first table is for the event that `yielded`, with {} for the crew or person that it was
# about, and the second for the one that `stood`.
OVERRULED_EVENTS = {
    "par.answered": "a PAR from {}",
    "member.answered": "an answer from {}",
    "member.found": "{} as found",
    "par.settled": "the count of {} as settled",
    "mayday.acknowledged": "a mayday as acknowledged",
    "mayday.cleared": "a mayday as cleared",
    "evacuation.acknowledged": "the evacuation as acknowledged",
    "evacuation.ended": "the end of the evacuation",
    "benchmark.reached": "an offensive strategy",
    "air.refilled": "new cylinders for {}",
    "air.reported": "a corrected air reading from {}",
    "air.switched": "{} as off air",
    "member.exited": "{} as clocked out",
    "member.changed": "{} as staying with the rig",
    "incident.ended": "the end of the incident",
    "crew.released": "the release of {}",
    "member.released": "the release of {}",
    "member.struck": "{} as never having come",
    "crew.counted": "a smaller strength for {}",
    "crew.merged": "the merging of {}",
    "member.detailed": "the detailing of {}",
}
OVERRULING_EVENTS = {
    "par.called": "a PAR call",
    "par.answered": "another PAR",
    "par.short": "a report of someone missing",
    "par.queried": "a short count",
    "crew.assigned": "a placement",
    "mayday.raised": "a mayday",
    "evacuation.ordered": "an evacuation",
    "benchmark.reached": "a defensive one",
    "air.reported": "an air reading",
    "air.switched": "their going on air",
    "member.entered": "someone clocking in",
    "member.found": "another report of someone found",
    "incident.started": "crews and events",
    "board.reported": "an unknown tag",
}


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    for journal, contact in rules.neighbours.boards.items():
        yield from _board_in_another_incident(rules, state, journal, contact)
    for unit, rig in rules.neighbours.rigs.items():
        if unit in state.crews:
            yield from _rig_in_level_one(state, state.crews[unit], rig)
    for subject, conflict in state.incident.conflicts.items():
        yield _overruled(state, subject, conflict)
    for crew in state.crews.values():
        yield from _placed_twice(crew, state)
    for journal, board in state.other_boards.items():
        yield from _joined_board(rules, state, journal, board)
    for station, _ in pending_join_requests(rules, state):
        # A board that the config lists, or that is in the incident already, needs no approval.
        if not may_join_unasked(rules, state, station):
            text = f"{station} asks to join this board's incident, and is not on its list."
            yield AlertKind.JOIN_REQUESTED.about(station, text)
    yield from _join_pending(state)
    yield from _division_unknown(state)


def _overruled(state: State, subject: str, conflict: Conflict) -> AlertCause:
    """Tell of an event that gave way to a safer one, which its board had not yet heard of."""
    crews = [state.crews[subject]] if subject in state.crews else state.crews_of(subject)
    member = next(filter(None, (crew.member(subject) for crew in crews)), None)
    who = name_and_id(member.person) if member else subject
    # `yielded` and `stood` are the events' types, and `yielded_by` and `stood_by` their makers.
    overruled = OVERRULED_EVENTS[conflict.yielded].format(who)
    safer = OVERRULING_EVENTS.get(conflict.stood, "a change to the crew")
    text = (
        f"{conflict.yielded_by.station} recorded {overruled} with no word of {safer} on "
        f"{conflict.stood_by.station}. The safer stands. Check, and record it again if it still "
        "holds."
    )
    return AlertKind.OVERRULED.about(subject, text, *(crew.slot for crew in crews))


def _placed_twice(crew: Crew, state: State) -> Iterator[AlertCause]:
    """Yield an alert if boards disagree on where a crew is.

    A placement is one board's record of the crew's `stay` in an assignment, and its `stamp` names
    that board. The crew's first placement counts.
    """
    if conflicting := placements.contradicted(state.incident, crew.placements):
        claims = (
            f"{placement.stay.assignment} on {placement.stamp.station}"
            for placement in (crew.placements[0], *conflicting)
        )
        text = (
            f"{crew.id} was put in {' and in '.join(claims)} at once, and counts in "
            f"{crew.assignment}. Ask where it is, and place or assign it again."
        )
        yield AlertKind.PLACED_TWICE.about(crew.id, text, crew.slot)


def _joined_board(rules: Rules, state: State, journal: str, board: Board) -> Iterator[AlertCause]:
    """Yield what is wrong at, or on the way from, another board of this incident."""
    for tag in board.unknown_tags:
        text = f"Unknown tag {tag.uid} on {board.station}, slot {tag.slot} ({tag.assignment})."
        yield AlertKind.UNKNOWN_TAG.about(tag.uid, text)
    contact = rules.neighbours.boards.get(journal)
    # A board that is back with a new journal, as after a new SD card, is silent under its old one.
    if contact is None or board.left or has_new_journal(state, rules, journal):
        return
    if contact.unreadable:
        text = f"{board.station} sends what this release cannot read. The pictures may differ."
        yield AlertKind.PEER_UNREADABLE.about(board.station, text)
    if contact.silent_since is not None:
        text = (
            f"{board.station} is silent. Its crews stay as last heard, and nothing done here "
            "reaches it. Use the radio."
        )
        # `neighbours.since` is when this station began to listen.
        start = max(contact.silent_since, rules.neighbours.since) + GRACE_MS
        yield AlertKind.PEER_SILENT.about(board.station, text, start=start)
    elif contact.behind:
        text = f"Some of {board.station}'s events have not arrived. The pictures may differ."
        yield AlertKind.PEER_BEHIND.about(board.station, text)


def _join_pending(state: State) -> Iterator[AlertCause]:
    """Yield an alert if this board has asked another to let it join, and is still waiting."""
    if station := state.joining:
        text = f"{station} has not been reached, or has not let this board in. It works alone."
        yield AlertKind.JOIN_PENDING.about(station, text, start=state.board.joined_at + GRACE_MS)


def _division_unknown(state: State) -> Iterator[AlertCause]:
    """Yield an alert if this board joined as a division (a sector) that no other board has."""
    division = state.board.division
    known = {name for board in state.other_boards.values() for name in board.assignments}
    if division and known and division not in {*known, *state.incident.added_assignments}:
        text = f'No other board has "{division}". {suggest(division, known)} Join again with it.'
        yield AlertKind.DIVISION_UNKNOWN.about(division, text)


def _rig_in_level_one(state: State, crew: Crew, rig: RigContact) -> Iterator[AlertCause]:
    """Yield alerts about a Level I incident, one that a crew's rig runs by itself."""
    rig_incident = rig.announcement.level_one
    # An announcement is `current` if it is known to be of today.
    if rig_incident and not rig.current and (rig_incident.maydays or rig_incident.missing):
        text = f"{crew.id}'s rig had an emergency open when last heard, who knows when. Ask them."
        yield AlertKind.RIG_EMERGENCY.about(crew.id, text, crew.slot)
    placed_here = crew.placement_by_board(state.own_stamp.journal)  # this board's own journal
    if placed_here and rigs.begun_since_placed(state, crew, rig):
        text = (
            f"{crew.id} has begun Level I on its rig since it was placed here. If that is this "
            "fire, put its passport down again. If it has gone to another, release it."
        )
        yield AlertKind.TWO_INCIDENTS.about(crew.id, text, crew.slot)


def _board_in_another_incident(
    rules: Rules, state: State, journal: str, other: BoardContact
) -> Iterator[AlertCause]:
    """Warn if a board with another incident has our crews too, or was meant to share ours."""
    announced, incident, its_request = other.announcement, state.incident, other.announcement.joins
    # `carried` holds the ids of the rigs' incidents that the other board has taken over.
    if announced.incident in (None, incident.id) or incident.id in announced.carried:
        return
    # `admitted_by` has the journals of the boards that granted the other's request to join, and
    # `state.seen` those whose events this board holds. `state.board.join` is this board's own
    # request, and `state.joining` names the board that it asked, until that one grants it.
    it_joined_us = (
        its_request and rules.journal_id in its_request.admitted_by and journal not in state.seen
    )
    we_joined_it = (
        state.board.join and state.board.join.board == other.station and not state.joining
    )
    it_left = journal in incident.boards and incident.boards[journal].left
    if it_joined_us or (we_joined_it and it_left):
        text = (
            f"{other.station} and this board are no longer in one incident, and hear nothing of "
            "each other's crews. End the old one, or join them again."
        )
        yield AlertKind.PARTED.about(other.station, text)
    stations = {board.station for board in incident.boards.values() if not board.left}
    # A request's `station` is the board that was asked, and not the one that asks.
    is_joining_us = its_request and not its_request.admitted_by and its_request.station in stations
    if is_joining_us or state.joining == other.station:
        return  # they are about to be one incident
    # `rules.rig` is set if this station is itself a rig.
    remedy = "Place its passport there again" if rules.rig else "Join them"
    for crew in (state.crews[crew_id] for crew_id in announced.crews if crew_id in state.crews):
        text = f"{crew.id} is also in {other.station}'s incident. {remedy}, or release it from one."
        yield AlertKind.TWO_INCIDENTS.about(crew.id, text, crew.slot)
