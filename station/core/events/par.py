"""PARs, and the emergencies that start from them or call them."""

from station.core.events.base import Event, SharedEvent, Timer
from station.core.model import Person


class ParCalled(SharedEvent, name="par.called"):
    reason: str
    crews: tuple[str, ...]
    members: tuple[str, ...]  # who answer for themselves
    answer_within_ms: int
    everyone: bool = False
    roll_call: bool = False
    final: bool = False
    mark_ms: int | None = None  # of a timed PAR: how far into the incident it falls
    assignment: str | None = None


class ParRetimed(SharedEvent, name="par.retimed"):
    crew: str
    timer: Timer


class ParDue(SharedEvent, name="par.due"):
    crew: str


class ParOverdue(SharedEvent, name="par.overdue"):
    crew: str


class ParAnswered(SharedEvent, name="par.answered"):
    crew: str
    count: int | None
    expected: int | None
    timer: Timer | None
    location: str | None = None
    without: tuple[str, ...] = ()  # victims, for whom it does not answer


class ParRetracted(SharedEvent, name="par.retracted"):
    crew: str
    corrects: int


class ParQueried(SharedEvent, name="par.queried"):
    crew: str
    count: int
    roll: tuple[str, ...]
    absent: tuple[str, ...]


class ParSettled(SharedEvent, name="par.settled"):
    """Nobody was missing, but the count is too old to answer the open PAR."""

    crew: str


class ParShort(SharedEvent, name="par.short"):
    crew: str
    count: int | None  # None when someone was reported missing without a count
    short: int
    absent: tuple[str, ...]
    roll: tuple[str, ...]
    inside: str | None = None  # where in the hazard zone this board had those who are newly missing


class ParCompleted(SharedEvent, name="par.completed"):
    reason: str
    took_ms: int


class MemberAnswered(SharedEvent, name="member.answered"):
    member: str
    timer: Timer | None = None  # the next interval of someone who is clocked in


class MemberDue(Event, name="member.due"):
    """The warning of the PAR of someone who is clocked in. Each board notes it for itself."""

    member: str


class MemberOverdue(SharedEvent, name="member.overdue"):
    member: str


class MemberFound(SharedEvent, name="member.found"):
    member: str | None
    crew: str


class MaydayRaised(SharedEvent, name="mayday.raised"):
    """Sent again, with the same id, when an unknown caller is identified."""

    mayday: str
    crew: str | None
    person: Person | None
    assignment: str | None
    slot: str | None
    note: str | None
    hazard: bool | None = None  # of `assignment`; None if there is none, and in format 1


class MaydayAcknowledged(SharedEvent, name="mayday.acknowledged"):
    mayday: str


class MaydayCleared(SharedEvent, name="mayday.cleared"):
    mayday: str


class EvacuationOrdered(SharedEvent, name="evacuation.ordered"):
    reason: str | None


class EvacuationAcknowledged(SharedEvent, name="evacuation.acknowledged"):
    pass


class EvacuationEnded(SharedEvent, name="evacuation.ended"):
    cancelled: str | None  # the reason, unless everyone is out
