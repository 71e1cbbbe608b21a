"""Builds the view of each slot on a board, and chooses the slot's light.

A board is the station at a command post. Each slot stands for an assignment (a place or a job), and
a crew is assigned by putting its passport (its NFC card) on the slot. A rig is the station in a
fire engine. "due" and "overdue" refer to a crew's next report that its people are safe. A mayday is
a firefighter's call for help. `rules` is the settings, and `state.personnel` each person's status.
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
# What the lamp really shows. It is the `Light`, except that it can also show that someone is low on
# breathing air, which `Light` cannot because other programs rely on its set of values.
Signal = Light | Literal["air_low"]


@dataclass(frozen=True)
class SlotView:
    """One position on the board, with its reader and its light."""

    id: str
    assignment: str
    hazard: bool  # whether the assignment is in the hazard zone
    # Set if people tap their own tags here, to check in or to enter and leave the hazard zone.
    purpose: SlotPurpose | None
    reader: Literal["ok", "fault"]
    light: Light
    signal: Signal
    crews: tuple[str, ...]  # the ids of the crews on it
    not_in_use: tuple[str, ...]  # the crews whose tags lie on it, but that are in no incident


def slot_views(rules: Rules, state: State, now: Now) -> tuple[SlotView, ...]:
    known = assignments.all_known(rules, state)
    people_by_slot: dict[str | None, list[PersonStatus]] = {}
    for person in state.personnel:
        # The place where someone was lost stays lit, wherever their passport has gone since.
        for lit_slot in (*(crew.slot for crew in person.crews), slot_of(rules, state, person)):
            people_by_slot.setdefault(lit_slot, []).append(person)
    alerted = {slot for alert in state.alerts if not alert.acknowledged for slot in alert.slots}
    # Leftovers are tags that lie on a slot but are not in the incident, as after a crew goes home.
    unused_tags = {
        slot: leftovers(state, slot)
        for slot in {resting.slot for resting in state.resting.values()}
    }
    unused_tags = {
        slot: tags for slot, tags in unused_tags.items() if tags and slot not in rules.slot_purposes
    }
    if not state.incident.is_open:  # a passport left from the last fire must not look assigned
        alerted |= unused_tags.keys()
    slots = assignments.by_slot(rules, state)
    shown = {
        slot_id: lights(
            state,
            people_by_slot.get(slot_id, ()),
            fault=slot_id in state.faults,
            attention=slot_id in alerted,
            now=now,
        )
        for slot_id in slots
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
            # A person's own name tag has a `crew_or_solo_id` too: the id of a crew of that one
            # person.
            not_in_use=tuple(
                dict.fromkeys(tag.crew_or_solo_id or "" for tag in unused_tags.get(slot, ()))
            ),
        )
        for slot, assignment in slots.items()
    )


def slot_of(rules: Rules, state: State, person: PersonStatus) -> str | None:
    """Return the slot of this board that stands for where someone is, if there is one."""
    if not person.apart or person.kind == "tag":  # they are with their crew, or are an unknown tag
        return person.place.slot
    slots, place = assignments.by_slot(rules, state), person.place
    assignment_and_above = list(
        chain_of_command(assignments.all_known(rules, state), place.assignment)
    )
    # The recorded slot counts only if it stands for that assignment or one above it. It may have
    # been relabelled since, and for a task on another board it is the division's slot.
    if slots.get(place.slot or "") in assignment_and_above:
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
    # Air is "low" once the cylinder's low-air alarm is estimated to have sounded.
    on_air = (air for who in people if (air := air_of(state, who)) and air.use.on_air)
    low_on_air = [air.who for air in on_air if air.status(now.at) == "low"]
    # Low air is shown ahead of a late report until its alert is acknowledged, and then behind one.
    # The `subject` of that alert is the crew's id.
    crews_with_air_alarm = {
        alert.subject
        for alert in state.alerts
        if alert.kind == "air_low" and not alert.acknowledged
    }
    air_alarm_sounding = any(
        crew.id in crews_with_air_alarm for who in low_on_air for crew in who.crews
    )
    # Each row is a light, a signal and whether they apply. The first row that applies is chosen.
    choices: list[tuple[Light, Signal, bool]] = [
        ("emergency", "emergency", status in ("missing", "mayday") or bool(in_danger or not_out)),
        ("overdue", "air_low", air_alarm_sounding),
        ("overdue", "overdue", status == "overdue"),
        ("due", "due", status == "due"),
        ("attention", "air_low", bool(low_on_air)),
        ("fault", "fault", fault),
        ("attention", "attention", attention),
        ("ok", "ok", bool(on_crews)),
    ]
    return next(((light, signal) for light, signal, applies in choices if applies), ("off", "off"))
