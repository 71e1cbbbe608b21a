"""What tags on a slot mean.

A tag acts once, when it arrives. Resting does nothing, so it can undo no order. Lifting only
changes what is shown about the passport: the last assignment stands.
"""

from collections.abc import Sequence
from dataclasses import replace

from station.core import events as e
from station.core import resting_tags
from station.core.dispatch import Command, on_any_station, on_board
from station.core.incident import cards, entry, members, moves, teams
from station.core.incident.leftovers import leftovers
from station.core.inputs import Sighting
from station.core.model import SOLO, Passport, Person, Tag
from station.core.transaction import Refusal, Transaction
from station.errors import suggest

# Someone assigned alone for this long is really here, whatever the crew that they join lists.
ESTABLISHED = 10_000


@on_board
def read_slot(txn: Transaction, sighting: Sighting) -> None:
    slot, before = sighting.slot, txn.state
    changes = resting_tags.record(txn, sighting)
    for gone in changes.lifted:
        flagged = txn.state.flagged_tags.get(gone.tag.uid)
        # Taking a stray name tag away mends the mistake. In tap mode every tag is taken away.
        if flagged and flagged.person and txn.rules.mode == "place":
            txn.emit(e.TagCleared(flagged.uid))
    for tag in changes.reread:
        members.read_passport(txn, tag)
        if not tag.known and tag.uid in txn.state.flagged_tags:
            _flag(txn, slot, tag, txn.state.flagged_tags[tag.uid].carried)
    for tag in changes.arrived:
        if tag.function:
            cards.tap(txn, slot, tag)
    arrived = [tag for tag in changes.arrived if not tag.function]
    beside = [tag for tag in changes.beside if not tag.function]
    # Only a name tag by itself is its owner's tap. With anything else it is being carried.
    if slot in txn.rules.purposes and len(beside) == 1 and arrived and arrived[0].person:
        entry.tap(txn, slot, arrived[0].person)
    elif arrived:
        idle = {tag.uid for tag in leftovers(before, slot)}
        take_in(txn, slot, arrived, beside, [tag for tag in beside if tag.uid in idle])


def take_in(
    txn: Transaction,
    slot: str,
    arrived: Sequence[Tag],
    beside: Sequence[Tag],
    idle: Sequence[Tag] = (),
) -> None:
    """Act on `arrived`. `beside` is all that was read with them, `idle` the leftovers there."""
    arrived, beside = _adopt(txn, slot, arrived, beside)
    for tag in arrived:
        if not tag.known:
            _flag(txn, slot, tag, any(other.passport for other in arrived))
    passports = [tag for tag in beside if tag.passport]
    # A spare that was lying here empty carries these name tags only if nothing else can.
    active = [t for t in passports if t in arrived or t in idle or t.crew in txn.state.crews]
    carriers = active or passports
    single = len({tag.crew for tag in carriers}) == 1
    new_passport = any(tag in arrived for tag in carriers)
    names = [tag for tag in (beside if single and new_passport else arrived) if tag.person]

    for tag in carriers:
        filled = single and bool(names)
        if tag in arrived:
            if filled or txn.state.incident.is_open or not tag.empty_spare:
                _assign(txn, slot, tag)
        elif filled and not active:
            _assign(txn, slot, tag)

    if carriers and all(tag in idle and tag.crew not in txn.state.crews for tag in carriers):
        # Last fire's passport carries nobody, and a name tag that flickers on it is no arrival.
        shed = {uid for tag in carriers for uid in txn.state.resting[tag.uid].shed}
        names = [
            tag
            for tag in names
            if tag.person and (tag.uid not in shed or txn.state.crews_of(tag.person.id))
        ]
        single = False
    for tag in names:
        assert tag.person is not None
        if single:
            _join(txn, slot, tag, tag.person, carriers[0].crew or "")
        else:
            _alone(txn, slot, tag, tag.person, [carrier.crew for carrier in carriers])


def _adopt(
    txn: Transaction, slot: str, arrived: Sequence[Tag], beside: Sequence[Tag]
) -> tuple[Sequence[Tag], Sequence[Tag]]:
    """A blank or an empty spare that comes by itself into an incident may be someone's passport."""
    others = [tag for tag in arrived if not tag.person]
    if len(others) != 1 or not txn.state.incident.is_open:
        return arrived, beside
    blank = not others[0].known and others[0].memory == "blank" and not others[0].revoked
    if not (blank or others[0].empty_spare):
        return arrived, beside
    adopted = teams.adopt(txn, slot, others[0], [tag for tag in arrived if tag.person])

    def swapped(tags: Sequence[Tag]) -> list[Tag]:
        return [adopted if tag.uid == adopted.uid else tag for tag in tags]

    return swapped(arrived), swapped(beside)


