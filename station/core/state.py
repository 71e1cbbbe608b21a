"""What a station knows. Every value is frozen; `apply` makes the next one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal

from station.core.crew import Crew, LastKnown, ParClock, WhereLost
from station.core.model import (
    Assignment,
    ClockAnchor,
    CrewList,
    Member,
    Passport,
    Person,
    ReadOutcome,
    Tag,
    UnknownTag,
)
from station.core.personnel import Personnel
from station.core.sharing.stamps import NO_STAMP, Spans, Stamp

NO_CREW = CrewList(0, ())
SPARE = " (spare)"


@dataclass(frozen=True)
class RestingTag:
    slot: str
    tag: Tag
    since: int
    shed: tuple[str, ...] = ()  # UIDs that were read with this passport and are not now


@dataclass(frozen=True)
class FlaggedTag:
    """A tag that assigned nobody, kept in sight until someone deals with it."""

    uid: str
    slot: str
    assignment: str
    hazard: bool
    person: Person | None  # None for an unknown tag
    memory: ReadOutcome
    revoked: bool
    carried: bool  # it came with a passport, so it is not a crew of its own
    since: int  # when it came to a place as hazardous as this
    overdue: bool = False  # it has been in the hazard zone for a whole PAR interval


@dataclass(frozen=True)
class Rider:
    member: Member
    tapped_at: int
    tapped_wall: int | None  # only if the wall clock could be trusted then


NextTap = Literal["sign_off", "driver", "driver_stays"]


@dataclass(frozen=True)
class Rig:
    """A rig's own crew, and what it knows of its passports."""

    riders: tuple[Rider, ...] = ()
    crew_list: CrewList = NO_CREW  # what its passports should hold
    passports: Mapping[str, Tag] = field(default_factory=dict)  # by UID, as last read
    stuck: Mapping[str, str] = field(default_factory=dict)  # name tag UID to its passport's UID
    armed: NextTap | None = None  # what the next tap will do
    armed_at: int = 0

    def rider(self, person_id: str) -> Rider | None:
        return next((rider for rider in self.riders if rider.member.person.id == person_id), None)


@dataclass(frozen=True)
class OpenPar:
    """A called PAR, open until everyone asked has answered. Later calls join it."""

    reason: str
    at: int
    everyone: bool
    roll_call: bool
    final: bool  # completing it allows the incident to end
    crews: tuple[str, ...]
    members: tuple[str, ...]
    call: Stamp  # the widest of its calls
    assignment: str | None  # which that was for
    named: tuple[str, ...]  # and the crews that it has been put to


@dataclass(frozen=True)
class Mayday:
    id: str
    crew: str | None
    person: Person | None
    last_known: LastKnown | None
    note: str | None
    at: int
    stamp: Stamp
    acknowledged_at: int | None = None
    calls: int = 1
    victims: Mapping[str, WhereLost] = field(
        default_factory=dict
    )  # the caller, or the crew's members
    unlisted: bool = False  # the crew had people with no name, whose names may still come
    # While the caller is unknown: where everyone was at the time of the call.
    possible: Mapping[str, WhereLost] = field(default_factory=dict)

    def place_of(self, person: str, crew: str | None) -> WhereLost | None:
        """Where someone was at the time of the call, if need be as one of a crew's unnamed."""
        then = {**self.possible, **self.victims}
        return then.get(person) or then.get(crew or "")


@dataclass(frozen=True)
class Evacuation:
    reason: str | None
    at: int
    anyone: bool  # whether any crew was known to be inside
    acknowledged_at: int | None = None


@dataclass(frozen=True)
class EntryClock:
    """One person's time in the hot zone, at Level III."""

    inside: bool
    at: int  # of their last tap
    total: int  # before that tap
    where: LastKnown | None = None  # the entry point that they tapped at
    par: ParClock | None = None  # their own deadline, while they are inside


@dataclass(frozen=True)
class JoinRequest:
    board: str
    request: int  # the seq of the `incident.joined`


@dataclass(frozen=True)
class Admission:
    host: str  # journals
    guest: str
    request: int


