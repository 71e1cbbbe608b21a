"""Events about boards that share an incident, and what they tell each other about themselves.

A board is a station (one running copy of this program) at a command post. Its slots are tag
readers, on which a crew's passport (its NFC card) is put to give the crew an assignment. A rig is
the station in a fire engine. Every board in the incident applies a `SharedEvent`, while a plain
`Event` stays with the station that made it. "This board" is the one that made the event.
"""

from station.core.events.base import Event, SharedEvent
from station.core.model import Assignment, PassportStatus, UnknownTag


class IncidentJoined(SharedEvent, name="incident.joined"):
    """This board asked to join another board's incident."""

    board: str  # the station id of the board that was asked
    assignment: str | None  # the division (area of the incident) that this board will supervise


class BoardAdmitted(SharedEvent, name="board.admitted"):
    """This board admitted another board to its incident."""

    board: str  # the station id of the board that was admitted
    board_journal: str  # the id of that board's journal, its file of events
    request: int  # the sequence number of that board's `incident.joined` event


class IncidentLeft(SharedEvent, name="incident.left"):
    """The incident was closed on this board alone. The other boards keep its crews."""

    incident: str
    reason: str | None


class BoardDescribed(SharedEvent, name="board.described"):
    """This board told the other boards of its assignments."""

    places: tuple[Assignment, ...]  # the assignments in its config
    divisions: tuple[str, ...]  # it receives the crews that are sent to these assignments


class BoardReported(SharedEvent, name="board.reported"):
    """This board told the other boards of its unknown tags and failed readers."""

    unknown_tags: tuple[UnknownTag, ...]  # the tags on its slots that nobody can put a name to
    faults: tuple[str, ...]  # the slots whose readers have failed


class TagDismissed(SharedEvent, name="tag.dismissed"):
    """Someone dismissed an unknown tag that is on another board."""

    uid: str  # the tag's serial number


class PassportReported(SharedEvent, name="passport.reported"):
    """This board told the other boards whether a crew's passport lies on it."""

    crew: str
    passport: PassportStatus  # such as "placed" or "lifted"


class CrewSlotted(Event, name="crew.slotted"):
    """A crew that another board placed gained or lost a slot on this board, without moving."""

    crew: str
    # Where its passport lies here; None if that slot no longer fits its assignment.
    slot: str | None
    uid: str | None  # the serial number of that passport


# A rig can run an incident by itself until its crew reaches a board, which then carries it over. A
# mayday is a firefighter's call for help.
class CrewCarried(SharedEvent, name="crew.carried"):
    """A rig's own incident, mayday or missing report was taken into this incident."""

    crew: str
    rig: str  # the rig's station id
    fact: str  # the id of what was taken in, so that it is taken in only once
    name: str | None = None  # of the rig's incident
    # When the rig's incident started, if that is known and recent.
    started_ms_ago: int | None = None
    # The rig had people in the hazard zone, and did not just assume so because of an emergency.
    hazard: bool = False
    inside_ms: int = 0  # how long the crew had been in the hazard zone in the rig's incident
