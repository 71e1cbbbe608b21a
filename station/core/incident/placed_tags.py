"""What it means when tags are put on a slot of the board.

The board is the panel at the command post. Each slot has an NFC reader, and stands for an
assignment (a place or a job). A passport is the tag that stands for a crew, and it may carry its
members' name tags, stuck on it. A spare is a passport with no members written on it. Someone with
no crew is assigned alone, as a `solo` crew of one. An unknown tag is flagged (kept in sight), and
so is a stray: a crew member's name tag that is read without its passport.

A tag acts once, when it arrives. Resting does nothing, so it can undo no command. Lifting only
changes what is shown about the passport: the last assignment stands.

`take_in` is one pass over the tags that have arrived: identify them, classify them, and act.

`@on_board` registers a function as the handler of its input. A tag is identified by its `uid`, and
is `known` if it stands for a crew, a person or a command. `txn` is the decision being made: it
holds the settings (`rules`) and the state, and its `emit` records an event.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

from station.core import events as e, resting_tags
from station.core.dispatch import Command, on_board
from station.core.incident import cards, entry, lent_tags, members, moves, releases, teams
from station.core.incident.leftovers import leftovers
from station.core.inputs import Sighting
from station.core.model import SOLO_PREFIX, Assignment, Passport, Person, Tag
from station.core.state import SPARE_ID_SUFFIX, State
from station.core.transaction import Refusal, Transaction

# Someone assigned alone for this long is really here, whatever the list of a crew that they then
# join says. Before that, their tag may just have been read ahead of its passport.
SOLO_CONFIRMED_AFTER_MS = 10_000


class Arrival(NamedTuple):
    """The tags that have arrived on a slot, sorted by what must be done with each."""

    passports: list[Tag]  # whose crews move to the slot
    name_tags: list[Tag]
    possible_crews: list[str | None]  # the crews whose passports those name tags may be stuck on
    certain_crew: str | None  # that crew, if it can be only one


@on_board
def read_slot(txn: Transaction, sighting: Sighting) -> None:
    """Handle a reader's report of everything that now rests on its slot."""
    slot, state_before = sighting.slot, txn.state
    # `changes` lists the tags that were lifted, that arrived, and that stayed but now read
    # differently (`reread`). Its `being_read` is every tag that the reader senses now.
    changes = resting_tags.record(txn, sighting)
    for lifted in changes.lifted:
        flagged = txn.state.flagged_tags.get(lifted.tag.uid)
        # Taking a stray name tag away mends the mistake. That holds only in place mode,
        # where tags stay on their slots. In tap mode every tag is taken away.
        if flagged and flagged.person and txn.rules.mode == "place":
            txn.emit(e.TagCleared(flagged.uid))
    for tag in changes.reread:
        members.read_passport(txn, tag)  # updates the crew from the list written on the tag
        if not tag.known and tag.uid in txn.state.flagged_tags:
            _flag(txn, slot, tag, carried=txn.state.flagged_tags[tag.uid].carried)
    for tag in changes.arrived:
        if tag.function:  # a card that gives a command
            cards.tap(txn, slot, tag)
    arrived = [tag for tag in changes.arrived if not tag.function]
    present = [tag for tag in changes.being_read if not tag.function]
    # The slots in `slot_purposes` take people's own taps, to check in or to clock in and out. Only
    # a name tag by itself is such a tap. With any other tag, someone else may have brought it.
    if slot in txn.rules.slot_purposes and len(present) == 1 and arrived and arrived[0].person:
        entry.tap(txn, slot, arrived[0].person)
    elif arrived:
        # Leftovers are tags that were already lying on the slot, but are not in the incident.
        leftover_uids = {tag.uid for tag in leftovers(state_before, slot)}
        take_in(txn, slot, arrived, present, [tag for tag in present if tag.uid in leftover_uids])


class TakeIn(Command, name="slot.take_in", label="Take in a passport", group="Places and posts"):
    """Bring a passport that lies on a slot, but is not in the incident, into it."""

    slot: str


@on_board
def take_leftovers(txn: Transaction, command: TakeIn) -> None:
    if not (left_over := leftovers(txn.state, command.slot)):
        raise Refusal(f'Nothing lies on slot "{command.slot}" that is not in the incident.')
    take_in(txn, command.slot, arrived=left_over, present=txn.state.tags_on(command.slot))


