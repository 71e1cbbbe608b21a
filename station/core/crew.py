"""A crew in an incident: its members, where it is, and where it stands with its PAR.

A PAR (personnel accountability report) is a crew's report that all of its people are accounted for,
often with a count of them. A board is a station at a command post, and a crew is assigned by
putting its passport (an NFC card that lists its people) on one of the board's slots (tag readers).
A rig is a fire engine, or the station in it, and may keep a second copy of the passport. A member
who is not `confirmed` may be left on the list from another shift, and one who is `with_apparatus`
stays with the rig. The hazard zone is wherever people can be lost, trapped or run out of air.

Times are station time, in monotonic milliseconds. People and crews are referred to by id. A `Stamp`
identifies an event and the board that made it, and a `seq` is an event's number in that board's
journal (its file of events).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from station.core import ranks
from station.core.model import (
    SOLO_PREFIX,
    AssignmentKind,
    Member,
    PassportStatus,
    Person,
    ReadOutcome,
)
from station.core.sharing.stamps import Stamp


@dataclass(frozen=True)
class ParClock:
    """The deadlines of the next PAR of a crew or a person."""

    due_at: int  # when the warning starts
    overdue_at: int
    status: Literal["ok", "due", "overdue"] = "ok"  # changed by events, not by time passing


def stricter_par_clock(first: ParClock | None, second: ParClock | None) -> ParClock | None:
    """Combine two clocks, taking the earlier deadlines and the worse status."""
    if first is None or second is None:
        return first or second
    status = max(first.status, second.status, key=("ok", "due", "overdue").index)
    overdue_at = min(first.overdue_at, second.overdue_at)
    return ParClock(min(first.due_at, second.due_at), overdue_at, status)


@dataclass(frozen=True)
class LastKnown:
    """Where someone was known to be, and when."""

    assignment: str
    slot: str | None  # as everywhere in the state, a slot on this board and never on another
    at: int
    hazard: bool  # whether the place is in the hazard zone


@dataclass(frozen=True)
class ReportedLocation:
    """Where someone said over the radio that they were, such as "Side C, 2nd floor"."""

    text: str
    at: int
    assignment: str | None = None  # the one that they were in; None if it holds for any

    def within(self, place: LastKnown | None) -> Self | None:
        """Return this report, unless it was made in another assignment and so would mislead."""
        return self if self.assignment in (None, place and place.assignment) else None


@dataclass(frozen=True)
class WhereLost:
    """Where a victim (someone missing or in a mayday) stays until they are reported found."""

    place: LastKnown
    at: int  # when they were lost
    deadline: int  # when their PAR became overdue, which is no later than `at`
    location: ReportedLocation | None = None  # their crew's last report by then
    # The assignment whose total was short, if it is not known which of its crews lacks them.
    short_total_of: str | None = None


@dataclass(frozen=True)
class HighCount:
    """A PAR count that was higher than the number expected from the crew list."""

    count: int
    expected: int | None  # None if the crew's size is unknown


@dataclass(frozen=True)
class UnconfirmedShortCount:
    """A PAR count that is short only by members who may be left over from another shift."""

    count: int
    roll: tuple[str, ...]  # the people that the count was compared with
    absent: tuple[str, ...]  # those of them who are known by name to have been left out
    at: int
    outdated: bool = False  # a PAR has been called since, which this count cannot answer


@dataclass(frozen=True)
class ShortTotal:
    """A supervisor's total for several crews, which lacked people who may be this crew's."""

    assignment: str  # the one that the supervisor answered for
    short: int  # how many people it lacked
    missing_at: int  # when they count as missing, unless the crew has answered for itself


@dataclass(frozen=True)
class Deployment:
    """A crew's work as the rapid intervention team (RIT), sent to rescue other firefighters."""

    rescues: tuple[str, ...]  # the id of each mayday, missing person or short crew that it is for
    at: int


