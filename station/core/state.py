"""Everything that a station knows. Every value is frozen, and applying an event makes a new state.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A board's slots are tag readers, on which a crew's passport (an NFC card that lists its
people) is put to assign the crew. A PAR (personnel accountability report) is a crew's word that all
its people are accounted for. A mayday is a call for help.

Times are station time, in monotonic milliseconds. People and crews are referred to by id, tags by
UID (serial number), and boards by the id of their journal (their file of events). A `seq` is an
event's number in its journal, and a `Stamp` identifies an event and the board that made it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal

from station.core.crew import Crew
from station.core.incident_state import NO_INCIDENT, Board, Incident
from station.core.model import ClockAnchor, CrewList, Member, Person, ReadOutcome, Tag, TagFlaw
from station.core.personnel import Personnel
from station.core.sharing.stamps import NO_STAMP, SeqRanges, Stamp

EMPTY_CREW_LIST = CrewList(revision=0, members=())
# Added to the crew id on a spare passport, so that the spare does not move the crew of that id.
SPARE_ID_SUFFIX = " (spare)"


@dataclass(frozen=True)
class RestingTag:
    """A tag that lies on a reader."""

    slot: str
    tag: Tag
    since: int
    # For a passport, the UIDs of the latest tags that were lifted from its slot while it stayed. If
    # one of them is read again, it has only flickered, and has not newly arrived.
    shed: tuple[str, ...] = ()


@dataclass(frozen=True)
class FlaggedTag:
    """An unknown tag, or a stray one: a crew member's name tag, read without their passport.

    It assigned nobody, and is shown until dealt with.
    """

    uid: str
    slot: str
    assignment: str
    hazard: bool  # whether the slot's assignment is in the hazard zone
    person: Person | None  # None for an unknown tag
    memory: ReadOutcome  # what came of reading the tag
    revoked: bool  # the tag has been withdrawn, and stands for nobody
    carried: bool  # it came with a passport, so it is not a crew of its own
    since: int  # when it came to a place as hazardous as this
    overdue: bool = False  # it has been in the hazard zone for a whole PAR interval
    flaw: TagFlaw | None = None  # why it cannot be read, such as a password


@dataclass(frozen=True)
class Rider:
    """A member of a rig's own crew."""

    member: Member
    tapped_at: int  # when they last tapped their name tag
    tapped_wall: int | None  # the same in Unix ms, if the wall clock could be trusted then


# What a rig's buttons can make the next tap do. "driver_stays" makes a driver who stays with the
# rig.
NextTap = Literal["sign_off", "driver", "driver_stays"]


@dataclass(frozen=True)
class Rig:
    """A rig's own crew, and what it knows of its passports."""

    riders: tuple[Rider, ...] = ()
    crew_list: CrewList = EMPTY_CREW_LIST  # what its passports should hold
    passports: Mapping[str, Tag] = field(default_factory=dict)  # by UID, as last read
    # Name tags that are stuck on a passport: each one's UID, and the passport's.
    stuck: Mapping[str, str] = field(default_factory=dict)
    armed: NextTap | None = None  # what the next tap will do, after a button press
    armed_at: int = 0  # when that button was pressed

    def rider(self, person_id: str) -> Rider | None:
        return next((rider for rider in self.riders if rider.member.person.id == person_id), None)


@dataclass(frozen=True)
class Alert:
    """Something that needs attention. Its `kind` and `subject` together identify it."""

    kind: str
    subject: str  # the id of what it is about, such as a crew or a slot
    text: str
    slots: tuple[str, ...]  # the slots whose `attention` light it turns on
    since: int
    silenced_until: int | None = None
    acknowledged: bool = False


@dataclass(frozen=True)
class Snapshot:
    """The part of the state that outlives an incident. A `station.summary` event carries it."""

    # Pydantic reads this to store a snapshot. The journal's key for `flagged_tags` is `loose`.
    __pydantic_config__: ClassVar[dict[str, object]] = {
        "alias_generator": lambda name: "loose" if name == "flagged_tags" else name,
        "serialize_by_alias": True,
    }

    anchor: ClockAnchor | None = None  # ties station time to the boot and to the wall clock
    resting: Mapping[str, RestingTag] = field(default_factory=dict)  # by UID
    flagged_tags: Mapping[str, FlaggedTag] = field(default_factory=dict)  # by UID
    faults: Mapping[str, str] = field(default_factory=dict)  # failed readers: slot to cause
    # For each slot, the UIDs that it reads although they rest on another slot.
    contested: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    blocked: tuple[str, ...] = ()  # slots where one tag may hide others
    # The station's own faults: alert kind to text.
    troubles: Mapping[str, str] = field(default_factory=dict)
    alerts: tuple[Alert, ...] = ()
    rig: Rig = Rig()
    closed: str | None = None  # the id of the last incident, which is not to be rejoined unasked


