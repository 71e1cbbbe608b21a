"""What is known about an incident, apart from its crews: its emergencies, PARs, posts and boards.

A board is a copy of this program at a command post, and several may share an incident. A board's
slots are tag readers, on which a crew's passport (an NFC card that lists its people) is put to
assign the crew. A rig is a fire engine's copy. A PAR (personnel accountability report) is a crew's
word that all its people are accounted for. A mayday is a call for help.

Every value is frozen. Times are in monotonic milliseconds. People and crews are referred to by id,
tags by UID (serial number), and boards by the id of their journal (their file of events). A `seq`
is an event's number in its journal, and a `Stamp` identifies an event and the board that made it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from station.core.air.cylinders import AirSettings
from station.core.air.use import AirUse
from station.core.crew import LastKnown, ParClock, ReportedLocation, WhereLost
from station.core.model import Assignment, Passport, Person, Strategy, UnknownTag
from station.core.sharing.stamps import Stamp


@dataclass(frozen=True)
class OpenPar:
    """A called PAR, open until everyone asked has answered. Later calls join it."""

    reason: str
    at: int
    everyone: bool  # it was called for the whole incident
    roll_call: bool  # each person answers by name
    final: bool  # completing it allows the incident to end
    crews: tuple[str, ...]  # every crew that was asked, whether or not it has answered
    members: tuple[str, ...]  # likewise the people who were asked to answer for themselves
    # The widest call is the latest one for everyone or, if there is none, the latest of all.
    call: Stamp  # the event of the widest call
    assignment: str | None  # the assignment that the widest call was for, if any
    crews_called: tuple[str, ...]  # the crews that the widest call has been put to


@dataclass(frozen=True)
class Mayday:
    """An open mayday. With neither `crew` nor `person`, the caller is unknown."""

    id: str
    crew: str | None
    person: Person | None
    last_known: LastKnown | None  # the caller's assignment; None if they could be anywhere
    note: str | None
    at: int
    stamp: Stamp  # of the event that first raised it
    acknowledged_at: int | None = None
    calls: int = 1  # how many times it has been raised, including to name the caller
    # The caller or, for a whole crew's mayday, its members.
    victims: Mapping[str, WhereLost] = field(default_factory=dict)
    unlisted: bool = False  # the crew had people whose names were not known at the time
    # While the caller is unknown: where everyone was at the time of the call.
    places_at_call: Mapping[str, WhereLost] = field(default_factory=dict)
    crew_location: ReportedLocation | None = None  # the last that the caller's crew had reported
    # What the caller has said of where they are, how much air they have and what they need.
    location: ReportedLocation | None = None
    air: str | None = None
    needs: str | None = None
    said_at: int = 0  # when they last gave `air` or `needs`

    def place_of(self, person: str, crew: str | None) -> WhereLost | None:
        """Return where someone was at the time of the call, or else where their crew was."""
        places = {**self.places_at_call, **self.victims}
        return places.get(person) or places.get(crew or "")


@dataclass(frozen=True)
class CheckedStep:
    """A step of the department's mayday checklist that has been done."""

    rescue: str  # the id of the mayday, the missing person or the crew that counted short
    step: str
    at: int


@dataclass(frozen=True)
class StrategyOrder:
    """A change of strategy that has been ordered, and is complete once everyone has given PAR."""

    strategy: Strategy  # to fight the fire from inside (offensive) or from outside (defensive)
    at: int


@dataclass(frozen=True)
class Evacuation:
    """An order for everyone to leave the hazard zone."""

    reason: str | None
    at: int
    anyone_inside: bool  # whether anyone was known to be inside when it was given
    acknowledged_at: int | None = None


@dataclass(frozen=True)
class EntryClock:
    """One person's time in the hazard zone, if each person clocks in and out with their tag."""

    inside: bool
    at: int  # when they last clocked in or out
    total: int  # ms spent inside up to `at`
    where: LastKnown | None = None  # the entry point that they tapped at
    par: ParClock | None = None  # their own deadline, while they are inside
    # Set if a supervisor's head count was short, and may have lacked this person. They count as
    # missing from this time, unless they have answered by then.
    missing_at: int | None = None


@dataclass(frozen=True)
class JoinRequest:
    """A board's request to join another board's incident."""

    board: str  # the station id of the board that was asked
    request: int  # the seq of the `incident.joined` event


@dataclass(frozen=True)
class Admission:
    """One board's acceptance of another board's request to join."""

    host: str  # the journal of the board that admitted
    guest: str  # the journal of the board that asked
    request: int  # the seq of the guest's `incident.joined` event


