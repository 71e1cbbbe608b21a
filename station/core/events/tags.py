"""Events about readers, the tags on them and the slots' buttons. On a rig, `slot` is a reader.

A slot is an NFC reader on a board (the station at a command post), and stands for an assignment. A
rig is the station in a fire engine. A name tag stands for one person and a passport for a whole
crew, and a UID is a tag's serial number. Every board in the incident applies a `SharedEvent`, while
a plain `Event` stays with the station that made it.
"""

from station.core.events.base import Event, SharedEvent
from station.core.model import Passport, Person, ReadOutcome, Tag, TagFlaw


class ReaderFault(Event, name="reader.fault"):
    """A slot's reader failed."""

    slot: str
    cause: str


class ReaderOk(Event, name="reader.ok"):
    """A slot's reader works again."""

    slot: str


class ReaderInterference(Event, name="reader.interference"):
    """Interference on a slot's reader began, changed or ended."""

    slot: str
    contested: tuple[str, ...]  # UIDs read here while they rest on another slot
    blocked: bool  # one tag stops the reader from listing any others


class TagSeen(Event, name="tag.seen"):
    """A tag was read for the first time on a slot. It may only be passing by."""

    uid: str
    slot: str


class TagPlaced(Event, name="tag.placed"):
    """A tag came to rest on a slot."""

    slot: str
    tag: Tag


class TagRead(Event, name="tag.read"):
    """A resting tag was read more fully, or written."""

    slot: str
    tag: Tag


class TagLifted(Event, name="tag.lifted"):
    """A resting tag was taken off its slot."""

    uid: str
    slot: str


class TagFlagged(Event, name="tag.flagged"):
    """A tag assigned nobody, and is shown until dealt with.

    It is either unknown or stray: a crew member's name tag that was read without their passport.
    """

    uid: str
    slot: str
    assignment: str  # the name of the slot's assignment; empty on a rig
    hazard: bool  # whether the assignment is in the hazard zone
    person: Person | None  # None for an unknown tag
    memory: ReadOutcome  # what came of reading the tag
    revoked: bool  # the tag has been withdrawn, and stands for nobody
    carried: bool  # it came with a passport, so it is not a crew of its own
    flaw: TagFlaw | None = None  # why it cannot be read, such as a password


class TagOverdue(Event, name="tag.overdue"):
    """An unknown tag has been in the hazard zone for as long as a crew may go unreported."""

    uid: str


class TagCleared(Event, name="tag.cleared"):
    """A flagged tag was dealt with, or a rig was told to forget a lost passport."""

    uid: str


class TagBound(SharedEvent, name="tag.bound"):
    """A blank, spare or unknown tag was lent to a crew or a person until the incident ends."""

    uid: str
    passport: Passport | None  # the passport that the tag now acts as, if it was lent to a crew
    person: Person | None  # with neither a person nor a passport, the loan ends


# The spare that is awaited is a general, reserve or RIT passport with no crew written on it.
class PassportAwaited(Event, name="passport.awaited"):
    """A crew began to wait for a spare passport, and will take one that is put on its slot."""

    crew: str
    only: bool = False  # it is now the only crew on its slot that waits for one


class CardTapped(Event, name="card.tapped"):
    """A function card, which gives a command, was tapped on a reader."""

    uid: str
    slot: str
    function: str  # the command written on the card
    error: str | None  # why the command was refused, if it was


class ButtonHeld(Event, name="button.held"):
    """A button was held on a slot with several crews, to choose one by touching its passport."""

    slot: str


class ButtonReleased(Event, name="button.released"):
    """The hold of a slot's button ended."""

    slot: str
