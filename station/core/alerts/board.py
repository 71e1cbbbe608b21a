"""Alerts about a picture that may be wrong: where crews are, and who is on them."""

from collections import Counter
from collections.abc import Iterator, Mapping

from station.core import assignments
from station.core.alerts.cause import (
    MEMORY_PROBLEMS,
    AlertCause,
    name_and_id,
    slots_to_light,
    why_unknown,
)
from station.core.crew import Crew
from station.core.incident.leftovers import leftovers
from station.core.model import Person
from station.core.rules import Rules
from station.core.sharing import handover
from station.core.state import State

# A passport and its name tags are lifted a poll or two apart; that is not worth an alert.
MOVE_GRACE = 2_000
IN_HAND = 10_000  # time enough to carry a passport to another slot


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    slots = assignments.by_slot(rules, state)
    if state.incident.questioned_at is not None:
        text = "An incident was still open when the station came on. Resume it, or start afresh?"
        occupied = slots_to_light(*(crew.slot for crew in state.crews.values()))
        yield AlertCause("resume_incident", state.incident.id, text, occupied)
    for crew in state.crews.values():
        yield from _crew_list(crew)
        yield from _whereabouts(rules, state, slots, crew)
        if crew.lifted_at is not None and rules.mode == "place":
            yield from _lifted(rules, state, slots, crew, crew.lifted_at)
    yield from _people(state)
    for slot in slots:
        if slot not in rules.purposes:
            yield from _slot(state, slot)
    if not rules.rig:
        yield from _loose(state)


def _crew_list(crew: Crew) -> Iterator[AlertCause]:
    if crew.doubt:
        why = MEMORY_PROBLEMS[crew.doubt]
        text = f"Check {crew.id}'s crew by eye. Its passport counts, but {why}."
        yield AlertCause("crew_list_doubtful", crew.id, text, slots_to_light(crew.slot))
    elif others := [name_and_id(person) for person in crew.others if not crew.has(person.id)]:
        text = f"An older passport of {crew.id} also lists {', '.join(others)}. Did they come?"
        yield AlertCause("crew_list_doubtful", crew.id, text)
    if disputed := [name_and_id(member.person) for member in crew.members if member.disputed]:
        text = (
            f"A newer crew list of {crew.id} leaves out {', '.join(disputed)}. They stay on the "
            "crew until you confirm or strike them."
        )
        yield AlertCause("crew_changed", crew.id, text, slots_to_light(crew.slot))


def _whereabouts(
    rules: Rules, state: State, slots: Mapping[str, str], crew: Crew
) -> Iterator[AlertCause]:
    if crew.slot is not None and not _stands_for(rules, state, slots.get(crew.slot), crew):
        text = (
            f"{crew.id} is still in {crew.assignment}, which slot {crew.slot} no longer stands "
            "for. Assign the crew again."
        )
        yield AlertCause("slot_changed", crew.id, text, slots_to_light(crew.slot))
    if crew.also_read_on is not None and rules.mode == "tap":
        text = (
            f"{crew.id} was read on slots {crew.slot} and {crew.also_read_on} at once, and counts "
            f"in {crew.assignment}. Touch the middle of the slot that you mean."
        )
        yield AlertCause(
            "tag_conflict",
            crew.placed_by_uid or crew.id,
            text,
            slots_to_light(crew.slot, crew.also_read_on),
        )
    if heading := handover.heading(state, crew):
        text = f"{crew.id} was sent to {heading.assignment}, and nobody has received it."
        start = heading.at + rules.policy.transit
        yield AlertCause("handover_pending", crew.id, text, slots_to_light(crew.slot), start)


def _lifted(
    rules: Rules, state: State, slots: Mapping[str, str], crew: Crew, since: int
) -> Iterator[AlertCause]:
    here = crew.placement_by(rules.journal)
    elsewhere = any(
        placement.passport == "placed" and placement is not here for placement in crew.placements
    )
    if crew.heading or elsewhere or state.is_placed(crew):
        return
    if crew.hazard:
        text = f"{crew.id} is in {crew.assignment}, but its passport is off the board."
        yield AlertCause(
            "passport_lifted", crew.id, text, slots_to_light(crew.slot), since + rules.lifted_alert
        )
    elif blind := _dead_hazard_slots(rules, state, slots):
        # If the passport lies on one of them, the crew is inside with no PAR clock running.
        text = (
            f"{crew.id}'s passport has left {crew.assignment}, and cannot be seen if it is on "
            f"{' or '.join(blind)}. Use a working slot, or assign the crew on the page."
        )
        yield AlertCause(
            "passport_unseen", crew.id, text, slots_to_light(crew.slot), since + IN_HAND
        )


