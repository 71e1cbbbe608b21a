"""What tags on a slot mean.

A tag acts once, when it arrives. Resting does nothing, so it can undo no order. Lifting only
changes what is shown about the passport: the last assignment stands.
"""

from collections.abc import Sequence
from dataclasses import replace

from station.core import events as e
from station.core import resting
from station.core.commands import DismissTag, TakeIn
from station.core.draft import Draft, Refusal
from station.core.fire import cards, entry, members, moves, teams
from station.core.fire.leftovers import leftovers
from station.core.inputs import Sighting
from station.core.model import SOLO, Passport, Person, Tag
from station.errors import suggest

# Someone assigned alone for this long is really here, whatever the crew that they join lists.
ESTABLISHED = 10_000


def sight(draft: Draft, sighting: Sighting) -> None:
    slot, before = sighting.slot, draft.state
    changes = resting.record(draft, sighting)
    for gone in changes.lifted:
        loose = draft.state.loose.get(gone.tag.uid)
        # Taking a stray name tag away mends the mistake. In tap mode every tag is taken away.
        if loose and loose.person and draft.rules.mode == "place":
            draft.emit(e.TagCleared(loose.uid))
    for tag in changes.reread:
        members.read_passport(draft, tag)
        if not tag.known and tag.uid in draft.state.loose:
            _flag(draft, slot, tag, draft.state.loose[tag.uid].carried)
    for tag in changes.arrived:
        if tag.function:
            cards.tap(draft, slot, tag)
    arrived = [tag for tag in changes.arrived if not tag.function]
    beside = [tag for tag in changes.beside if not tag.function]
    # Only a name tag by itself is its owner's tap. With anything else it is being carried.
    if slot in draft.rules.purposes and len(beside) == 1 and arrived and arrived[0].person:
        entry.tap(draft, slot, arrived[0].person)
    elif arrived:
        idle = {tag.uid for tag in leftovers(before, slot)}
        take_in(draft, slot, arrived, beside, [tag for tag in beside if tag.uid in idle])


def take_in(
    draft: Draft, slot: str, arrived: Sequence[Tag], beside: Sequence[Tag], idle: Sequence[Tag] = ()
) -> None:
    """Act on `arrived`. `beside` is all that was read with them, `idle` the leftovers there."""
    arrived, beside = _adopt(draft, slot, arrived, beside)
    for tag in arrived:
        if not tag.known:
            _flag(draft, slot, tag, any(other.passport for other in arrived))
    passports = [tag for tag in beside if tag.passport]
    # A spare that was lying here empty carries these name tags only if nothing else can.
    active = [t for t in passports if t in arrived or t in idle or t.crew in draft.state.crews]
    carriers = active or passports
    single = len({tag.crew for tag in carriers}) == 1
    new_passport = any(tag in arrived for tag in carriers)
    names = [tag for tag in (beside if single and new_passport else arrived) if tag.person]

    for tag in carriers:
        filled = single and bool(names)
        if tag in arrived:
            if filled or draft.state.incident or not tag.empty_spare:
                _assign(draft, slot, tag)
        elif filled and not active:
            _assign(draft, slot, tag)

    if carriers and all(tag in idle and tag.crew not in draft.state.crews for tag in carriers):
        # Last fire's passport carries nobody, and a name tag that flickers on it is no arrival.
        shed = {uid for tag in carriers for uid in draft.state.resting[tag.uid].shed}
        names = [
            tag
            for tag in names
            if tag.person and (tag.uid not in shed or draft.state.crews_of(tag.person.id))
        ]
        single = False
    for tag in names:
        assert tag.person is not None
        if single:
            _join(draft, slot, tag, tag.person, carriers[0].crew or "")
        else:
            _alone(draft, slot, tag, tag.person, [carrier.crew for carrier in carriers])


