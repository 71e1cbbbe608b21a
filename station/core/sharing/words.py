"""What this station tells the others of itself."""

from station.core.neighbours import BoardWord, Joins, LevelOne, RigMayday, RigMissing, RigWord
from station.core.rules import Rules
from station.core.state import State


def of_board(state: State) -> BoardWord:
    fire, join = state.fire, state.board.join
    if state.incident is None or fire.questioned_at is not None:
        return BoardWord()
    request = (state.own.journal, join.request if join else None)
    hosts = tuple(one.host for one in fire.admitted if (one.guest, one.request) == request)
    return BoardWord(
        incident=fire.id,
        crews=tuple(state.crews),
        joins=Joins(join.board, join.request, hosts) if join else None,
        carried=tuple(sorted(fire.carried)),
    )


def of_rig(rules: Rules, state: State) -> RigWord:
    assert rules.rig is not None
    listed = state.rig.crew_list
    return RigWord(
        rules.rig.crew, listed.revision, listed.members, _level_one(rules.rig.crew, state)
    )


def _level_one(unit: str, state: State) -> LevelOne | None:
    fire, crew = state.fire, state.crews.get(unit)
    if crew is None or state.part is None:
        return None
    clock, short = crew.par.clock, crew.par.missing
    missing = None
    if short:
        missing = RigMissing(
            f"{short.worse.part}.{short.worse.seq}.{short.reports}", short.short, short.absent
        )
    return LevelOne(
        id=fire.id,
        part=state.part,
        name=fire.name,
        started_at=fire.started_at,
        hazard=crew.hazard or any(one.in_hazard for one in state.personnel.victims),
        due_at=clock.due_at if clock else None,
        overdue_at=clock.overdue_at if clock else None,
        maydays=tuple(
            RigMayday(f"{m.id}.{m.calls}", m.person, m.note) for m in fire.maydays.values()
        ),
        missing=missing,
        counted=crew.counted,
        opened_by_mayday=any(call.at == fire.started_at for call in fire.maydays.values()),
    )
