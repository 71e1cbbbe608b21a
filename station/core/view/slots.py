"""Builds the view of each slot on a board, and chooses the slot's light.

A board is the station at a command post. Each slot stands for an assignment (a place or a job), and
a crew is assigned by putting its passport (its NFC card) on the slot. A rig is the station in a
fire engine. "due" and "overdue" refer to a crew's next report that its people are safe.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from station.core import assignments
from station.core.air.wearers import air_of
from station.core.incident.leftovers import leftovers
from station.core.model import Now, chain_of_command
from station.core.person_status import PersonStatus, worst_status
from station.core.rules import Rules, SlotPurpose
from station.core.state import State

Light = Literal["off", "ok", "due", "overdue", "emergency", "attention", "fault"]
# What a lamp plays. `Light` is published and can take no new values, so low air is a value here.
Signal = Light | Literal["air_low"]


@dataclass(frozen=True)
class SlotView:
    """One position on the board, with its reader and its light."""

    id: str
    assignment: str
    hazard: bool
    purpose: (
        SlotPurpose | None
    )  # set on a slot that takes taps, for checking in or for entry control
    reader: Literal["ok", "fault"]
    light: Light
    signal: Signal
    crews: tuple[str, ...]  # the ids of the crews on it
    not_in_use: tuple[str, ...]  # the crews whose tags lie on it, but that are in no incident


def slot_views(rules: Rules, state: State, now: Now) -> tuple[SlotView, ...]:
    known = assignments.all_known(rules, state)
    people: dict[str | None, list[PersonStatus]] = {}
    for person in state.personnel:
        # The place where someone was lost stays lit, wherever their passport has gone since.
        for where in (*(crew.slot for crew in person.crews), slot_of(rules, state, person)):
            people.setdefault(where, []).append(person)
    alerted = {slot for alert in state.alerts if not alert.acknowledged for slot in alert.slots}
    idle = {slot: leftovers(state, slot) for slot in {r.slot for r in state.resting.values()}}
    idle = {slot: tags for slot, tags in idle.items() if tags and slot not in rules.slot_purposes}
    if not state.incident.is_open:  # a passport left from the last fire must not look assigned
        alerted |= idle.keys()
    slots = assignments.by_slot(rules, state)
    shown = {
        s: lights(state, people.get(s, ()), s in state.faults, s in alerted, now) for s in slots
    }
    return tuple(
        SlotView(
            id=slot,
            assignment=assignment,
            hazard=known[assignment].hazard,
            purpose=rules.slot_purposes.get(slot),
            reader="fault" if slot in state.faults else "ok",
            light=shown[slot][0],
            signal=shown[slot][1],
            crews=tuple(crew.id for crew in state.crews_on(slot)),
            not_in_use=tuple(dict.fromkeys(tag.crew or "" for tag in idle.get(slot, ()))),
        )
        for slot, assignment in slots.items()
    )


def slot_of(rules: Rules, state: State, person: PersonStatus) -> str | None:
    """Return the slot of this board that stands for where someone is, if there is one."""
    if not person.apart or person.kind == "tag":  # they are with their crew, or are an unknown tag
        return person.place.slot
    slots, place = assignments.by_slot(rules, state), person.place
    above = list(chain_of_command(assignments.all_known(rules, state), place.assignment))
    # The recorded slot counts only if it stands for that assignment or one above it. It may have
    # been relabelled since, and for a task on another board it is the division's slot.
    if slots.get(place.slot or "") in above:
        return place.slot
    return next((slot for slot, name in slots.items() if name == place.assignment), None)


def lights(
    state: State, people: Collection[PersonStatus], fault: bool, attention: bool, now: Now
) -> tuple[Light, Signal]:
    """Choose the light and the signal for a slot or a rig, given the people who are shown on it.

    `fault` is a failed reader, and `attention` an unacknowledged alert. People come before
    equipment: a failed reader never hides a late accountability report.
    """
    incident, status = state.incident, worst_status(people)
    # With an evacuation, or a mayday from an unknown place, everyone inside is in danger.
    place_unknown = any(mayday.last_known is None for mayday in incident.maydays.values())
    danger_to_all = incident.evacuation or place_unknown
    on_crews = [person for person in people if person.crews]
    in_danger = danger_to_all and any(person.in_hazard for person in on_crews)
    # A crew is `evacuating` from the order to leave until it is known to be out.
    not_out = incident.evacuation and any(person.crews[0].par.evacuating for person in on_crews)
    on_air = (air for who in people if (air := air_of(state, who)) and air.use.on_air)
    low = [air.who for air in on_air if air.status(now.at) == "low"]
    # Low air ranks with a late report until it is acknowledged, and then gives way to one.
    sounding = {a.subject for a in state.alerts if a.kind == "air_low" and not a.acknowledged}
    unheard = any(crew.id in sounding for who in low for crew in who.crews)
    choices: list[tuple[Light, Signal, bool]] = [
        ("emergency", "emergency", status in ("missing", "mayday") or bool(in_danger or not_out)),
        ("overdue", "air_low", unheard),
        ("overdue", "overdue", status == "overdue"),
        ("due", "due", status == "due"),
        ("attention", "air_low", bool(low)),
        ("fault", "fault", fault),
        ("attention", "attention", attention),
        ("ok", "ok", bool(on_crews)),
    ]
    return next(((light, signal) for light, signal, shown in choices if shown), ("off", "off"))
