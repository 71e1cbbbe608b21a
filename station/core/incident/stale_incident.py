"""Starting afresh: closing an incident that was left open when the station was switched off.

The station (this running copy of the program) may have been in use at a new fire before anyone says
so. Every crew and unknown tag that someone has dealt with since it came on is therefore carried
over into a new incident, with its people and the deadline of its next PAR (personnel accountability
report). An entry, or clock-in, is one person's going into the hazard zone.

`@on_board_or_rig` registers the command's handler, both at a command post and in a fire engine.
`txn` is the decision being made: it holds the settings (`rules`) and the state, and its `emit`
records an event.
"""

from dataclasses import fields

from station.core import assignments, events as e
from station.core.air import commands as air
from station.core.crew import Crew
from station.core.dispatch import Command, on_board_or_rig
from station.core.incident import lent_tags, lifecycle, members, moves
from station.core.incident.lifecycle import EndIncident
from station.core.model import Assignment
from station.core.state import State
from station.core.transaction import Refusal, Transaction


class StartAfresh(Command, name="incident.afresh", label="Start afresh", group="Incident"):
    """Close the incident that was left open, and keep the crews that are at the new one."""

    # The question that the web page asks before it sends this command.
    CONFIRM = "Close the old incident, and release its crews?"


@on_board_or_rig
def start_afresh(txn: Transaction, command: StartAfresh) -> None:
    """Close the old incident, and carry over the crews, tags and posts that are at this fire.

    `active_since_restart` holds the ids of the crews, people and tags (by `uid`) that have been
    dealt with since the station came on. A post is a job that one person holds, such as command.
    """
    restarted_at, old_state = lifecycle.require_restart_time(txn), txn.state
    if any(at >= restarted_at for at in _emergency_times(old_state)):
        raise Refusal("An emergency or an entry since the station came back is still open.")
    active_ids = old_state.incident.active_since_restart
    active = (crew for crew in old_state.crews.values() if crew.id in active_ids)
    # Several boards (command-post stations) can share an incident, each known by its journal's id.
    this_board = old_state.own_stamp.journal
    placed_here = (crew for crew in active if crew.placement_by_board(this_board) is not None)
    crews_to_keep = {crew.id: txn.assignment(crew.assignment) for crew in placed_here}
    # If other boards shared it, they may still be at that fire, so this one only leaves.
    close = lifecycle.leave if old_state.shares_incident else lifecycle.end
    close(txn, EndIncident(force=True, reason="left open when the station was last switched off"))
    for crew_id, place in crews_to_keep.items():
        _carry_over(txn, old_state, old_state.crews[crew_id], place, restarted_at)
    # Flagged tags are those that assigned nobody, and are shown until someone deals with them.
    for flagged in old_state.flagged_tags.values():
        at_this_fire = flagged.uid in old_state.incident.active_since_restart
        if at_this_fire and flagged.uid not in txn.state.flagged_tags:
            details = {key.name: getattr(flagged, key.name) for key in fields(e.TagFlagged)}
            txn.emit(e.TagFlagged(**details))
    incident = old_state.incident
    if incident.commander and txn.state.crews_of(incident.commander.id):
        txn.emit(e.PostFilled("command", assignment=None, person=incident.commander, previous=None))
    if (officer := incident.accountability) and txn.state.crews_of(officer.id):
        txn.emit(e.PostFilled("accountability", assignment=None, person=officer, previous=None))
    for assignment, person in incident.supervisors.items():
        if txn.state.crews_of(person.id):
            txn.emit(e.PostFilled("supervisor", assignment, person, previous=None))


def _emergency_times(state: State) -> list[int]:
    """Give the time of each open emergency, unconfirmed count and clock-in.

    An unconfirmed count is a head count that was short only by people who may not have come.
    """
    incident, par_statuses = state.incident, [crew.par for crew in state.crews.values()]
    return [
        *(mayday.at for mayday in incident.maydays.values()),
        *([incident.evacuation.at] if incident.evacuation else []),
        # `last_rise_at` is when the number of a crew's missing people last rose.
        *(par.missing.last_rise_at for par in par_statuses if par.missing),
        *(par.unconfirmed_count.at for par in par_statuses if par.unconfirmed_count),
        *(clock_in.at for clock_in in incident.clock_ins.values() if clock_in.inside),
    ]


def _carry_over(
    txn: Transaction, old_state: State, crew: Crew, place: Assignment, restarted_at: int
) -> None:
    """Put a crew of the old state into the new incident, in the assignment `place`.

    The crew keeps its `slot` (its position on the board) and the tag that placed it there.
    `joined_at` is when it arrived. A `Timer` is the ms from now until its PAR is due and overdue.
    """
    txn.open_incident()
    if place.name not in assignments.all_known(txn.rules, txn.state):
        txn.emit(e.AssignmentAdded(place))
    # A crew that was at the last fire too came to this one no earlier than the station did.
    moves.move(
        txn, crew.id, place, crew.slot, crew.placed_by_uid, since=max(crew.joined_at, restarted_at)
    )
    # Its PAR deadline (`clock`) is kept if it is new at this fire, or outside the hazard zone.
    if (clock := crew.par.clock) and (crew.joined_at > restarted_at or not place.hazard):
        timer = e.Timer(clock.due_at - txn.now.at, clock.overdue_at - txn.now.at)
        txn.emit(e.ParRetimed(crew.id, timer))
    open_par = old_state.incident.open_par  # a PAR that has been called and still waits for answers
    if crew.par.called and open_par and open_par.at > restarted_at:  # it was asked at this fire
        due_in_ms = open_par.at - txn.now.at
        txn.emit(e.ParRetimed(crew.id, e.Timer(due_in_ms, due_in_ms + txn.rules.answer_within)))
    for member in crew.members:
        # A disputed member is one whom the newer list on the crew's passport (its NFC card) leaves
        # out. Unless they have been dealt with since the restart, they were only at the last fire.
        if not member.disputed or member.person.id in old_state.incident.active_since_restart:
            members.put(txn, crew.id, member)
    # What its passport's list said: the list's version, its people, and any trouble in reading it.
    txn.emit(e.CrewListed(crew.id, crew.revision, crew.listed, crew.list_doubt))
    if crew.unnamed:  # people known only from a count
        txn.emit(e.CrewCounted(crew.id, count=crew.counted, previous=None))
    air.carry_over(txn, old_state, crew.id, restarted_at)  # what its people have used of their air
    # A spare tag that was lent to the crew for the old incident goes on standing for it.
    if crew.placed_by_uid and crew.placed_by_uid in old_state.incident.lent_tags:
        lent_tags.bind(txn, crew.placed_by_uid, old_state.incident.lent_tags[crew.placed_by_uid])