@dataclass(frozen=True)
class State(Snapshot):
    """The whole state: what a snapshot keeps, plus the incident and the position in the journal."""

    own_stamp: Stamp = NO_STAMP  # the stamp of this station's latest event
    stamp: Stamp = field(default=NO_STAMP, compare=False)  # of the event being applied
    tick: int = 0  # a Lamport clock, which orders boards' events: the highest of any event held
    # Which events have been received from each other board: ranges of seq, by journal.
    seen: Mapping[str, SeqRanges] = field(default_factory=dict)
    at: int = 0  # the time of the latest event
    ended_at: int = 0  # when the last incident ended
    snapshot_seq: int = 0  # the seq of the latest snapshot
    history_lost_at: int | None = None  # when the station started with part of its history lost
    # Tags that have just been read but are not yet placed: UID to slot and time.
    arriving_tags: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    # The latest tag to be put down, with the time. A card that gives a command does not count, nor
    # does a name tag beside a passport. It only tells the web page which crew to offer assignments
    # for, so it is left out when states are compared.
    last_touch: tuple[Tag, int] | None = field(default=None, compare=False)
    incident: Incident = NO_INCIDENT
    crews: Mapping[str, Crew] = field(default_factory=dict)
    # Buttons that are being held down: slot to the time of the press.
    buttons_held: Mapping[str, int] = field(default_factory=dict)

    @property
    def seq(self) -> int:
        """The sequence number of this station's latest event."""
        return self.own_stamp.seq

    @property
    def part(self) -> str | None:
        """The id of the current part: this board's events in one incident and one program run.

        It is set from the opening of an incident until the snapshot after it.
        """
        return self.own_stamp.part if self.seq > self.snapshot_seq else None

    @property
    def event_is_local(self) -> bool:
        """Whether the event being applied was made on this board."""
        return self.stamp.journal == self.own_stamp.journal

    @property
    def board(self) -> Board:
        """This board's own entry among the incident's boards."""
        return self.incident.boards.get(self.own_stamp.journal) or Board(self.own_stamp.station)

    @cached_property
    def other_boards(self) -> Mapping[str, Board]:
        """The other boards in the incident, by journal."""
        own_journal, boards = self.own_stamp.journal, self.incident.boards.items()
        return {journal: board for journal, board in boards if journal != own_journal}

    @property
    def shares_incident(self) -> bool:
        """Whether another board is, or is about to be, in the incident."""
        return bool(self.seen or self.board.join or self.incident.admitted)

    @property
    def joining(self) -> str | None:
        """The board that this one has asked to join, until this one hears that it is admitted."""
        # `join` is this board's request to join, and `request` the seq of its event. An admission
        # names the `guest` by its journal, and the request that it grants.
        join, journal = self.board.join, self.own_stamp.journal
        admitted = {(admission.guest, admission.request) for admission in self.incident.admitted}
        return join.board if join and (journal, join.request) not in admitted else None

    @property
    def leads(self) -> bool:
        """Whether this board may end the incident for every board."""
        lead = self.incident.lead  # the board that the others joined
        if not self.other_boards:
            return self.board.join is None
        return lead is not None and lead.station == self.own_stamp.station

    @property
    def people_asked(self) -> tuple[str, ...]:
        """The ids of the people who owe a PAR of their own.

        They were asked by name, or they clocked in (tapped their tag on entering the hazard zone),
        are `apart` from their crew and are due to report. Anyone who is `lost` (missing
        or in a mayday) is left out of the second group.
        """
        clock_ins = self.incident.clock_ins.items()
        due = (person for person, entry in clock_ins if entry.par and entry.par.status != "ok")
        clocked_in = map(self.personnel.person, due)
        alone = (status.id for status in clocked_in if status and status.apart and not status.lost)
        return tuple(dict.fromkeys((*self.incident.asked_by_name, *alone)))

    @property
    def awaits_answers(self) -> bool:
        """Whether any crew or person still owes a PAR answer, or any crew has someone missing."""
        crews_owing = (crew.par.called or crew.par.missing for crew in self.crews.values())
        return bool(self.people_asked) or any(crews_owing)

    def resolve(self, tag: Tag) -> Tag:
        """Return the tag with whom it stands for in this incident, which may have lent it out."""
        holder = self.incident.lent_tags.get(tag.uid)
        if isinstance(holder, Person):
            return replace(tag, person=holder, passport=None)
        if holder:
            return replace(tag, person=None, passport=holder)
        # An `empty_spare` is a spare passport with no members written on it.
        if tag.passport and tag.empty_spare and tag.crew_or_solo_id in self.crews:
            # Its crew is here on another passport, and a spare lying about must not move it.
            renamed = replace(tag.passport, crew=tag.passport.crew + SPARE_ID_SUFFIX)
            return replace(tag, passport=renamed)
        return tag

    def tags_on(self, slot: str | None) -> list[Tag]:
        """Return the tags that rest on a slot, each with whom it stands for in this incident."""
        return [self.resolve(r.tag) for r in self.resting.values() if r.slot == slot]

    def crews_on(self, slot: str) -> list[Crew]:
        return [*self._crews_by_slot.get(slot, ())]

    @cached_property
    def _crews_by_slot(self) -> dict[str | None, list[Crew]]:
        by_slot: dict[str | None, list[Crew]] = {}
        for crew in self.crews.values():
            by_slot.setdefault(crew.slot, []).append(crew)
        return by_slot

    def crews_of(self, person_id: str) -> list[Crew]:
        return [crew for crew in self.crews.values() if crew.has(person_id)]

    @cached_property
    def personnel(self) -> Personnel:
        """Each person's place, deadline and status."""
        return Personnel(self)

    def is_placed(self, crew: Crew) -> bool:
        """Whether a tag that stands for the crew was last seen resting on the crew's slot."""
        return (crew.slot, crew.id) in self._resting_crews

    @cached_property
    def _resting_crews(self) -> set[tuple[str | None, str | None]]:
        """The slot and the crew id of each resting tag."""
        # A name tag has a `crew_or_solo_id` too: the id of the crew that its owner makes when
        # assigned alone.
        return {(r.slot, self.resolve(r.tag).crew_or_solo_id) for r in self.resting.values()}
