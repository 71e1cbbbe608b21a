"""Lending a tag to a crew or a person for one incident, and dealing with unknown tags.

A lent tag serves as a passport, which stands for a crew, or as one person's name tag. Nothing is
written to it. The board (the station at the command post, with a slot for each passport) only
remembers whom its UID, the chip's serial number, stands for. A spare is a passport that is kept for
this, with no members written on it.

A flagged tag is kept in sight until someone deals with it. It is either unknown, or stray: a crew
member's name tag that was read without its passport. A PAR is a personnel accountability report,
which a crew in the hazard zone owes by a deadline.

The decorators register a function as the handler of its command on a board (at a command post), or
also on a rig (in a fire engine). `txn` is the decision being made: it holds the settings (`rules`)
and the state, and its `emit` records an event.
"""

import re

from station.core import events as e
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident import members, moves
from station.core.model import ID_PATTERN, SOLO_PREFIX, Member, Passport, Person, Tag
from station.core.par import clocks
from station.core.state import FlaggedTag
from station.core.transaction import Refusal, Transaction
from station.errors import suggest


class ReplacePassport(Command, name="passport.replace", label="Replace a passport", group="Crews"):
    """Make a blank or spare tag a crew's passport for this incident."""

    crew: str
    uid: str | None = None


@on_board
def replace_passport(txn: Transaction, command: ReplacePassport) -> None:
    # A `solo` crew is one person who is assigned alone. Its id is `SOLO_PREFIX` and their own.
    if (crew := txn.crew(command.crew)).solo:
        raise Refusal(f"{crew.id} is one person, who has no passport. Any of their tags will do.")
    lend_passport(txn, crew.id, command.uid, only=True)


def lend_passport(txn: Transaction, crew_id: str, uid: str | None, *, only: bool = False) -> None:
    """Make this tag a crew's passport, or with no UID the next spare that is put on its slot.

    With `only`, other crews on that slot stop waiting for a spare.
    """
    if uid is None:
        txn.emit(e.PassportAwaited(crew_id, only))
        return
    uid = re.sub("[: -]", "", uid.upper())
    # Find out whom the tag stands for already. `resting` holds the tags that lie on slots,
    # `identify` looks in the department's lists, and `resolve` allows for this incident's loans.
    resting = txn.state.resting.get(uid)
    tag = txn.state.resolve(resting.tag if resting else txn.rules.directory.identify(Tag(uid)))
    # A `known` tag stands for a crew, a person or a command. Only a command's card has no
    # `crew_or_solo_id`, because a name tag gives its owner's one-person crew. If an empty spare's
    # unit is on scene, `resolve` has added " (spare)" to its `crew_or_solo_id`, so such a spare can
    # still be lent.
    if tag.known and not (tag.empty_spare and tag.crew_or_solo_id not in txn.state.crews):
        raise Refusal(
            f"Tag {uid} is in use as {tag.crew_or_solo_id or 'a card'}. Take a blank or spare one."
        )
    if not (tag.known or uid in txn.state.flagged_tags or re.fullmatch("([0-9A-F]{2}){4,10}", uid)):
        raise Refusal(f'"{uid}" is not a UID. Leave it out, and put the passport on its slot.')
    bind(txn, uid, Passport(crew_id))


def bind(txn: Transaction, uid: str, holder: Passport | Person) -> None:
    """Make a tag stand for this passport or person until the incident ends."""
    txn.open_incident()  # unless one is open already
    person = holder if isinstance(holder, Person) else None
    passport = holder if isinstance(holder, Passport) else None
    txn.emit(e.TagBound(uid, passport, person))
    if uid in txn.state.flagged_tags:
        txn.emit(e.TagCleared(uid))  # it is flagged no longer


class NameTag(Command, name="tag.name", label="Name a tag", group="Other"):
    """Say whose an unknown tag is: a crew's passport, or a person's name tag."""

    uid: str
    crew: str | None = None
    member: str | None = None
    name: str | None = None