@dataclass(frozen=True)
class MissingReport:
    """The people who are missing from a crew. They stay where they were lost if the crew moves."""

    named: Mapping[str, WhereLost]  # by person id
    unnamed: tuple[WhereLost, ...]  # one for each person a count left out but did not name
    roll: tuple[str, ...]  # the people a full count must cover, whatever their role has become
    at: int  # when the first person went missing
    last_rise_at: int  # when the number of missing people last rose
    last_rise: Stamp  # the event that raised the number
    found: tuple[str, ...] = ()  # people reported found since the latest report
    reports: int = 1  # how many reports have been made, so that boards notice a rig's next one

    @property
    def short(self) -> int:
        """How many people are missing."""
        return len(self.named) + len(self.unnamed)

    @property
    def absent(self) -> tuple[str, ...]:
        """The ids of the missing people whose names are known."""
        return tuple(self.named)

    def without_totals(self) -> Self | None:
        """Drop the people whom only a supervisor's total lacked, who may be another crew's."""
        own = tuple(lost for lost in self.unnamed if not lost.short_total_of)
        return replace(self, unnamed=own) if own or self.named else None

    def after_full_count(self, crew: "Crew") -> Self | None:
        """Return what remains after the crew's full count, which finds only its own members."""
        others = {person: lost for person, lost in self.named.items() if not crew.has(person)}
        return replace(self, named=others, unnamed=()) if others else None

    def joined(self, other: "MissingReport") -> "MissingReport":
        """Combine two reports into one that keeps every missing person."""
        return MissingReport(
            {**other.named, **self.named},
            self.unnamed + other.unnamed,
            self.roll + other.roll,
            min(self.at, other.at),
            max(self.last_rise_at, other.last_rise_at),
            max(self.last_rise, other.last_rise, key=lambda stamp: stamp.order),  # the later
        )


@dataclass(frozen=True)
class ParStatus:
    """Everything that a crew's PAR answer settles, and that taking the answer back restores."""

    clock: ParClock | None = None  # None if the crew owes no PAR
    called: bool = False  # the crew was asked in the open PAR, and has yet to answer
    missing: MissingReport | None = None
    unconfirmed_count: UnconfirmedShortCount | None = None
    evacuating: str | None = None  # its assignment when ordered out, until it is known to be out
    short_total: ShortTotal | None = None

    def joined(self, other: "ParStatus") -> "ParStatus":
        """Combine two statuses, as when crews merge, keeping whatever either still owes."""
        missing, own_count = self.missing or other.missing, self.unconfirmed_count
        if self.missing and other.missing:
            missing = self.missing.joined(other.missing)
        return ParStatus(
            clock=stricter_par_clock(self.clock, other.clock),
            called=self.called or other.called,
            missing=missing,
            unconfirmed_count=own_count and replace(own_count, outdated=True),
            evacuating=self.evacuating or other.evacuating,
            short_total=self.short_total or other.short_total,
        )


@dataclass(frozen=True)
class Stay:
    """A crew's unbroken time in one assignment."""

    assignment: str
    hazard: bool
    kind: AssignmentKind  # the sort of assignment, such as "division" or "rehab" (rest)
    since: int
    worked: int = 0  # ms in the hazard zone between its last full rest and this stay
    short_rest: bool = False  # the crew left rehab before its rest was over
    interior: bool = False  # work there is inside the building, breathing from a cylinder
    hazard_since: int | None = None  # when it entered the hazard zone; None if it is outside


@dataclass(frozen=True)
class Placement:
    """One board's record of putting a crew in an assignment."""

    stamp: Stamp  # of the event that placed the crew
    stay: Stay
    # As that board last reported: "placed", "lifted", "unknown" or "manual" (moved by command).
    passport: PassportStatus


@dataclass(frozen=True)
class LastAnswer:
    """A crew's latest PAR answer, with what is needed to take the answer back."""

    seq: int | None  # of its event; None if another board took it, which alone can correct it
    at: int
    before: ParStatus  # the crew's status before the answer
    last_accounted: LastKnown  # where the crew was last accounted for before the answer
    members: tuple[str, ...]  # the crew's members at the time
    added: int  # how many people the answer added to `Crew.counted`
    # The earlier PAR clocks of members who had clocked in (tapped their own tag on the way into
    # the hazard zone), and whose clocks the answer restarted.
    entry_clocks: Mapping[str, ParClock] = field(default_factory=dict)


@dataclass(frozen=True)
class LastMove:
    """A crew's latest move, with what is needed to take the move back."""

    seq: int | None  # of its event; None if another board made it, which alone can correct it
    before: Stay | None  # None if the move was the crew's arrival
    slot: str | None  # the crew's slot before the move
    last_accounted: LastKnown  # where the crew was last accounted for before the move


