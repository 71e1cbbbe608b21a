"""What each slot shows."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from station.core import assignments
from station.core.model import chain_of_command
from station.core.personnel import PersonStatus, worst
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
    known = assignments.all_known(rules, state)
    people: dict[str | None, list[PersonStatus]] = {}
    for one in state.personnel:
        # A victim's place stays lit, wherever their passport has gone since.
        for where in (*(crew.slot for crew in one.crews), slot_of(rules, state, one)):
            people.setdefault(where, []).append(one)
    concerned = {slot for alert in state.alerts if not alert.acknowledged for slot in alert.slots}
    views = []
    for slot, assignment in assignments.by_slot(rules, state).items():
        crews = state.crews_on(slot)
        views.append(
            SlotView(
                id=slot,
                assignment=assignment,
                hazard=known[assignment].hazard,
                purpose=rules.purposes.get(slot),
                reader="fault" if slot in state.faults else "ok",
                light=light(state, people.get(slot, ()), slot in state.faults, slot in concerned),
                crews=tuple(crew.id for crew in crews),
            )
        )
    return tuple(views)


def slot_of(rules: Rules, state: State, one: PersonStatus) -> str | None:
    """The slot of this board that stands for where someone is, if one does."""
    if not one.apart or one.kind == "tag":
        return one.place.slot
    slots, place = assignments.by_slot(rules, state), one.place
    above = list(chain_of_command(assignments.all_known(rules, state), place.assignment))
    # It may have been re-labelled since, and for a task on another board it is the division's.
    if slots.get(place.slot or "") in above:
        return place.slot
    return next((slot for slot, name in slots.items() if name == place.assignment), None)


def light(state: State, people: Collection[PersonStatus], fault: bool, attention: bool) -> Light:
    """People come before equipment: a dead reader never hides a late PAR."""
    incident, status = state.incident, worst(people)
    # With an evacuation, or a mayday from who knows where, everyone inside is in danger.
    general = incident.evacuation or any(
        call.last_known is None for call in incident.maydays.values()
    )
    tracked = [one for one in people if one.crews]
    emergency = (general and any(one.in_hazard for one in tracked)) or (
        incident.evacuation and any(one.crews[0].par.evacuating for one in tracked)
    )
    lights: list[tuple[Light, bool]] = [
        ("emergency", status in ("missing", "mayday") or bool(emergency)),
        ("overdue", status == "overdue"),
        ("due", status == "due"),
        ("fault", fault),
        ("attention", attention),
        ("ok", bool(tracked)),
    ]
    return next((name for name, shown in lights if shown), "off")