def _adopt(
    draft: Draft, slot: str, arrived: Sequence[Tag], beside: Sequence[Tag]
) -> tuple[Sequence[Tag], Sequence[Tag]]:
    """A blank or an empty spare that comes by itself into an incident may be someone's passport."""
    others = [tag for tag in arrived if not tag.person]
    if len(others) != 1 or draft.state.incident is None:
        return arrived, beside
    blank = not others[0].known and others[0].memory == "blank" and not others[0].revoked
    if not (blank or others[0].empty_spare):
        return arrived, beside
    adopted = teams.adopt(draft, slot, others[0], [tag for tag in arrived if tag.person])

    def swapped(tags: Sequence[Tag]) -> list[Tag]:
        return [adopted if tag.uid == adopted.uid else tag for tag in tags]

    return swapped(arrived), swapped(beside)


def take_leftovers(draft: Draft, command: TakeIn) -> None:
    if not (idle := leftovers(draft.state, command.slot)):
        raise Refusal(f'Nothing lies on slot "{command.slot}" that is not in the incident.')
    take_in(draft, command.slot, idle, draft.state.tags_on(command.slot))


def dismiss(draft: Draft, command: DismissTag) -> None:
    if any(
        tag.uid == command.uid for board in draft.state.others.values() for tag in board.unknown
    ):
        draft.emit(e.TagDismissed(command.uid))
        return
    if command.uid not in {*draft.state.loose, *draft.state.rig.passports}:
        hint = suggest(command.uid, draft.state.loose)
        raise Refusal(f'Tag "{command.uid}" is not an unknown or stray tag. {hint}')
    draft.emit(e.TagCleared(command.uid))


def _flag(draft: Draft, slot: str, tag: Tag, carried: bool = False) -> None:
    assignment = draft.slots[slot]
    hazard = draft.place(assignment).hazard
    draft.emit(
        e.TagFlagged(
            tag.uid, slot, assignment, hazard, tag.person, tag.memory, tag.revoked, carried
        )
    )


def _assign(draft: Draft, slot: str, tag: Tag) -> None:
    assert tag.crew is not None
    place, crew = draft.place(draft.slots[slot]), draft.state.crews.get(tag.crew)
    wanted = (slot, place.name, place.hazard, tag.uid)
    if tag.passport and tag.empty_spare:  # from now on it is that crew's, and no longer spare
        teams.bind(draft, tag.uid, Passport(tag.crew))
    # With several boards, putting the passport down again is how this one has the last word.
    if (
        crew is None
        or len(crew.spots) > 1
        or (crew.slot, crew.assignment, crew.hazard, crew.token) != wanted
    ):
        moves.move(draft, tag.crew, place, slot, tag.uid)
    members.read_passport(draft, tag)
    listed = draft.state.crews[tag.crew]
    if place.hazard and listed.all_at_the_rig and not (crew and crew.members):
        for member in listed.members:  # they are all that was sent, so they go in
            members.put(draft, listed.id, replace(member, with_apparatus=False))


def _join(draft: Draft, slot: str, tag: Tag, person: Person, crew_id: str) -> None:
    solo = draft.state.crews.get(SOLO + person.id)
    # People own several tags. Another of them, left on a passport in Staging, must not pull
    # someone who is working alone out of the hazard zone.
    if solo and (solo.slot == slot or solo.token == tag.uid):
        if draft.now.at - solo.joined_at < ESTABLISHED:
            members.enlist(draft, crew_id, person)
        draft.emit(e.CrewMerged(solo.id, crew_id))
        moves.ask_after_move(draft, solo, crew_id)
    members.enlist(draft, crew_id, person)
    if tag.uid in draft.state.loose:
        draft.emit(e.TagCleared(tag.uid))


def _alone(draft: Draft, slot: str, tag: Tag, person: Person, here: list[str | None]) -> None:
    """A name tag with no passport, or with several and no way to tell which is its own."""
    own = draft.state.crews_of(person.id)
    if any(crew.id in here for crew in own):
        return
    if own and not any(crew.solo for crew in own):
        _flag(draft, slot, tag)
        return
    _assign(draft, slot, tag)
    members.enlist(draft, SOLO + person.id, person)