@dataclass(frozen=True, kw_only=True)
class Crew:
    """People who move together: a unit's crew, a team split from one, or one person alone."""

    id: str
    stay: Stay  # its current assignment
    placements: tuple[Placement, ...]  # one for each board that placed it; the one in force first
    formed: Stamp  # the event that brought the crew into the incident
    slot: str | None = None  # on this board
    placed_by_uid: str | None = None  # the tag that placed it; None after a manual move
    moved_at: int = 0  # when this board last placed it
    joined_at: int  # when it arrived at the incident
    last_accounted: LastKnown  # where it gave its last PAR, or has entered the hazard zone since
    tour: int = 1  # rises by one each time that the unit is released and comes back
    team_of: str | None = None  # for a team, the original crew that it belongs to
    split_from: str | None = None  # for a team, the crew or team that it was directly split from
    broken_up: bool = False  # it has been split, or has lent a member
    members: tuple[Member, ...] = ()  # empty means strength unknown, not nobody
    counted: int = 0  # how many people it has been counted to have, named or not
    par: ParStatus = ParStatus()
    high_count: HighCount | None = None
    location: ReportedLocation | None = None  # the last that it gave with a PAR
    air_question: str | None = None  # why its last air gauge reading was not believed
    deployment: Deployment | None = None  # set while it is on a rescue
    placed_by_rig_copy: bool = False  # the passport that placed it should have stayed on the rig
    sent_to: LastKnown | None = None  # where it is on its way to, after being relieved of its job
    lifted_at: int | None = None  # when its passport was lifted from its slot
    also_read_on: str | None = None  # a second slot that read its passport at the same time
    revision: int | None = None  # of the newest crew list read from its passports
    listed: tuple[str, ...] = ()  # the people on that list
    struck: tuple[str, ...] = ()  # people taken off the crew, whom an old list must not put back
    list_doubt: ReadOutcome | None = None  # the read fault that puts the passport's list in doubt
    only_on_older_list: tuple[Person, ...] = ()  # people whom only an older passport lists
    last_answer: LastAnswer | None = None
    last_move: LastMove | None = None

    @property
    def assignment(self) -> str:
        return self.stay.assignment

    @property
    def hazard(self) -> bool:
        """Whether the crew's assignment is in the hazard zone."""
        return self.stay.hazard

    @cached_property
    def place(self) -> LastKnown:
        """Where the crew is assigned now, and since when."""
        return LastKnown(self.assignment, self.slot, self.stay.since, self.hazard)

    @property
    def last_known(self) -> LastKnown:
        """Where to search. A crew that has come out is last known inside until it gives a PAR."""
        return self.place if self.hazard and not self.last_accounted.hazard else self.last_accounted

    @property
    def solo(self) -> bool:
        """Whether this is one person who was assigned alone, by their name tag."""
        return self.id.startswith(SOLO_PREFIX)  # the rest of such an id is the person's id

    @cached_property
    def working(self) -> tuple[Member, ...]:
        """The members who go where the crew goes, and do not stay with the rig."""
        return tuple(member for member in self.members if not member.with_apparatus)

    @cached_property
    def leader(self) -> Member | None:
        """The member who was made officer or, failing that, the ranking one of those who go in."""

        def precedence(member: Member) -> tuple[bool, bool, bool, int]:
            rank = ranks.seniority(member.person.rank)  # lower for a higher rank
            return not member.officer, not member.confirmed, member.with_apparatus, rank

        return None if self.solo else min(self.members, key=precedence, default=None)

    @property
    def at_command_post(self) -> bool:
        """Whether the crew is with the commander, and is known to be out of the hazard zone."""
        return self.stay.kind == "command" and not self.last_known.hazard

    @property
    def unnamed(self) -> int:
        """How many of the crew's people are known only from a count."""
        return max(0, self.counted - len(self.members))

    @property
    def strength(self) -> int | None:
        """How many people the crew has, or None if it has neither names nor a count."""
        return max(self.counted, len(self.members)) or None

    @property
    def all_at_the_rig(self) -> bool:
        """Whether the crew has members, and every one of its people stays with the rig."""
        return bool(self.members) and not (self.working or self.unnamed)

    def placement_by_board(self, journal: str) -> Placement | None:
        """Return the placement made by the board with this journal id, if there is one."""
        from_board = (placed for placed in self.placements if placed.stamp.journal == journal)
        return next(from_board, None)

    def member(self, person_id: str) -> Member | None:
        return next((member for member in self.members if member.person.id == person_id), None)

    def takes_along(self, person_id: str) -> bool:
        """Whether the person is a member who goes with the crew, and does not stay with the rig."""
        return any(member.person.id == person_id for member in self.working)

    def has(self, person_id: str) -> bool:
        return self.member(person_id) is not None
