"""PARs, and the emergencies that start from them or call them."""

from station.core.events.base import Event, Shared, Timer
from station.core.model import Person


class ParCalled(Shared, name="par.called"):
    reason: str
    crews: tuple[str, ...]
    members: tuple[str, ...]  # who answer for themselves
    answer_within_ms: int
    everyone: bool = False
    roll_call: bool = False
    final: bool = False
    mark_ms: int | None = None  # of a timed PAR: how far into the incident it falls
    assignment: str | None = None


class ParRetimed(Shared, name="par.retimed"):
    crew: str
    timer: Timer


class ParDue(Shared, name="par.due"):
    crew: str


class ParOverdue(Shared, name="par.overdue"):
    crew: str


class ParAnswered(Shared, name="par.answered"):
    crew: str
    count: int | None
    expected: int | None
    timer: Timer | None
    location: str | None = None
    without: tuple[str, ...] = ()  # victims, for whom it does not answer


class ParRetracted(Shared, name="par.retracted"):
    crew: str
    corrects: int


class ParQueried(Shared, name="par.queried"):
    crew: str
    count: int
    roll: tuple[str, ...]
    absent: tuple[str, ...]


class QuerySettled(Shared, name="par.settled"):
    """Nobody was missing, but the count is too old to answer the open PAR."""

    crew: str


class ParShort(Shared, name="par.short"):
    crew: str
    count: int | None  # None when someone was reported missing without a count
    short: int
    absent: tuple[str, ...]
    roll: tuple[str, ...]
    inside: str | None = None  # where in the hazard zone this board had those who are newly missing


class ParCompleted(Shared, name="par.completed"):
    reason: str
    took_ms: int


class MemberAnswered(Shared, name="member.answered"):
    member: str
    timer: Timer | None = None  # the next interval of someone who is clocked in


class MemberDue(Event, name="member.due"):
    """The warning of the PAR of someone who is clocked in. Each board notes it for itself."""

    member: str


class MemberOverdue(Shared, name="member.overdue"):
    member: str


class MemberFound(Shared, name="member.found"):
    member: str | None
    crew: str


class MaydayRaised(Shared, name="mayday.raised"):
    """Sent again, with the same id, when an unknown caller is identified."""

    mayday: str
    crew: str | None
    person: Person | None
    assignment: str | None
    slot: str | None
    note: str | None
    hazard: bool | None = None  # of `assignment`; None if there is none, and in format 1


class MaydayAcknowledged(Shared, name="mayday.acknowledged"):
    mayday: str


class MaydayCleared(Shared, name="mayday.cleared"):
    mayday: str


class EvacuationOrdered(Shared, name="evacuation.ordered"):
    reason: str | None


class EvacuationAcknowledged(Shared, name="evacuation.acknowledged"):
    pass


class EvacuationEnded(Shared, name="evacuation.ended"):
    cancelled: str | None  # the reason, unless everyone is out