@dataclass(frozen=True)
class Board:
    """One of the boards in an incident, which may be this one."""

    station: str
    opened: str = ""  # the id that it gave the incident
    tick: int = 0  # of that event
    drill: bool | None = False  # None if it opened the incident only to join or admit
    join: JoinRequest | None = None
    division: str | None = None  # what it was joined as
    assignments: Mapping[str, Assignment] = field(default_factory=dict)
    divisions: tuple[str, ...] = ()  # crews sent to these are its to receive
    joined_at: int = 0
    unknown: Mapping[UnknownTag, int] = field(default_factory=dict)  # and since when
    faults: tuple[str, ...] = ()
    left: bool = False


@dataclass(frozen=True)
class Conflict:
    """Two boards recorded things at once that cannot both stand."""

    yielded: str  # event types
    stood: str
    yielded_by: Stamp
    stood_by: Stamp


@dataclass(frozen=True)
class Incident:
    id: str
    started_at: int
    is_open: bool = True
    name: str | None = None
    dispatched_at: int | None = None
    level: int = 2
    drill: bool = False
    benchmarks: tuple[str, ...] = ()
    noticed_at: int | None = None  # the last elapsed-time notice
    timed_at: int | None = None  # the last timed PAR for everyone
    final_par: bool = False
    rit_sent: tuple[Stamp, ...] = ()
    questioned_at: int | None = None  # the station has asked whether to resume it
    asked_to_resume: bool = False  # and has called a PAR, whose answers will say so
    active: frozenset[str] = frozenset()  # crews, people and UIDs dealt with since then
    open_par: OpenPar | None = None
    asked: Mapping[str, ParClock] = field(default_factory=dict)  # people who answer for themselves
    maydays: Mapping[str, Mayday] = field(default_factory=dict)
    evacuation: Evacuation | None = None
    entries: Mapping[str, EntryClock] = field(default_factory=dict)
    commander: Person | None = None
    accountability: Person | None = None
    supervisors: Mapping[str, Person] = field(default_factory=dict)  # by assignment
    added_assignments: Mapping[str, Assignment] = field(
        default_factory=dict
    )  # added to the config's
    labels: Mapping[str, str] = field(default_factory=dict)  # slots that stand for something else
    bound: Mapping[str, Passport | Person] = field(default_factory=dict)  # UIDs lent to a holder
    awaiting: frozenset[str] = frozenset()  # crews that take a spare passport put on their slot
    tours: Mapping[str, int] = field(default_factory=dict)
    boards: Mapping[str, Board] = field(default_factory=dict)  # by journal
    admitted: tuple[Admission, ...] = ()
    conflicts: Mapping[str, Conflict] = field(default_factory=dict)  # by whom they are about
    carried: frozenset[str] = frozenset()  # what has come over from rigs' Level I incidents

    @property
    def lead(self) -> Board | None:
        """The board that the others joined. Of a station and its earlier self, the earlier."""
        guests = {admission.guest for admission in self.admitted}

        def rank(journal: str) -> tuple[bool, bool, int, str]:
            board = self.boards[journal]
            return not board.opened, bool(board.join) or journal in guests, -board.tick, journal

        return self.boards[min(self.boards, key=rank)] if self.boards else None


# It stands in between incidents, so that every look-up works and finds nothing.
NO_INCIDENT = Incident("", 0, is_open=False)


@dataclass(frozen=True)
class Alert:
    kind: str
    subject: str
    text: str
    slots: tuple[str, ...]  # where it lights `attention`
    since: int
    silenced_until: int | None = None
    acknowledged: bool = False


@dataclass(frozen=True)
class Snapshot:
    """What outlives an incident. A `station.summary` event carries it whole."""

    # Read by whoever stores it. The journal's key for `flagged_tags` is `loose`.
    __pydantic_config__: ClassVar[dict[str, object]] = {
        "alias_generator": lambda name: "loose" if name == "flagged_tags" else name,
        "serialize_by_alias": True,
    }

    anchor: ClockAnchor | None = None
    resting: Mapping[str, RestingTag] = field(default_factory=dict)  # by UID
    flagged_tags: Mapping[str, FlaggedTag] = field(default_factory=dict)  # by UID
    faults: Mapping[str, str] = field(default_factory=dict)  # slot to cause
    contested: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # slot to UIDs
    blocked: tuple[str, ...] = ()  # slots where one tag may hide others
    troubles: Mapping[str, str] = field(default_factory=dict)  # alert kind to text
    alerts: tuple[Alert, ...] = ()
    rig: Rig = Rig()
    closed: str | None = None  # the last incident, which is not to be joined again unasked


