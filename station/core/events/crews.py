"""Events about crews, and who is on them. A `crew` or a `member` field holds an id.

A slot is a tag reader on a board (the station at the command post), where a crew's passport (the
NFC card that stands for it) is put to assign the crew. Every board in the incident applies a
`SharedEvent`. A PAR (personnel accountability report) is a crew's word that all its people are
accounted for. A `Timer` holds the deadlines of the next one.
"""

from station.core.events.base import SharedEvent, Timer
from station.core.model import AssignmentKind, Member, Person, ReadOutcome


class CrewAssigned(SharedEvent, name="crew.assigned"):
    """A crew arrived in an assignment, by its passport or by command."""

    crew: str
    assignment: str
    slot: str | None
    hazard: bool  # whether the assignment is in the hazard zone
    kind: AssignmentKind  # the sort of assignment, such as "division" or "staging"
    uid: str | None  # the serial number of the tag that placed the crew; None for a move by command
    timer: Timer | None  # None unless the move starts a PAR clock
    worked_ms: int  # the crew's time in the hazard zone since its last full rest
    short_rest: bool  # the crew left rehab (where crews rest) before its rest was over
    corrects: int | None = None  # the sequence number of the wrong move that this one replaces
    interior: bool | None = None  # work there is in the building; None means the same as `hazard`
    rescue: str | None = None  # the id of the mayday, person or crew that it is sent to rescue
    rig_copy: bool = False  # it was placed by the passport that should stay on its fire engine
    since_ms_ago: int = 0  # how long it had really been there, if that came to light later


class CrewRelieved(SharedEvent, name="crew.relieved"):
    """A crew was sent to another assignment. It stays in its old one until it is received."""

    crew: str
    assignment: str  # where it was sent


class CrewSplit(SharedEvent, name="crew.split"):
    """Some members of a crew were split off as a team."""

    crew: str
    team: str  # the crew id of the new team
    members: tuple[str, ...]


class CrewMerged(SharedEvent, name="crew.merged"):
    """A crew, a team or a person who was assigned alone became part of another crew."""

    crew: str
    into: str  # the id of the crew that it became part of


class CrewReleased(SharedEvent, name="crew.released"):
    """A crew and its members were released from the incident."""

    crew: str
    members: tuple[str, ...]


class CrewListed(SharedEvent, name="crew.listed"):
    """The crew list on a passport was read, or could not be read in full."""

    crew: str
    revision: int | None  # the version number of the newest list read so far
    members: tuple[str, ...]  # the people on that list
    doubt: ReadOutcome | None  # why the list cannot be relied on, such as "half_read"
    others: tuple[Person, ...] = ()  # people whom only an older passport lists


class CrewCounted(SharedEvent, name="crew.counted"):
    """A crew's strength (head count) was set, including any people whose names are not known."""

    crew: str
    count: int
    previous: int | None  # None if the strength was unknown


class MemberJoined(SharedEvent, name="member.joined"):
    """A person was added to a crew."""

    member: str
    crew: str
    entry: Member  # the person, with their role on the crew


class MemberChanged(SharedEvent, name="member.changed"):
    """A member's role or standing on a crew changed."""

    member: str
    crew: str
    entry: Member  # the member as they are now


class MemberStruck(SharedEvent, name="member.struck"):
    """A person was struck from a crew's list, because they never came with it."""

    member: str
    crew: str


class MemberDetailed(SharedEvent, name="member.detailed"):
    """A member was detailed (lent) from one crew to another."""

    member: str
    crew: str  # the crew that they left
    into: str  # the id of the crew that they joined


class MemberReleased(SharedEvent, name="member.released"):
    """One member of a crew was released from the incident."""

    member: str
    crew: str


class MemberEntered(SharedEvent, name="member.entered"):
    """A person clocked in: their own entry into the hazard zone was recorded."""

    member: str
    assignment: str | None  # of the entry point; None if no slot was named
    slot: str | None
    timer: Timer | None = None  # their own PAR deadlines; None in events from the first release


class MemberExited(SharedEvent, name="member.exited"):
    """A person clocked out of the hazard zone."""

    member: str
    inside_ms: int  # how long it was since they clocked in


class StatusReported(SharedEvent, name="status.reported"):
    """A crew reported its progress, or was asked to. Neither counts as a PAR."""

    crew: str
    text: str | None  # None if the commander asked for a report