def take_in(
    txn: Transaction,
    slot: str,
    arrived: list[Tag],
    present: list[Tag],
    left_over: Sequence[Tag] = (),
) -> None:
    """Act on the tags that have `arrived`, among all that are `present` on the slot.

    `left_over` are the present ones that were already lying there, and are not in the incident.
    """
    # 1. Identify: a blank or a spare may turn out to be some crew's passport.
    if lent_passport := _identify_spare(txn, slot, arrived):
        arrived = [lent_passport if tag.uid == lent_passport.uid else tag for tag in arrived]
        present = [lent_passport if tag.uid == lent_passport.uid else tag for tag in present]
    # 2. Classify.
    arrival = _classify(txn.state, arrived, present, left_over)
    # 3. Act.
    for tag in arrived:
        if not tag.known:
            _flag(txn, slot, tag, carried=any(other.passport for other in arrived))
    for tag in arrival.passports:
        _assign(txn, slot, tag)
    for tag in arrival.name_tags:
        assert tag.person is not None
        if arrival.certain_crew:
            _join_crew(txn, slot, tag, tag.person, arrival.certain_crew)
        else:
            _assign_alone(txn, slot, tag, tag.person, arrival.possible_crews)


def _identify_spare(txn: Transaction, slot: str, arrived: Sequence[Tag]) -> Tag | None:
    """Lend a blank tag or a spare to the crew that it must be for, and return it as that passport.

    `memory` is what came of reading the tag, and a `revoked` tag has been withdrawn from use.
    """
    state, other_tags = txn.state, [tag for tag in arrived if not tag.person]
    if len(other_tags) != 1 or not state.incident.is_open:
        return None
    spare = other_tags[0]
    blank = not spare.known and spare.memory == "blank" and not spare.revoked
    if not (blank or spare.empty_spare):
        return None
    people = {tag.person.id for tag in arrived if tag.person}
    their_crews = [crew for crew in state.crews.values() if any(map(crew.has, people))]
    crew = their_crews[0] if len(their_crews) == 1 else None
    only_part_of_crew = crew and people < {member.person.id for member in crew.members}
    # It is the passport of a crew that waits for one on this slot, or whose name tags it carries.
    candidates = their_crews or state.crews_on(slot)
    waiting = [other for other in candidates if other.id in state.incident.awaiting_passport]
    if their_crews and not (crew and (crew.slot == slot or not only_part_of_crew)):
        waiting = []
    # Some of one crew's name tags on a spare are a team, which is split off unless that would hide
    # an emergency (`why_unsafe`). Taking the spare for the whole crew's would move those who stayed
    # behind.
    if (
        crew
        and only_part_of_crew
        and not any(releases.why_unsafe(txn, crew, person, "moved") for person in people)
    ):
        crew_id = teams.form_team(txn, crew, sorted(people))
    elif len(waiting) == 1:
        crew_id = waiting[0].id
    elif spare.crew_or_solo_id is None:
        return None
    elif spare.crew_or_solo_id.endswith(SPARE_ID_SUFFIX):
        # The suffix means that its own unit is here already, on another passport. The spare gets
        # the unit's next free team name.
        crew_id = teams.team_id(txn, spare.crew_or_solo_id.removesuffix(SPARE_ID_SUFFIX))
    else:
        crew_id = spare.crew_or_solo_id
    lent_tags.bind(txn, spare.uid, Passport(crew_id))
    return txn.state.resolve(spare)  # the same tag, now standing for that crew


def _classify(
    state: State, arrived: list[Tag], present: list[Tag], left_over: Sequence[Tag]
) -> Arrival:
    """Work out which crews move, and which crew the name tags belong to. It changes nothing."""
    passports = [tag for tag in present if tag.passport]
    in_use = [
        tag
        for tag in passports
        if tag in arrived or tag in left_over or tag.crew_or_solo_id in state.crews
    ]
    # These are the passports that the name tags may be stuck on. A spare that was lying here empty
    # is one only if there is no other.
    candidates = in_use or passports
    one_crew = len({tag.crew_or_solo_id for tag in candidates}) == 1
    # A passport that lands on name tags takes those too, because either may be read first.
    passport_arrived = one_crew and any(tag in arrived for tag in candidates)
    name_tags = [tag for tag in (present if passport_arrived else arrived) if tag.person]
    has_name_tags = one_crew and bool(name_tags)
    moving = [tag for tag in candidates if tag in arrived or (has_name_tags and not in_use)]
    if not (has_name_tags or state.incident.is_open):  # an empty spare opens no incident
        moving = list(dropwhile(lambda tag: tag.empty_spare, moving))
    off_scene = [
        tag for tag in candidates if tag in left_over and tag.crew_or_solo_id not in state.crews
    ]
    if candidates and not moving and off_scene == candidates:
        # A passport left from the last fire brings nobody in, and a name tag on it that the reader
        # loses and finds again is no arrival. `shed` holds the UIDs that vanished from the slot
        # while this passport stayed (`resting`).
        flickered = {uid for tag in candidates for uid in state.resting[tag.uid].shed}
        on_scene = [tag for tag in name_tags if tag.person and state.crews_of(tag.person.id)]
        name_tags = [tag for tag in name_tags if tag.uid not in flickered or tag in on_scene]
        one_crew = False
    crews = [tag.crew_or_solo_id for tag in candidates]
    return Arrival(moving, name_tags, crews, crews[0] if one_crew else None)