@on_board
def name_tag(txn: Transaction, command: NameTag) -> None:
    flagged = txn.state.flagged_tags.get(command.uid)
    # A flagged tag has a `person` if it is stray, and none if it is unknown.
    if flagged is None or flagged.person:
        unknown = (uid for uid, tag in txn.state.flagged_tags.items() if tag.person is None)
        raise Refusal(f'Tag "{command.uid}" is not an unknown tag. {suggest(command.uid, unknown)}')
    # Whoever it is has been in the slot's assignment (a place or a job) since the tag came, and the
    # time to their PAR deadline runs from then.
    assignment, slot, since = txn.assignment(flagged.assignment), flagged.slot, flagged.since
    if command.member is None and command.name is None:
        if command.crew is None:
            raise Refusal("Say whose it is: crew for a passport, member or name for a name tag.")
        crew_id = typed_crew_id(txn, command.crew)
        bind(txn, flagged.uid, Passport(crew_id))
        moves.move(txn, crew_id, assignment, slot, flagged.uid, since=since)
        _keep_deadline(txn, crew_id, flagged)
        return
    person = members.person(txn, command.member, command.name)  # found by id, or made from the name
    bind(txn, flagged.uid, person)
    # A tag that was `carried` came with a passport, so its owner is taken to be on that crew.
    crews_with_tag = [
        crew.id for crew in txn.state.crews_on(slot) if flagged.carried and not crew.solo
    ]
    if command.crew is not None or len(crews_with_tag) == 1:
        crew = txn.crew(command.crew or crews_with_tag[0])
        members.put(txn, crew.id, crew.member(person.id) or Member(person))
    # A tag that came by itself into the hazard zone is someone inside, wherever their crew is.
    # `owner` is their place and status, or None if they are not on scene.
    owner = txn.state.personnel.person(person.id)
    if owner is None or (flagged.hazard and not flagged.carried and not owner.in_hazard):
        moves.move(txn, SOLO_PREFIX + person.id, assignment, slot, flagged.uid, since=since)
        members.put(txn, SOLO_PREFIX + person.id, Member(person))
    elif not flagged.carried:
        _keep_deadline(txn, owner.crews[0].id, flagged)


def _keep_deadline(txn: Transaction, crew_id: str, tag: FlaggedTag) -> None:
    """Make the crew due no later than the unknown tag was, because naming it is no PAR."""
    deadline = txn.state.crews[crew_id].par.clock
    tag_timer = clocks.timer(txn, tag.hazard, tag.since)  # None outside the hazard zone
    if tag_timer and not (deadline and deadline.overdue_at <= txn.now.at + tag_timer.overdue_in_ms):
        txn.emit(e.ParRetimed(crew_id, tag_timer))


class DismissTag(Command, name="tag.dismiss", label="Dismiss a tag", group="Other"):
    """Stop tracking an unknown or stray tag. On a rig, also forget a lost passport."""

    uid: str
    # The question that the web page asks before it sends this command.
    CONFIRM = "Dismiss this tag? Make sure that it stands for nobody."


@on_board_or_rig
def dismiss(txn: Transaction, command: DismissTag) -> None:
    """Dismiss a tag that another board in the incident has flagged, or else one of our own."""
    boards = txn.state.other_boards.values()
    if any(tag.uid == command.uid for board in boards for tag in board.unknown_tags):
        txn.emit(e.TagDismissed(command.uid))
        return
    # A rig (the station in a fire engine) remembers its passports, and can be told to forget one.
    if command.uid not in {*txn.state.flagged_tags, *txn.state.rig.passports}:
        hint = suggest(command.uid, txn.state.flagged_tags)
        raise Refusal(f'Tag "{command.uid}" is not an unknown or stray tag. {hint}')
    txn.emit(e.TagCleared(command.uid))


def typed_crew_id(txn: Transaction, typed: str) -> str:
    """Turn a typed unit, such as "T3", into a crew's id, such as "ELM/T3".

    The first half is the department, by default this station's own. `ID_PATTERN` matches that form.
    """
    typed = typed.strip()
    is_complete = "/" in typed or typed in txn.state.crews
    crew_id = typed if is_complete else f"{txn.rules.department}/{typed}"
    well_formed = crew_id in txn.state.crews or re.fullmatch(ID_PATTERN, crew_id)
    if crew_id.startswith(SOLO_PREFIX) or not well_formed:
        raise Refusal("A crew is a department and a unit, such as ELM/T3.")
    return crew_id