def _dead_hazard_slots(rules: Rules, state: State, slots: Mapping[str, str]) -> list[str]:
    return [
        f"slot {slot} ({name})"
        for slot, name in slots.items()
        if slot in state.faults and assignments.all_known(rules, state)[name].hazard
    ]


def _stands_for(rules: Rules, state: State, assignment: str | None, crew: Crew) -> bool:
    """With several boards, a slot may stand for the crew's division, or be what is in dispute."""
    if not state.others:
        return assignment == crew.assignment
    placed = (placement.stay.assignment for placement in crew.placements)
    return assignment in (*placed, *assignments.path(rules, state, crew))


def _people(state: State) -> Iterator[AlertCause]:
    times = Counter(member.person.id for crew in state.crews.values() for member in crew.members)
    for person in (person for person, count in times.items() if count > 1):
        crews = state.crews_of(person)
        places = " and ".join(f"{c.id} ({c.assignment})" for c in crews)
        member = crews[-1].member(person)
        assert member is not None
        text = f"{name_and_id(member.person)} is on {places}."
        yield AlertCause(
            "member_on_two_crews", person, text, slots_to_light(*(c.slot for c in crews))
        )


def _slot(state: State, slot: str) -> Iterator[AlertCause]:
    tags = state.tags_on(slot)
    if idle := leftovers(state, slot):
        passports = [tag.passport.crew for tag in idle if tag.passport]
        names = ", ".join(passports or [name_and_id(tag.person) for tag in idle if tag.person])
        text = (
            f"{names} lies on slot {slot} but is not in an incident. "
            "Press the slot's button to take it in, or remove it."
        )
        yield AlertCause("passport_left", slot, text, (slot,))
    passports = [tag.passport.crew for tag in tags if tag.passport]
    taken_off = {p for unit in passports if unit in state.crews for p in state.crews[unit].struck}
    for tag in tags:
        crew = state.crews.get(tag.crew or "")
        if crew and crew.slot != slot and (tag.passport or not passports):
            text = f"{crew.id} is in {crew.assignment}, but its passport lies on slot {slot}."
            yield AlertCause("passport_misplaced", crew.id, text, (slot,))
        elif crew and tag.person and len(set(passports)) > 1:
            text = (
                f"{name_and_id(tag.person)} was read with several passports on slot {slot}, and is "
                "tracked alone. Put the tag and its own passport on a slot by themselves."
            )
            yield AlertCause("crew_unclear", tag.person.id, text, (slot,))
        elif tag.person and tag.person.id in taken_off and not state.crews_of(tag.person.id):
            text = (
                f"{name_and_id(tag.person)} was released or struck, but their tag is on slot {slot}. "
                "Add them if they are here, or take the tag off."
            )
            yield AlertCause("name_tag_ignored", tag.person.id, text)
        elif not crew and tag.person and not passports:
            own = state.crews_of(tag.person.id)
            if own and all(c.slot != slot for c in own):
                yield _stray(tag.person, slot, own[0], own[0].moved_at + MOVE_GRACE)


def _loose(state: State) -> Iterator[AlertCause]:
    for flagged in state.flagged_tags.values():
        if flagged.person is None:
            why = why_unknown(flagged.memory, flagged.revoked)
            text = (
                f"Unknown tag {flagged.uid} on slot {flagged.slot} ({flagged.assignment}): {why}."
            )
            yield AlertCause("unknown_tag", flagged.uid, text, (flagged.slot,))
        elif own := state.crews_of(flagged.person.id):
            yield _stray(flagged.person, flagged.slot, own[0], 0)


def _stray(person: Person, slot: str, crew: Crew, start: int) -> AlertCause:
    text = (
        f"The name tag of {name_and_id(person)} was read on slot {slot} without its passport. "
        f"They stay on {crew.id} in {crew.assignment}."
    )
    return AlertCause("stray_name_tag", person.id, text, (slot,), start)