class TakeIn(Command, name="slot.take_in", label="Take in a passport", group="Places and posts"):
    """Bring a passport that lies on a slot, but is not in the incident, into it."""

    slot: str


@on_board
def take_leftovers(txn: Transaction, command: TakeIn) -> None:
    if not (idle := leftovers(txn.state, command.slot)):
        raise Refusal(f'Nothing lies on slot "{command.slot}" that is not in the incident.')
    take_in(txn, command.slot, idle, txn.state.tags_on(command.slot))


class DismissTag(Command, name="tag.dismiss", label="Dismiss a tag", group="Other"):
    """Stop tracking an unknown or stray tag. On a rig, also forget a lost passport."""

    uid: str
    CONFIRM = "Dismiss this tag? Make sure that it stands for nobody."


@on_any_station
def dismiss(txn: Transaction, command: DismissTag) -> None:
    if any(tag.uid == command.uid for board in txn.state.others.values() for tag in board.unknown):
        txn.emit(e.TagDismissed(command.uid))
        return
    if command.uid not in {*txn.state.flagged_tags, *txn.state.rig.passports}:
        hint = suggest(command.uid, txn.state.flagged_tags)
        raise Refusal(f'Tag "{command.uid}" is not an unknown or stray tag. {hint}')
    txn.emit(e.TagCleared(command.uid))


def _flag(txn: Transaction, slot: str, tag: Tag, carried: bool = False) -> None:
    assignment = txn.slots[slot]
    hazard = txn.assignment(assignment).hazard
    txn.emit(
        e.TagFlagged(
            tag.uid, slot, assignment, hazard, tag.person, tag.memory, tag.revoked, carried
        )
    )


def _assign(txn: Transaction, slot: str, tag: Tag) -> None:
    assert tag.crew is not None
    place, crew = txn.assignment(txn.slots[slot]), txn.state.crews.get(tag.crew)
    wanted = (slot, place.name, place.hazard, tag.uid)
    if tag.passport and tag.empty_spare:  # from now on it is that crew's, and no longer spare
        teams.bind(txn, tag.uid, Passport(tag.crew))
    # With several boards, putting the passport down again is how this one has the last word.
    if (
        crew is None
        or len(crew.placements) > 1
        or (crew.slot, crew.assignment, crew.hazard, crew.placed_by_uid) != wanted
    ):
        moves.move(txn, tag.crew, place, slot, tag.uid)
    members.read_passport(txn, tag)
    listed = txn.state.crews[tag.crew]
    if place.hazard and listed.all_at_the_rig and not (crew and crew.members):
        for member in listed.members:  # they are all that was sent, so they go in
            members.put(txn, listed.id, replace(member, with_apparatus=False))


def _join(txn: Transaction, slot: str, tag: Tag, person: Person, crew_id: str) -> None:
    solo = txn.state.crews.get(SOLO + person.id)
    # People own several tags. Another of them, left on a passport in Staging, must not pull
    # someone who is working alone out of the hazard zone.
    if solo and (solo.slot == slot or solo.placed_by_uid == tag.uid):
        if txn.now.at - solo.joined_at < ESTABLISHED:
            members.enlist(txn, crew_id, person)
        txn.emit(e.CrewMerged(solo.id, crew_id))
        moves.ask_after_move(txn, solo, crew_id)
    members.enlist(txn, crew_id, person)
    if tag.uid in txn.state.flagged_tags:
        txn.emit(e.TagCleared(tag.uid))


def _alone(txn: Transaction, slot: str, tag: Tag, person: Person, here: list[str | None]) -> None:
    """A name tag with no passport, or with several and no way to tell which is its own."""
    own = txn.state.crews_of(person.id)
    if any(crew.id in here for crew in own):
        return
    if own and not any(crew.solo for crew in own):
        _flag(txn, slot, tag)
        return
    _assign(txn, slot, tag)
    members.enlist(txn, SOLO + person.id, person)
