"""What this station tells the others of itself."""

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
    incident, join = state.incident, state.board.join
    if not state.incident.is_open or incident.questioned_at is not None:
        return BoardAnnouncement()
    request = (state.own.journal, join.request if join else None)
    hosts = tuple(one.host for one in incident.admitted if (one.guest, one.request) == request)
    return BoardAnnouncement(
        incident=incident.id,
        crews=tuple(state.crews),
        joins=AnnouncedJoin(join.board, join.request, hosts) if join else None,
        carried=tuple(sorted(incident.carried)),
    )


def of_rig(rules: Rules, state: State) -> RigAnnouncement:
    assert rules.rig is not None
    listed = state.rig.crew_list
    return RigAnnouncement(
        rules.rig.crew, listed.revision, listed.members, _level_one(rules.rig.crew, state)
    )


def _level_one(unit: str, state: State) -> LevelOne | None:
    incident, crew = state.incident, state.crews.get(unit)
    if crew is None or state.part is None:
        return None
    clock, short = crew.par.clock, crew.par.missing
    missing = None
    if short:
        missing = RigMissing(
            f"{short.worse.part}.{short.worse.seq}.{short.reports}", short.short, short.absent
        )
    return LevelOne(
        id=incident.id,
        part=state.part,
        name=incident.name,
        started_at=incident.started_at,
        hazard=crew.hazard or any(one.in_hazard for one in state.personnel.victims),
        due_at=clock.due_at if clock else None,
        overdue_at=clock.overdue_at if clock else None,
        maydays=tuple(
            RigMayday(f"{m.id}.{m.calls}", m.person, m.note) for m in incident.maydays.values()
        ),
        missing=missing,
        counted=crew.counted,
        opened_by_mayday=any(call.at == incident.started_at for call in incident.maydays.values()),
    )
