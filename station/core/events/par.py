"""PARs, and the emergencies that start from them or call them."""

from station.core.events.base import Event, Timer
from station.core.model import Person


class ParCalled(Event, name="par.called"):
    reason: str
    crews: tuple[str, ...]
    members: tuple[str, ...]  # who answer for themselves
    answer_within_ms: int
    everyone: bool = False
    roll_call: bool = False
    final: bool = False
    timed: bool = False


class ParRetimed(Event, name="par.retimed"):
    crew: str
    timer: Timer


class ParDue(Event, name="par.due"):
    crew: str


class ParOverdue(Event, name="par.overdue"):
    crew: str


class ParAnswered(Event, name="par.answered"):
    crew: str
    count: int | None
    expected: int | None
    timer: Timer | None
    location: str | None = None


class ParRetracted(Event, name="par.retracted"):
    crew: str
    corrects: int


class ParQueried(Event, name="par.queried"):
    crew: str
    count: int
    roll: tuple[str, ...]
    absent: tuple[str, ...]


class QuerySettled(Event, name="par.settled"):
    """Nobody was missing, but the count is too old to answer the open PAR."""

    crew: str


class ParShort(Event, name="par.short"):
    crew: str
    count: int | None  # None when someone was reported missing without a count
    short: int
    absent: tuple[str, ...]
    roll: tuple[str, ...]


class ParCompleted(Event, name="par.completed"):
    reason: str
    took_ms: int


class MemberAnswered(Event, name="member.answered"):
    member: str


class MemberOverdue(Event, name="member.overdue"):
    member: str


class MemberFound(Event, name="member.found"):
    member: str | None
    crew: str


class MaydayRaised(Event, name="mayday.raised"):
    """Sent again, with the same id, when an unknown caller is identified."""

    mayday: str
    crew: str | None
    person: Person | None
    assignment: str | None
    slot: str | None
    note: str | None


class MaydayAcknowledged(Event, name="mayday.acknowledged"):
    mayday: str


class MaydayCleared(Event, name="mayday.cleared"):
    mayday: str


class EvacuationOrdered(Event, name="evacuation.ordered"):
    reason: str | None


class EvacuationAcknowledged(Event, name="evacuation.acknowledged"):
    pass


class EvacuationEnded(Event, name="evacuation.ended"):
    cancelled: str | None  # the reason, unless everyone is out