@dataclass(frozen=True)
class State(Snapshot):
    own: Stamp = NO_STAMP  # of this station's latest event
    stamp: Stamp = field(default=NO_STAMP, compare=False)  # of the event being applied
    tick: int = 0  # the highest of any event held
    seen: Mapping[str, Spans] = field(default_factory=dict)  # what is held from other journals
    at: int = 0  # of the latest event
    ended_at: int = 0
    summary_seq: int = 0
    amnesia_at: int | None = None  # when the station started with part of its history lost
    touched: Mapping[str, tuple[str, int]] = field(default_factory=dict)  # UID to slot and time
    incident: Incident = NO_INCIDENT
    crews: Mapping[str, Crew] = field(default_factory=dict)
    held: Mapping[str, int] = field(default_factory=dict)  # slot to when its button went down

    @property
    def seq(self) -> int:
        return self.own.seq

    @property
    def part(self) -> str | None:
        """Set from the opening of an incident to the summary after it."""
        return self.own.part if self.seq > self.summary_seq else None

    @property
    def mine(self) -> bool:
        """Whether the event being applied was made on this board."""
        return self.stamp.journal == self.own.journal

    @property
    def board(self) -> Board:
        return self.incident.boards.get(self.own.journal) or Board(self.own.station)

    @cached_property
    def others(self) -> Mapping[str, Board]:
        return {j: board for j, board in self.incident.boards.items() if j != self.own.journal}

    @property
    def linked(self) -> bool:
        """Whether another board is, or is about to be, in the incident."""
        return bool(self.seen or self.board.join or self.incident.admitted)

    @property
    def joining(self) -> str | None:
        """The board that this one has asked to join, until word of being admitted comes back."""
        join, journal = self.board.join, self.own.journal
        admitted = {(admission.guest, admission.request) for admission in self.incident.admitted}
        return join.board if join and (journal, join.request) not in admitted else None

    @property
    def leads(self) -> bool:
        """Whether this board may end the incident for all."""
        lead = self.incident.lead
        if not self.others:
            return self.board.join is None
        return lead is not None and lead.station == self.own.station

    @property
    def people_asked(self) -> tuple[str, ...]:
        """Those who owe an answer of their own: asked by name, or due and clocked in alone."""
        clocked_in = (
            self.personnel.person(p)
            for p, e in self.incident.entries.items()
            if e.par and e.par.status != "ok"
        )
        alone = (one.id for one in clocked_in if one and one.apart and not one.lost)
        return tuple(dict.fromkeys((*self.incident.asked, *alone)))

    @property
    def awaits_answers(self) -> bool:
        return bool(self.people_asked) or any(
            c.par.called or c.par.missing for c in self.crews.values()
        )

    def resolve(self, tag: Tag) -> Tag:
        """Whom a tag stands for in this incident, which may have lent it to someone."""
        holder = self.incident.bound.get(tag.uid)
        if isinstance(holder, Person):
            return replace(tag, person=holder, passport=None)
        if holder:
            return replace(tag, person=None, passport=holder)
        if tag.passport and tag.empty_spare and tag.crew in self.crews:
            # Its unit is here on another passport, and a spare lying about must not move it.
            return replace(tag, passport=replace(tag.passport, crew=tag.passport.crew + SPARE))
        return tag

    def tags_on(self, slot: str | None) -> list[Tag]:
        return [self.resolve(r.tag) for r in self.resting.values() if r.slot == slot]

    def crews_on(self, slot: str) -> list[Crew]:
        return [*self._by_slot.get(slot, ())]

    @cached_property
    def _by_slot(self) -> dict[str | None, list[Crew]]:
        found: dict[str | None, list[Crew]] = {}
        for crew in self.crews.values():
            found.setdefault(crew.slot, []).append(crew)
        return found

    def crews_of(self, person_id: str) -> list[Crew]:
        return [crew for crew in self.crews.values() if crew.has(person_id)]

    @cached_property
    def personnel(self) -> Personnel:
        return Personnel(self)

    def is_placed(self, crew: Crew) -> bool:
        """Whether a tag that stands for the crew was last seen resting on the crew's slot."""
        return (crew.slot, crew.id) in self._lying

    @cached_property
    def _lying(self) -> set[tuple[str | None, str | None]]:
        return {(r.slot, self.resolve(r.tag).crew) for r in self.resting.values()}
