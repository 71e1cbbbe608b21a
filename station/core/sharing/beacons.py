"""Building the announcement in which a board or a rig tells other stations about itself.

A *station* is one running copy of this program: a *board* at a command post, or a *rig* in a fire
engine. A *Level I* incident is one that a rig runs by itself, before its crew reaches a board. Its
PAR clock is the deadline for the crew's next report that everyone is safe, and a *victim* is
someone who is missing or has called a mayday.
"""

from station.core.incident_state import Mayday
from station.core.rules import Rules
from station.core.sharing.neighbours import (
    AnnouncedJoin,
    BoardAnnouncement,
    LevelOne,
    RigAnnouncement,
    RigMayday,
    RigMissing,
)
from station.core.state import State


def of_board(state: State) -> BoardAnnouncement:
    """Announce the board's incident, unless there is none or it may be an old one left open."""
    incident, join = state.incident, state.board.join  # its request to join another board, if any
    # `questioned_at` is set while a restarted board asks whether to resume the incident.
    if not incident.is_open or incident.questioned_at is not None:
        return BoardAnnouncement()
    # A request to join another board is known by the asker's journal (the id of its event log) and
    # the number of the event that asked. The hosts are the boards that have granted it.
    request = (state.own_stamp.journal, join.request if join else None)
    hosts = tuple(
        admission.host
        for admission in incident.admitted
        if (admission.guest, admission.request) == request
    )
    announced_join = AnnouncedJoin(join.board, join.request, hosts) if join else None
    # These are the ids of the rigs' own incidents and emergencies that the boards have taken over.
    taken_from_rigs = tuple(sorted(incident.carried_from_rigs))
    return BoardAnnouncement(incident.id, tuple(state.crews), announced_join, taken_from_rigs)


def of_rig(rules: Rules, state: State) -> RigAnnouncement:
    """Announce the rig's crew, and its Level I incident if it has one."""
    assert rules.rig is not None
    crew_id, crew_list = rules.rig.crew, state.rig.crew_list
    # The list's `revision` is a number that rises at each change.
    return RigAnnouncement(
        crew_id, crew_list.revision, crew_list.members, _level_one(crew_id, state)
    )


def _level_one(crew_id: str, state: State) -> LevelOne | None:
    """Describe the rig's own incident, if it has one. `hazard` means in the hazard zone."""
    incident, crew = state.incident, state.crews.get(crew_id)
    # `part` is the id of the rig's events in this incident since the program last started.
    if crew is None or state.part is None:
        return None
    clock, missing = crew.par.clock, None
    # A repeated missing report or mayday gets a new id, so that boards take it as news.
    if report := crew.par.missing:
        # `last_rise` is the event that last raised the number missing (`short`), and `seq` is that
        # event's number. `reports` counts the reports made, and `absent` is the missing by name.
        report_id = f"{report.last_rise.part}.{report.last_rise.seq}.{report.reports}"
        missing = RigMissing(report_id, report.short, report.absent)
    return LevelOne(
        id=incident.id,
        part=state.part,
        name=incident.name,
        started_at=incident.started_at,
        hazard=crew.hazard or any(victim.in_hazard for victim in state.personnel.victims),
        # The warning for the next PAR starts at `due_at`, and its deadline is `overdue_at`.
        due_at=clock.due_at if clock else None,
        overdue_at=clock.overdue_at if clock else None,
        maydays=tuple(map(_mayday, incident.maydays.values())),
        missing=missing,
        counted=crew.counted,  # its head count
        # This is its time in the hazard zone between its last full rest and its present assignment.
        worked_ms=crew.stay.worked,
        opened_by_emergency=any(v.lost_at == incident.started_at for v in state.personnel.victims),
    )


def _mayday(mayday: Mayday) -> RigMayday:
    """Describe a mayday. `calls` is how many times it has been raised, so each gives a new id."""
    caller_details = (mayday.location.text if mayday.location else None, mayday.air, mayday.needs)
    return RigMayday(f"{mayday.id}.{mayday.calls}", mayday.person, mayday.note, *caller_details)