def _flag(txn: Transaction, slot: str, tag: Tag, carried: bool = False) -> None:
    """Keep an unknown or stray tag in sight. `carried` says that it came with a passport."""
    place = txn.assignment(txn.slots[slot])
    # A `flaw` is a more exact reason why the tag cannot be read, such as a password.
    as_read = (tag.person, tag.memory, tag.revoked)
    txn.emit(e.TagFlagged(tag.uid, slot, place.name, place.hazard, *as_read, carried, tag.flaw))


def _assign(txn: Transaction, slot: str, tag: Tag) -> None:
    """Move the crew that a tag stands for to this slot, and read the crew list on the tag."""
    # A name tag has a `crew_or_solo_id` too: its owner's solo crew, whichever crew they are really
    # on.
    assert tag.crew_or_solo_id is not None
    place, crew = txn.assignment(txn.slots[slot]), txn.state.crews.get(tag.crew_or_solo_id)
    if tag.passport and tag.empty_spare:  # from now on it is that crew's, and no longer spare
        lent_tags.bind(txn, tag.uid, Passport(tag.crew_or_solo_id))
    new_position = (slot, place.name, place.hazard, tag.uid)
    already_here = (
        crew and (crew.slot, crew.assignment, crew.hazard, crew.placed_by_uid) == new_position
    )
    # `placements` has one entry for each board that has placed the crew. If there are several,
    # putting the passport down again decides for this board.
    settled = crew and already_here and len(crew.placements) == 1
    # A board with one reader assigns crews on a web page, so a touch says only which crew is meant.
    touch_only_selects = crew and txn.rules.assign_on_page
    if not (settled or touch_only_selects or _is_commands_copy(txn, tag, place)):
        moves.move(txn, tag.crew_or_solo_id, place, slot, tag.uid)
    members.read_passport(txn, tag)
    updated_crew = txn.state.crews[tag.crew_or_solo_id]
    # Members who are `with_apparatus` stay with the vehicle (the rig). But here that would be all
    # of a new crew that is sent into the hazard zone.
    if place.hazard and updated_crew.all_at_the_rig and not (crew and crew.members):
        for member in updated_crew.members:  # they are all that was sent, so they go in
            members.put(txn, updated_crew.id, replace(member, with_apparatus=False))


def _is_commands_copy(txn: Transaction, tag: Tag, place: Assignment) -> bool:
    """Whether this is a crew's second passport, kept at the command post while it is elsewhere.

    `stay.kind` is the kind of the crew's present assignment.
    """
    crew = txn.state.crews.get(tag.crew_or_solo_id or "")
    kept = txn.rules.policy.command_keeps_passport and place.kind == "command" and tag.passport
    return bool(kept and crew and crew.stay.kind != "command" and crew.placed_by_uid != tag.uid)


def _join_crew(txn: Transaction, slot: str, tag: Tag, person: Person, crew_id: str) -> None:
    """Put the owner of a name tag on the crew whose passport carries it."""
    solo = txn.state.crews.get(SOLO_PREFIX + person.id)  # their crew of one, if they have one
    # People own several tags. Another of them, left on a passport in Staging, must not pull
    # someone who is working alone out of the hazard zone.
    if solo and (solo.slot == slot or solo.placed_by_uid == tag.uid):
        # `joined_at` is when the solo crew arrived at the incident.
        if txn.now.at - solo.joined_at < SOLO_CONFIRMED_AFTER_MS:
            # This adds them as unconfirmed if the crew's list lacks them.
            members.enlist(txn, crew_id, person)
        txn.emit(e.CrewMerged(solo.id, crew_id))
        moves.ask_after_move(txn, solo, crew_id)  # may call for an accountability report
    members.enlist(txn, crew_id, person)
    if tag.uid in txn.state.flagged_tags:
        txn.emit(e.TagCleared(tag.uid))


def _assign_alone(
    txn: Transaction, slot: str, tag: Tag, person: Person, possible_crews: list[str | None]
) -> None:
    """Assign the owner of a name tag with no certain passport alone, unless they are on a crew."""
    their_crews = txn.state.crews_of(person.id)
    if any(crew.id in possible_crews for crew in their_crews):
        return
    if their_crews and not any(crew.solo for crew in their_crews):
        _flag(txn, slot, tag)
    else:
        _assign(txn, slot, tag)
        members.enlist(txn, SOLO_PREFIX + person.id, person)
