"""Alerts that say that the board may be wrong about where a crew is, or about who is on it.

The board is the panel at the command post. Each of its slots has an NFC reader, and stands for an
assignment (a place or a job). A passport is the tag that stands for a crew and lists its people,
whose own name tags may be stuck on it. In "place" mode passports stay on their slots, and in "tap"
mode they are only touched to them.

`AlertKind.X.about(subject id, text, *slots to light)` makes a cause for an alert, which is not
raised before its `start` time. `rules` holds the board's settings, and `slots` maps each slot to
the name of its assignment. Times are in milliseconds.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from station.core import assignments
from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.alerts.phrases import TAG_READ_PROBLEMS, name_and_id, why_unknown
from station.core.crew import Crew
from station.core.incident.leftovers import leftovers
from station.core.model import Person
from station.core.rules import Rules
from station.core.sharing import handover
from station.core.state import State

# A passport and its name tags are lifted a poll or two apart; that is not worth an alert.
LIFT_GRACE_MS = 2_000
MOVE_PASSPORT_MS = 10_000  # time enough to carry a passport to another slot


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    slots = assignments.by_slot(rules, state)
    if state.incident.questioned_at is not None:  # when the station asked whether to resume
        text = "An incident was still open when the station came on. Resume it, or start afresh?"
        occupied = (crew.slot for crew in state.crews.values())
        yield AlertKind.RESUME_INCIDENT.about(state.incident.id, text, *occupied)
    for crew in state.crews.values():
        yield from _crew_list_in_doubt(state, crew)
        yield from _assignment_in_doubt(rules, state, slots, crew)
        if crew.lifted_at is not None and rules.mode == "place":
            yield from _passport_off_the_board(rules, state, slots, crew, crew.lifted_at)
    yield from _on_two_crews(state)
    known = assignments.all_known(rules, state) if rules.policy.command_keeps_passport else {}
    # Between incidents no tag is out of place. The slots in `slot_purposes` are not for passports:
    # people tap their own tags there, to check in or to enter the hazard zone.
    for slot, name in slots.items() if state.incident.is_open else ():
        if slot not in rules.slot_purposes:
            keeps_copies = name in known and known[name].kind == "command"
            yield from _tags_out_of_place(rules, state, slot, keeps_copies)
    if not rules.rig:  # the station in a fire engine has its own alert for unknown tags
        yield from _unknown_and_stray_tags(state)


def _crew_list_in_doubt(state: State, crew: Crew) -> Iterator[AlertCause]:
    if crew.list_doubt:  # what went wrong in reading its passport
        # A `flaw`, such as a password, is a more exact reason. Only the tag has it, so it is known
        # while the passport lies on a reader.
        tags = (state.resolve(resting.tag) for resting in state.resting.values())
        flaws = (
            tag.flaw
            for tag in tags
            if tag.flaw and (tag.crew_or_solo_id, tag.memory) == (crew.id, crew.list_doubt)
        )
        why = TAG_READ_PROBLEMS[next(flaws, crew.list_doubt)]
        text = f"Check {crew.id}'s crew by eye. Its passport counts, but {why}."
        yield AlertKind.CREW_LIST_DOUBTFUL.about(crew.id, text, crew.slot)
    elif others := [
        name_and_id(person) for person in crew.only_on_older_list if not crew.has(person.id)
    ]:
        text = f"An older passport of {crew.id} also lists {', '.join(others)}. Did they come?"
        yield AlertKind.CREW_LIST_DOUBTFUL.about(crew.id, text)
    if disputed := [name_and_id(member.person) for member in crew.members if member.disputed]:
        text = (
            f"A newer crew list of {crew.id} leaves out {', '.join(disputed)}. They stay on the "
            "crew until you confirm or strike them."
        )
        yield AlertKind.CREW_CHANGED.about(crew.id, text, crew.slot)


def _assignment_in_doubt(
    rules: Rules, state: State, slots: Mapping[str, str], crew: Crew
) -> Iterator[AlertCause]:
    if crew.slot is not None and not _slot_fits_crew(rules, state, slots.get(crew.slot), crew):
        text = (
            f"{crew.id} is still in {crew.assignment}, which slot {crew.slot} no longer stands "
            "for. Assign the crew again."
        )
        yield AlertKind.SLOT_CHANGED.about(crew.id, text, crew.slot)
    if crew.also_read_on is not None and rules.mode == "tap":
        text = (
            f"{crew.id} was read on slots {crew.slot} and {crew.also_read_on} at once, and counts "
            f"in {crew.assignment}. Touch the middle of the slot that you mean."
        )
        subject = crew.placed_by_uid or crew.id
        yield AlertKind.TAG_CONFLICT.about(subject, text, crew.slot, crew.also_read_on)
    # A crew that was sent elsewhere has the `transit` time to be received there.
    if destination := handover.heading(state, crew):
        text = f"{crew.id} was sent to {destination.assignment}, and nobody has received it."
        start = destination.at + rules.policy.transit
        yield AlertKind.HANDOVER_PENDING.about(crew.id, text, crew.slot, start=start)


def _passport_off_the_board(
    rules: Rules, state: State, slots: Mapping[str, str], crew: Crew, lifted_at: int
) -> Iterator[AlertCause]:
    """Yield the alert for a crew whose passport was lifted and has not come back."""
    # A placement is one board's record of where it put the crew. A board is known by its journal's
    # id. `sent_to` is set while a relieved crew is on its way to its next assignment.
    own_placement = crew.placement_by_board(rules.journal_id)
    on_another_board = any(
        other.passport == "placed" for other in crew.placements if other is not own_placement
    )
    if crew.sent_to or on_another_board or state.is_placed(crew):  # or it is back on its slot
        return
    if crew.hazard:  # it is in the hazard zone
        text = f"{crew.id} is in {crew.assignment}, but its passport is off the board."
        start = lifted_at + rules.lifted_alert  # how long a passport may be off the board
        yield AlertKind.PASSPORT_LIFTED.about(crew.id, text, crew.slot, start=start)
    elif failed_slots := _failed_hazard_slots(rules, state, slots):
        # If the passport lies on one of them, the crew is inside with no deadline to report by.
        text = (
            f"{crew.id}'s passport has left {crew.assignment}, and cannot be seen if it is on "
            f"{' or '.join(failed_slots)}. Use a working slot, or assign the crew on the page."
        )
        yield AlertKind.PASSPORT_UNSEEN.about(
            crew.id, text, crew.slot, start=lifted_at + MOVE_PASSPORT_MS
        )


def _failed_hazard_slots(rules: Rules, state: State, slots: Mapping[str, str]) -> list[str]:
    """Name the slots that stand for the hazard zone and whose readers have failed."""
    known = assignments.all_known(rules, state) if state.faults else {}
    failed = ((slot, name) for slot, name in slots.items() if slot in state.faults)
    return [f"slot {slot} ({name})" for slot, name in failed if known[name].hazard]


def _slot_fits_crew(rules: Rules, state: State, assignment: str | None, crew: Crew) -> bool:
    """Whether a slot of this assignment is a right place for the crew.

    With several boards, that includes the crew's division, and wherever another board has put it.
    """
    if not state.other_boards:
        return assignment == crew.assignment
    placed = (placement.stay.assignment for placement in crew.placements)
    own_and_above = assignments.path(rules, state, crew)
    return assignment in (*placed, *own_and_above)


def _on_two_crews(state: State) -> Iterator[AlertCause]:
    crew_counts = Counter(
        member.person.id for crew in state.crews.values() for member in crew.members
    )
    for person in (person for person, count in crew_counts.items() if count > 1):
        crews = state.crews_of(person)
        places = " and ".join(f"{listed_on.id} ({listed_on.assignment})" for listed_on in crews)
        member = crews[-1].member(person)
        assert member is not None
        text = f"{name_and_id(member.person)} is on {places}."
        yield AlertKind.MEMBER_ON_TWO_CREWS.about(
            person, text, *(listed_on.slot for listed_on in crews)
        )


def _tags_out_of_place(
    rules: Rules, state: State, slot: str, keeps_copies: bool
) -> Iterator[AlertCause]:
    """Yield an alert for each known tag on this slot that should not be lying there.

    `keeps_copies` says that command keeps a second passport of each crew on this slot.
    """
    tags = state.tags_on(slot)
    if not_in_incident := leftovers(state, slot):
        crew_ids = [tag.passport.crew for tag in not_in_incident if tag.passport]
        names = ", ".join(
            crew_ids or [name_and_id(tag.person) for tag in not_in_incident if tag.person]
        )
        text = (
            f"{names} lies on slot {slot} but is not in the incident. "
            "Press the slot's button to take it in, or remove it."
        )
        yield AlertKind.PASSPORT_LEFT.about(slot, text, slot)
    passport_crews = [tag.passport.crew for tag in tags if tag.passport]
    # `struck` holds the people who have been taken off a crew.
    taken_off = {
        person_id
        for unit in passport_crews
        if unit in state.crews
        for person_id in state.crews[unit].struck
    }
    for tag in tags:
        # A name tag's `crew_or_solo_id` is the id that its person has when assigned alone, and
        # never that of a crew that lists them. So for a name tag this finds a crew only if they
        # work alone.
        crew = state.crews.get(tag.crew_or_solo_id or "")
        # With `assign_on_page`, one reader serves every assignment and crews are assigned on the
        # commander's web page, so a tag that lies on it says nothing of a place.
        if (keeps_copies and tag.passport) or (rules.assign_on_page and (tag.passport or crew)):
            continue
        if crew and crew.slot != slot and (tag.passport or not passport_crews):
            text = f"{crew.id} is in {crew.assignment}, but its passport lies on slot {slot}."
            yield AlertKind.PASSPORT_MISPLACED.about(crew.id, text, slot)
        elif crew and tag.person and len(set(passport_crews)) > 1:
            text = (
                f"{name_and_id(tag.person)} was read with several passports on slot {slot}, and is "
                "tracked alone. Put the tag and its own passport on a slot by themselves."
            )
            yield AlertKind.CREW_UNCLEAR.about(tag.person.id, text, slot)
        elif tag.person and tag.person.id in taken_off and not state.crews_of(tag.person.id):
            text = (
                f"{name_and_id(tag.person)} was released or struck, but their tag is on slot "
                f"{slot}. Add them if they are here, or take the tag off."
            )
            yield AlertKind.NAME_TAG_IGNORED.about(tag.person.id, text)
        elif not crew and tag.person and not passport_crews:
            their_crews = state.crews_of(tag.person.id)
            if their_crews and all(other.slot != slot for other in their_crews):
                start = their_crews[0].moved_at + LIFT_GRACE_MS
                yield _stray_name_tag(tag.person, slot, their_crews[0], start)


def _unknown_and_stray_tags(state: State) -> Iterator[AlertCause]:
    """Yield an alert for each flagged tag: one that was read, but assigned nobody."""
    for flagged in state.flagged_tags.values():
        if flagged.person is None:
            # `memory` is what came of reading the tag, and `flaw` a more exact reason if any.
            why = why_unknown(flagged.flaw or flagged.memory, flagged.revoked)
            where = f"slot {flagged.slot} ({flagged.assignment})"
            text = f"Unknown tag {flagged.uid} on {where}: {why}."
            yield AlertKind.UNKNOWN_TAG.about(flagged.uid, text, flagged.slot)
        elif their_crews := state.crews_of(flagged.person.id):
            yield _stray_name_tag(flagged.person, flagged.slot, their_crews[0], start=0)


def _stray_name_tag(person: Person, slot: str, crew: Crew, start: int) -> AlertCause:
    """Make the cause for a crew member's name tag that was read without its passport."""
    text = (
        f"The name tag of {name_and_id(person)} was read on slot {slot} without its passport. "
        f"They stay on {crew.id} in {crew.assignment}."
    )
    return AlertKind.STRAY_NAME_TAG.about(person.id, text, slot, start=start)
