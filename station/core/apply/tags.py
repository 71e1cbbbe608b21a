"""How events from readers, the tags on them and the buttons beside them change the state.

A *board* is a copy of this program at a command post. Each of its *slots* has an NFC reader and a
button, and stands for a place or a job. A tag is known by its `uid`. It may be a *passport*, which
stands for a crew, one person's name tag, or a card that gives a command (its `function`).

A tag is *arriving* from its first read, when it may only be passing, and *resting* once it lies on
a slot. A *flagged* tag assigned nobody, and is kept in sight until someone deals with it.
`state.at` is the event's time in milliseconds. None of these events moves a crew.
"""

from station.core import events as e
from station.core.apply.reducer import edit_crew, edit_incident, reducer, without_key
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.model import TAG_SETTLING_MS, Tag
from station.core.state import FlaggedTag, RestingTag, State

LIFTED_TAGS_KEPT = 16  # for each passport


def _crew_id(state: State, tag: Tag) -> str:
    """Give the id of the crew that the tag stands for, or "" if it stands for none."""
    # `resolve` allows for tags that have been lent out. A name tag has a `crew_or_solo_id` too: the
    # id of the one-person crew that its owner would be if assigned alone, and not of the crew they
    # are on.
    return state.resolve(tag).crew_or_solo_id or ""


@reducer.register
def reader_fault(event: e.ReaderFault, state: State) -> State:
    return replace(state, faults={**state.faults, event.slot: event.cause})


@reducer.register
def reader_ok(event: e.ReaderOk, state: State) -> State:
    return replace(state, faults=without_key(state.faults, event.slot))


@reducer.register
def reader_interference(event: e.ReaderInterference, state: State) -> State:
    """Note what disturbs a reader.

    A *contested* tag is read here while it rests on another slot. A *blocked* reader cannot list
    past one of its tags, which may therefore hide others.
    """
    contested = without_key(state.contested, event.slot)
    if event.contested:
        contested[event.slot] = event.contested
    blocked = {*state.blocked, event.slot} if event.blocked else {*state.blocked} - {event.slot}
    for uid in event.contested:
        resting = state.resting.get(uid)
        if resting and (crew := _crew_id(state, resting.tag)) in state.crews:
            state = edit_crew(state, crew, also_read_on=event.slot)
    return replace(state, contested=contested, blocked=tuple(sorted(blocked)))


@reducer.register
def tag_seen(event: e.TagSeen, state: State) -> State:
    """Note the slot and time of a tag's first read, and forget first reads that are not recent."""
    arriving = state.arriving_tags
    # `TAG_SETTLING_MS` is how many ms after its first read a tag may still prove to be placed.
    recent = {
        uid: (slot, at) for uid, (slot, at) in arriving.items() if state.at - at < TAG_SETTLING_MS
    }
    return replace(state, arriving_tags=recent | {event.uid: (event.slot, state.at)})


@reducer.register
def tag_placed(event: e.TagPlaced, state: State) -> State:
    """Note that a tag rests on a slot, which ends any doubt about which slot its crew is on."""
    if (crew := _crew_id(state, event.tag)) in state.crews:
        state = edit_crew(state, crew, also_read_on=None)
    # `last_touch` is the latest tag put down, known or not. The commander's page offers to assign
    # its crew. A command card does not count, nor does a name tag that comes with a passport.
    on_a_passport = event.tag.person and any(tag.passport for tag in state.tags_on(event.slot))
    touch = state.last_touch if on_a_passport or event.tag.function else (event.tag, state.at)
    arriving = without_key(state.arriving_tags, event.tag.uid)
    state = replace(state, arriving_tags=arriving, last_touch=touch)
    resting = {**state.resting, event.tag.uid: RestingTag(event.slot, event.tag, since=state.at)}
    return replace(state, resting=resting)


@reducer.register
def tag_read(event: e.TagRead, state: State) -> State:
    """Replace a resting tag's contents, after a fuller read or a write."""
    resting = replace(state.resting[event.tag.uid], tag=event.tag)
    return replace(state, resting={**state.resting, event.tag.uid: resting})


@reducer.register
def tag_lifted(event: e.TagLifted, state: State) -> State:
    """Take a tag off its slot, and note on its crew when it was lifted."""
    crew = state.crews.get(_crew_id(state, state.resting[event.uid].tag))
    if crew and crew.slot == event.slot:
        state = edit_crew(state, crew.id, lifted_at=state.at)
    resting = without_key(state.resting, event.uid)
    # Each passport on the slot remembers, in `shed`, the latest tags to be lifted from beside it.
    for uid, other in resting.items():
        if other.slot == event.slot and other.tag.passport and event.uid not in other.shed:
            resting[uid] = replace(other, shed=(*other.shed, event.uid)[-LIFTED_TAGS_KEPT:])
    return replace(state, resting=resting)


@reducer.register
def tag_flagged(event: e.TagFlagged, state: State) -> State:
    old = state.flagged_tags.get(event.uid)
    tag = FlaggedTag(**vars(event), since=state.at)
    if old and old.hazard == event.hazard:  # it has not entered or left the hazard zone
        tag = replace(tag, since=old.since, overdue=old.overdue)
    return replace(state, flagged_tags={**state.flagged_tags, event.uid: tag})


@reducer.register
def tag_overdue(event: e.TagOverdue, state: State) -> State:
    """Note that an unknown tag, which may be a person, has been in the hazard zone too long."""
    if event.uid not in state.flagged_tags:  # another board has dismissed it
        return state
    late = replace(state.flagged_tags[event.uid], overdue=True)
    return replace(state, flagged_tags={**state.flagged_tags, event.uid: late})


@reducer.register
def tag_cleared(event: e.TagCleared, state: State) -> State:
    """Forget a flagged tag or, on a rig (the copy in a fire engine), a lost passport."""
    # `rig.passports` holds every passport that the rig knows of, as it was last read.
    rig = replace(state.rig, passports=without_key(state.rig.passports, event.uid))
    return replace(state, flagged_tags=without_key(state.flagged_tags, event.uid), rig=rig)


@reducer.register
def button_held(event: e.ButtonHeld, state: State) -> State:
    return replace(state, buttons_held={**state.buttons_held, event.slot: state.at})


@reducer.register
def button_released(event: e.ButtonReleased, state: State) -> State:
    return replace(state, buttons_held=without_key(state.buttons_held, event.slot))


@reducer.register
def tag_bound(event: e.TagBound, state: State) -> State:
    """Let a tag stand for a person or a passport until the incident ends, or stop it doing so."""
    lent_tags = without_key(state.incident.lent_tags, event.uid)
    awaiting_passport = state.incident.awaiting_passport
    if holder := event.passport or event.person:
        lent_tags[event.uid] = holder
    if event.passport:
        awaiting_passport -= {event.passport.crew}
    return edit_incident(state, lent_tags=lent_tags, awaiting_passport=awaiting_passport)


@reducer.register
def passport_awaited(event: e.PassportAwaited, state: State) -> State:
    """Have the crew take the next spare passport (one with no crew on it) put on its slot.

    With `event.only`, the other crews on that slot stop waiting for one.
    """
    awaiting_passport, crew = state.incident.awaiting_passport, state.crews.get(event.crew)
    if event.only and crew and crew.slot:
        awaiting_passport -= {other.id for other in state.crews_on(crew.slot)}
    return edit_incident(state, awaiting_passport=awaiting_passport | {event.crew})
