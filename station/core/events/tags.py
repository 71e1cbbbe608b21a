"""Readers, tags and buttons."""

from station.core.events.base import Event, SharedEvent
from station.core.model import Passport, Person, ReadOutcome, Tag


class ReaderFault(Event, name="reader.fault"):
    slot: str
    cause: str


class ReaderOk(Event, name="reader.ok"):
    slot: str


class ReaderInterference(Event, name="reader.interference"):
    slot: str
    contested: tuple[str, ...]
    blocked: bool


class TagSeen(Event, name="tag.seen"):
    uid: str
    slot: str


class TagPlaced(Event, name="tag.placed"):
    slot: str
    tag: Tag


class TagRead(Event, name="tag.read"):
    """A resting tag was read more fully, or written."""

    slot: str
    tag: Tag


class TagLifted(Event, name="tag.lifted"):
    uid: str
    slot: str


class TagFlagged(Event, name="tag.flagged"):
    uid: str
    slot: str
    assignment: str
    hazard: bool
    person: Person | None
    memory: ReadOutcome
    revoked: bool
    carried: bool


class TagOverdue(Event, name="tag.overdue"):
    """An unknown tag has been in the hazard zone for as long as a crew may go without a PAR."""

    uid: str


class TagCleared(Event, name="tag.cleared"):
    uid: str


class TagBound(SharedEvent, name="tag.bound"):
    """A blank, spare or unknown tag stands for someone until the incident ends."""

    uid: str
    passport: Passport | None
    person: Person | None


class PassportAwaited(Event, name="passport.awaited"):
    crew: str
    only: bool = False  # other crews on its slot wait no longer


class CardTapped(Event, name="card.tapped"):
    uid: str
    slot: str
    function: str
    error: str | None


class ButtonHeld(Event, name="button.held"):
    slot: str


class ButtonReleased(Event, name="button.released"):
    slot: str
