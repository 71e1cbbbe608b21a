"""Events about PARs, missing people, maydays and evacuations.

A PAR (personnel accountability report) is a crew's or a person's report that they are accounted
for, and a `Timer` holds the deadlines of the next one. A mayday is a firefighter's call for help.
Someone is clocked in if their own entry into the hazard zone was recorded. An assignment is the
place or job that a crew is given. Assignments are held by name, and crews and people by id.

A board is a station at a command post. Every board in the incident applies a `SharedEvent`, while a
plain `Event` stays with the station that made it.
"""

from station.core.events.base import Event, SharedEvent, Timer
from station.core.model import Person


class ParCalled(SharedEvent, name="par.called"):
    """Crews and people were asked for a PAR."""

    reason: str  # in words, for people to read
    crews: tuple[str, ...]
    members: tuple[str, ...]  # the people who must answer for themselves
    answer_within_ms: int
    everyone: bool = False  # it was called for the whole incident
    roll_call: bool = False  # each person answers by name
    final: bool = False  # completing it allows the incident to end
    mark_ms: int | None = None  # for a PAR at a set interval, how far into the incident it falls
    assignment: str | None = None  # the assignment that it was called for, if any
    short_by: int = 0  # it is called because a supervisor's head count lacked this many people
    time_unknown: bool = False  # it is called because the station cannot tell how long has passed


class ParRetimed(SharedEvent, name="par.retimed"):
    """A crew's PAR clock was started or brought forward. This never makes a deadline later."""

    crew: str
    timer: Timer


class ParDue(SharedEvent, name="par.due"):
    """A crew's PAR clock reached its warning time."""

    crew: str


class ParOverdue(SharedEvent, name="par.overdue"):
    """A crew's PAR deadline passed with no answer."""

    crew: str


class ParAnswered(SharedEvent, name="par.answered"):
    """A crew gave its PAR."""

    crew: str
    count: int | None  # None if no number was given, or while someone stays missing
    expected: int | None  # the number that a full count gives; None if the crew's size is unknown
    timer: Timer | None  # the crew's next deadline; None if it has none
    location: str | None = None  # where the crew said that it was
    # Members who are missing or in a mayday, for whom it does not answer.
    without: tuple[str, ...] = ()
    relayed_by: str | None = None  # the assignment whose supervisor passed the answer on


class ParRetracted(SharedEvent, name="par.retracted"):
    """A crew's latest PAR answer was taken back."""

    crew: str
    corrects: int  # the sequence number of that answer's event


class ParQueried(SharedEvent, name="par.queried"):
    """A crew's count was short, and the commander is asked whether anyone is really missing.

    Its list has members who may have gone home after an earlier shift, and never came to this fire.
    """

    crew: str
    count: int
    roll: tuple[str, ...]  # the people that the count was compared with
    absent: tuple[str, ...]  # those of them who are known by name to have been left out


class ParSettled(SharedEvent, name="par.settled"):
    """The question of a `ParQueried` count was settled: nobody is missing.

    The crew still owes an answer, because it has been asked again, or has changed, since the count.
    """

    crew: str


class ParShort(SharedEvent, name="par.short"):
    """People are missing from a crew, by a short count or by a report."""

    crew: str
    count: int | None  # None when someone was reported missing without a count
    short: int  # how many are missing
    absent: tuple[str, ...]  # the missing people whose names are known
    roll: tuple[str, ...]  # the people that a full count must cover
    inside: str | None = None  # the hazard-zone assignment where the newly missing were last known
    # Set if a supervisor's total for several crews was short, and nobody knows which crew lacks
    # them. It is the supervisor's assignment.
    total_of: str | None = None


class ParCompleted(SharedEvent, name="par.completed"):
    """Everyone who was asked in the open PAR has answered."""

    reason: str  # why the PAR was called
    took_ms: int


class MemberAnswered(SharedEvent, name="member.answered"):
    """A person gave a PAR for themselves."""

    member: str
    timer: Timer | None = None  # the next deadline of someone who is clocked in
    relayed_by: str | None = None  # the assignment whose supervisor passed the answer on


class MemberDue(Event, name="member.due"):
    """A clocked-in person's PAR clock reached its warning time. Each board notes this itself."""

    member: str


class MemberOverdue(SharedEvent, name="member.overdue"):
    """A person's own PAR deadline passed with no answer."""

    member: str


class MemberFound(SharedEvent, name="member.found"):
    """One of a crew's missing people was found."""

    member: str | None  # None for someone whose name is not known
    crew: str


class MaydayRaised(SharedEvent, name="mayday.raised"):
    """A mayday was called. The event is repeated, with the same id, when the caller is named."""

    mayday: str  # its id
    crew: str | None
    person: Person | None  # None for a whole crew or, with no crew either, for an unknown caller
    assignment: str | None  # where the caller was last known to be
    slot: str | None  # the board's tag reader that stands for that place
    note: str | None  # anything else that the commander wrote down about it
    # Whether `assignment` is in the hazard zone. It is None with no assignment, and in events of
    # the first release.
    hazard: bool | None = None
    # What the caller said of where they are, how much air they have and what they need.
    location: str | None = None
    air: str | None = None
    needs: str | None = None


class MaydayUpdated(SharedEvent, name="mayday.updated"):
    """More was learnt from a mayday's caller. A field that is None stays as it was."""

    mayday: str
    location: str | None
    air: str | None
    needs: str | None


class MaydayChecked(SharedEvent, name="mayday.checked"):
    """A step of the checklist for a rescue was ticked, or its tick was taken back."""

    rescue: str  # the id of the mayday, the missing person or the crew that counted short
    step: str  # its words, as the checklist has them
    done: bool


class MaydayAcknowledged(SharedEvent, name="mayday.acknowledged"):
    """Command acknowledged a mayday, which stays open."""

    mayday: str


class MaydayCleared(SharedEvent, name="mayday.cleared"):
    """A mayday was declared over."""

    mayday: str


class EvacuationOrdered(SharedEvent, name="evacuation.ordered"):
    """Everyone was ordered out of the hazard zone."""

    reason: str | None


class EvacuationAcknowledged(SharedEvent, name="evacuation.acknowledged"):
    """The evacuation order was acknowledged, and stays in force."""


class EvacuationEnded(SharedEvent, name="evacuation.ended"):
    """The evacuation ended, because everyone is out or because it was cancelled."""

    cancelled: str | None  # the reason for cancelling; None if everyone is out
