"""What tags on a slot mean.

A tag acts once, when it arrives. Resting does nothing, so it can undo no order. Lifting only
changes what is shown about the passport: the last assignment stands.
"""

from collections.abc import Sequence

from station.core import crews, members, resting
from station.core import events as e
from station.core.commands import DismissTag
from station.core.draft import Draft, Refusal
from station.core.inputs import Sighting
from station.core.model import SOLO, SPARE_KINDS, Person, State, Tag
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
        if tag.crew is None and tag.uid in draft.state.loose:
            _flag(draft, slot, tag, draft.state.loose[tag.uid].carried)
    if changes.arrived:
        idle = {tag.uid for tag in leftovers(before, slot)}
        stayed = [tag for tag in changes.beside if tag.uid in idle]
        take_in(draft, slot, changes.arrived, changes.beside, stayed)


def leftovers(state: State, slot: str) -> list[Tag]:
    """Known tags that rest on a slot and are no part of the open incident.

    An empty spare passport lives on the board, so it is not one of them. Nor is a name tag on a
    working crew's passport: there it must not get between the button and that crew's PAR.
    """
    tags = state.tags_on(slot)
    passports = [tag for tag in tags if tag.passport]
    idle = [tag for tag in passports if tag.crew not in state.crews]
    if passports and not idle:
        return []
    names = [tag for tag in tags if tag.person and not state.crews_of(tag.person.id)]
    if not names or len(idle) < len(passports):
        idle = [tag for tag in idle if not is_empty_spare(tag)]
    return idle + names if idle or not passports else []


def is_empty_spare(tag: Tag) -> bool:
    passport = tag.passport
    if passport is None or passport.kind not in SPARE_KINDS:
        return False
    return not (passport.written and passport.written.members)


def take_in(
    draft: Draft, slot: str, arrived: Sequence[Tag], beside: Sequence[Tag], idle: Sequence[Tag] = ()
) -> None:
    """Act on `arrived`. `beside` is all that was read with them, `idle` the leftovers there."""
    for tag in arrived:
        if tag.crew is None:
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
            if filled or draft.state.incident or not is_empty_spare(tag):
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


def dismiss(draft: Draft, command: DismissTag) -> None:
    if command.uid not in draft.state.loose:
        hint = suggest(command.uid, draft.state.loose)
        raise Refusal(f'Tag "{command.uid}" is not an unknown or stray tag. {hint}')
    draft.emit(e.TagCleared(command.uid))


def _flag(draft: Draft, slot: str, tag: Tag, carried: bool = False) -> None:
    assignment = draft.rules.slots[slot]
    hazard = draft.rules.hazard[assignment]
    draft.emit(
        e.TagFlagged(
            tag.uid, slot, assignment, hazard, tag.person, tag.memory, tag.revoked, carried
        )
    )


def _assign(draft: Draft, slot: str, tag: Tag) -> None:
    assert tag.crew is not None
    assignment = draft.rules.slots[slot]
    crew = draft.state.crews.get(tag.crew)
    place = (slot, assignment, draft.rules.hazard[assignment], tag.uid)
    if crew is None or (crew.slot, crew.assignment, crew.hazard, crew.token) != place:
        crews.move(draft, tag.crew, assignment, slot, tag.uid)
    members.read_passport(draft, tag)


def _join(draft: Draft, slot: str, tag: Tag, person: Person, crew_id: str) -> None:
    solo = draft.state.crews.get(SOLO + person.id)
    # People own several tags. Another of them, left on a passport in Staging, must not pull
    # someone who is working alone out of the hazard zone.
    if solo and (solo.slot == slot or solo.token == tag.uid):
        if draft.now.at - solo.joined_at < ESTABLISHED:
            members.enlist(draft, crew_id, person)
        draft.emit(e.CrewMerged(solo.id, crew_id))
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