@dataclass(frozen=True)
class Board:
    """One of the boards in an incident, which may be this one."""

    station: str  # its name, which stays the same if it starts a new journal
    opened_id: str = ""  # the id that it gave the incident
    # The Lamport clock (a counter that orders all boards' events) when it opened the incident.
    tick: int = 0
    drill: bool | None = False  # None if it opened the incident only to join or admit
    join: JoinRequest | None = None  # its request, if it asked to join another board
    division: str | None = None  # the area of the incident that it joined to supervise
    assignments: Mapping[str, Assignment] = field(default_factory=dict)  # from its config, by name
    divisions: tuple[str, ...] = ()  # it receives the crews that are sent to these assignments
    joined_at: int = 0
    # The tags on it that nobody can put a name to, each with the time since which it is there.
    unknown_tags: Mapping[UnknownTag, int] = field(default_factory=dict)
    faults: tuple[str, ...] = ()  # its slots whose readers have failed
    left: bool = False  # it has left the incident


@dataclass(frozen=True)
class Conflict:
    """Two boards, each unaware of the other's event, recorded things that cannot both stand."""

    yielded: str  # the type of the event that was overruled
    stood: str  # the type of the event that overruled it
    yielded_by: Stamp  # of the event that was overruled
    stood_by: Stamp  # of the event that overruled it


@dataclass(frozen=True)
class Incident:
    """Everything about an incident except its crews."""

    id: str
    started_at: int
    is_open: bool = True
    name: str | None = None
    number: str | None = None  # as dispatch gave it
    address: str | None = None
    type: str | None = None  # such as "Structure fire"
    dispatched_at: int | None = None
    level: int = 2  # of accountability: 1 is a rig alone, 2 a board, and 3 adds entry control
    drill: bool = False
    benchmarks: tuple[str, ...] = ()  # the milestones reached, such as "under_control", latest last
    last_notice_at: int | None = None  # when the last elapsed-time notice was given
    last_timed_par_at: int | None = None  # when the last timed PAR for everyone was called
    last_mark_ms: int = 0  # how far into the incident that PAR was scheduled
    last_general_par: Stamp | None = None  # the event that last asked everyone for a PAR
    final_par: bool = False  # everyone has given the final PAR, so the incident may end
    strategy: Strategy | None = None  # None until command declares one
    strategy_order: StrategyOrder | None = None
    checked_steps: tuple[CheckedStep, ...] = ()  # of the rescues that are under way
    # When the station, after being off, asked whether to resume the incident. It is None if there
    # is no such question.
    questioned_at: int | None = None
    asked_to_resume: bool = False  # a PAR was open when it asked, whose completion means yes
    # The crews, people and UIDs that have been dealt with since it asked.
    active_since_restart: frozenset[str] = frozenset()
    open_par: OpenPar | None = None
    # The deadlines of people who have been asked to answer a PAR for themselves.
    asked_by_name: Mapping[str, ParClock] = field(default_factory=dict)
    maydays: Mapping[str, Mayday] = field(default_factory=dict)  # the open ones, by id
    evacuation: Evacuation | None = None
    # Everyone who has ever clocked in, by person.
    clock_ins: Mapping[str, EntryClock] = field(default_factory=dict)
    # What each board assumes about air cylinders, by journal. With none, air is not estimated.
    air_settings: Mapping[str, AirSettings] = field(default_factory=dict)
    # How much air has been breathed, by person or, for people whose names are not known, by crew.
    air: Mapping[str, AirUse] = field(default_factory=dict)
    commander: Person | None = None
    accountability: Person | None = None  # the accountability officer
    supervisors: Mapping[str, Person] = field(default_factory=dict)  # by assignment
    # Assignments added by command, on top of those in the config.
    added_assignments: Mapping[str, Assignment] = field(default_factory=dict)
    # Slots that have been relabelled, each with the assignment that it now stands for.
    slot_labels: Mapping[str, str] = field(default_factory=dict)
    # Tags lent for this incident, by UID, each with whom it stands for.
    lent_tags: Mapping[str, Passport | Person] = field(default_factory=dict)
    # Crews that will take a spare passport (one with no crew on it) that is put on their slot.
    awaiting_passport: frozenset[str] = frozenset()
    tours: Mapping[str, int] = field(default_factory=dict)  # how many times each crew has arrived
    boards: Mapping[str, Board] = field(default_factory=dict)  # by journal
    admitted: tuple[Admission, ...] = ()  # every board's admission to the incident
    admitted_stations: frozenset[str] = frozenset()  # the station names of the admitted boards
    # By the crew or person that each is about.
    conflicts: Mapping[str, Conflict] = field(default_factory=dict)
    # The ids of the incidents, maydays and missing reports that have been taken over from rigs.
    carried_from_rigs: frozenset[str] = frozenset()

    @property
    def lead(self) -> Board | None:
        """The board that the others joined. Of one station's two journals, the earlier leads."""
        guests = {admission.guest for admission in self.admitted}

        def rank(journal: str) -> tuple[bool, bool, int, str]:
            """Prefer a board that opened an incident and joined none, then the highest `tick`."""
            board = self.boards[journal]
            return not board.opened_id, bool(board.join) or journal in guests, -board.tick, journal

        return self.boards[min(self.boards, key=rank)] if self.boards else None


# This stands in while no incident is open, so that every look-up works and finds nothing.
NO_INCIDENT = Incident("", 0, is_open=False)
