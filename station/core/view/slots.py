"""What each slot shows."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from station.core import places
from station.core.crew import Crew
from station.core.par import emergencies
from station.core.rules import Purpose, Rules
from station.core.state import State

Light = Literal["off", "ok", "due", "overdue", "emergency", "attention", "fault"]


@dataclass(frozen=True)
class SlotView:
    id: str
    assignment: str
    hazard: bool
    purpose: Purpose | None
    reader: Literal["ok", "fault"]
    light: Light
    crews: tuple[str, ...]


def slot_views(rules: Rules, state: State) -> tuple[SlotView, ...]:
    known = places.everywhere(rules, state)
    # The last known place stays lit, wherever the passport has gone since.
    fixes = [mayday.last_known for mayday in state.fire.maydays.values()]
    fixes += [crew.par.missing.last_known for crew in state.crews.values() if crew.par.missing]
    pinned = {fix.slot for fix in fixes if fix}
    concerned = {slot for alert in state.alerts if not alert.acknowledged for slot in alert.slots}
    views = []
    for slot, assignment in places.slots(rules, state).items():
        crews = state.crews_on(slot)
        shown = light(state, crews, slot in state.faults, slot in concerned)
        views.append(
            SlotView(
                id=slot,
                assignment=assignment,
                hazard=known[assignment].hazard,
                purpose=rules.purposes.get(slot),
                reader="fault" if slot in state.faults else "ok",
                light="emergency" if slot in pinned else shown,
                crews=tuple(crew.id for crew in crews),
            )
        )
    return tuple(views)


def light(state: State, crews: Collection[Crew], fault: bool, attention: bool) -> Light:
    """People come before equipment: a dead reader never hides a late PAR."""
    fire = state.fire
    clocks = [crew.par.clock for crew in crews]
    if fire.asked:
        clocks += [fire.asked.get(member.person.id) for crew in crews for member in crew.members]
    statuses = {clock.status for clock in clocks if clock}
    anyone = any(mayday.last_known is None for mayday in fire.maydays.values())
    emergency = any(
        crew.par.missing
        or crew.par.evacuating
        or (anyone and crew.hazard)
        or emergencies.in_distress(state, crew)
        for crew in crews
    )
    lights: list[tuple[Light, bool]] = [
        ("emergency", emergency),
        ("overdue", "overdue" in statuses),
        ("due", "due" in statuses),
        ("fault", fault),
        ("attention", attention),
        ("ok", bool(crews)),
    ]
    return next((name for name, shown in lights if shown), "off")
