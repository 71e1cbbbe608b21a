"""The settings that the core consults when it decides on an input.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A board's slots are tag readers, on which a crew's passport (its NFC card) is put to assign
the crew. A PAR is a personnel accountability report, a crew's word that all its people are safe.

Applying an event never reads the settings. Whatever a decision took from here goes into its event,
so a journal (the file of events) replays to the same state after the config or the roster has
changed. All durations are in milliseconds.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, time, tzinfo
from typing import Literal

from station.core.air.cylinders import AirSettings
from station.core.model import MINUTE_MS, Assignment, AssignmentKind, PassportKind, Person, Tag
from station.core.qualifications import skills
from station.core.sharing.neighbours import NO_NEIGHBOURS, Neighbours

# What a person's own tap on a slot does: check in on arrival, or enter or leave the hazard zone.
SlotPurpose = Literal["check_in", "entry"]
# What can make a crew owe a PAR: being relieved (told to leave its assignment for another),
# transferring (moving to another division of the incident), or splitting into two teams.
ParTrigger = Literal["relief", "transfer", "split"]
# A benchmark is an announced milestone of the incident, such as "under_control".
ANY_BENCHMARK = "*"  # in `Policy.general_par_benchmarks`, this matches every benchmark

# What the commander ticks off after a mayday (a firefighter's call for help), for a department that
# lists no steps. RIT is the rapid intervention team, and EMS the emergency medical services.
MAYDAY_CHECKLIST = (
    "Declare emergency radio traffic",
    "Call another alarm",
    "Set up a back-up RIT",
    "Send EMS to the entry",
    "Put a chief in charge of the rescue",
    "Announce the end of the mayday",
)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A department's rules, with their defaults. Its PAR triggers add to the built-in ones."""

    timing: Literal["crew", "incident"] = "crew"  # a PAR clock for each crew, or one for all
    origin: Literal["dispatch", "arrival"] = "dispatch"  # where the incident's clock starts
    notice_every: int | None = 10 * MINUTE_MS  # between elapsed-time notices; None for no notices
    notices_until: str | None = None  # the benchmark that stops those notices
    crew_par_triggers: frozenset[ParTrigger] = frozenset()  # what calls a PAR of the crew concerned
    general_par_benchmarks: frozenset[str] = frozenset()  # these call a PAR of everyone
    # Whether the head count that a crew gives in a PAR covers those who stay with the rig.
    count_includes_apparatus: bool = False
    # From a called PAR to an alarm, for people who are known to be outside the hazard zone.
    outside_answer_within: int = 5 * MINUTE_MS
    # A change to fighting the fire from outside is complete only once everyone has given a PAR.
    par_before_defensive: bool = False
    defer_mayday_par: bool = False  # a mayday calls no PAR, which waits for the commander's call
    mayday_checklist: tuple[str, ...] = MAYDAY_CHECKLIST
    command_keeps_passport: bool = False  # one of a crew's passports stays at the command post
    rig_copies: frozenset[PassportKind] = frozenset()  # the passports that should stay on the rig
    final_par: bool = False  # everyone must give a last PAR before the incident can end
    resume_after: int = 120 * MINUTE_MS  # after this long switched off, ask whether to resume
    smallest_crew: int = 2  # the fewest people that a crew in the hazard zone should have
    stay_whole: bool = False  # advise against splitting a crew or lending its members
    order: tuple[str, ...] = ("officer", "driver", "member")  # in which members are shown
    # The kinds of assignment for someone who arrives alone, best first. Crews wait in staging.
    alone_reports_to: tuple[AssignmentKind, ...] = ("staging", "command")
    # Likewise once each person clocks in and out of the hazard zone (Level III), if that differs.
    alone_at_level_3: tuple[AssignmentKind, ...] = ()
    advice_off: frozenset[str] = frozenset()  # the kinds of advisory alert that are turned off
    advice_after: int = MINUTE_MS  # the grace period before some advisory alerts
    # Any one of these (by default Firefighter I or II) qualifies a person for the hazard zone.
    hazard_skills: frozenset[str] = frozenset({"FF1", "FF2"})
    rit_skills: frozenset[str] = frozenset({"RIT"})  # likewise for the rapid intervention team
    span: int = 5  # span of control: the most crews or units under one supervisor
    # The longest that a crew should work in the hazard zone between rests.
    work_limit: int = 40 * MINUTE_MS
    rest: int = 10 * MINUTE_MS  # how long in rehab (the rest area) or staging is a full rest
    cylinders: int = 2  # how many air cylinders a person may use between rests
    refill_after: int | None = None  # a stay this long in rehab counts as a change of cylinder
    transit: int = 5 * MINUTE_MS  # how long a relieved crew may take to reach its next assignment


@dataclass(frozen=True)
class Directory:
    """The department's roster and its list of passports. A UID is a tag's serial number."""

    tags: Mapping[str, Tag] = field(default_factory=dict)  # by UID
    people: Mapping[str, Person] = field(default_factory=dict)  # by id
    # Passports, by unit and then by UID.
    crews: Mapping[str, Mapping[str, Tag]] = field(default_factory=dict)
    revoked: frozenset[str] = frozenset()  # the UIDs of tags that have been withdrawn
    skills: frozenset[str] = frozenset()  # the standard code of each qualification in the roster

    def identify(self, tag: Tag) -> Tag:
        """Return the tag with whom it stands for filled in, or removed if the tag is revoked.

        What is written on a tag takes precedence over the lists, so that the tag means the same
        here as on the board of another department, which does not have them.
        """
        if tag.uid in self.revoked:
            return replace(tag, person=None, passport=None, function=None, revoked=True)
        # A `known` tag names a person, a passport or a function (a command that a card gives).
        # The lists are used if it names none, or if its memory holds none of this program's data.
        if not tag.known or tag.memory in ("blank", "foreign", "none"):
            listed = self.tags.get(tag.uid, Tag(tag.uid))
            return replace(tag, person=listed.person, passport=listed.passport, revoked=False)
        return replace(tag, person=self.latest_record_of(tag.person)) if tag.person else tag

    def lacks(self, person: Person, wanted: Collection[str]) -> bool:
        """Whether the person is known to hold none of the wanted qualifications.

        If the roster gives them to nobody, it is taken not to record them, and nobody lacks them.
        """
        held = person.qualifications
        person_has_record = bool(held) or (held is not None and person.id in self.people)
        roster_records_them = not self.skills.isdisjoint(wanted)
        # `skills` turns qualifications as they were written into their standard codes.
        return person_has_record and roster_records_them and skills(held or ()).isdisjoint(wanted)

    def passports_of(self, crew: str) -> Mapping[str, Tag]:
        """Return a unit's listed passports, by UID."""
        return self.crews.get(crew, {})

    def latest_record_of(self, person: Person) -> Person:
        """Prefer the roster's entry, because a tag may be years old or hold a shortened name."""
        return self.people.get(person.id, person)


@dataclass(frozen=True, kw_only=True)
class RigRules:
    """The settings that only a rig has. A stale member is one who may be from an earlier shift."""

    crew: str  # the id of the rig's own unit
    readers: tuple[str, ...]  # the reader that takes taps, then the docks that hold passports
    seats: int | None = None
    stale_after: int | None = None  # how long after their last tap a member goes stale
    shift_changes: tuple[time, ...] = ()  # local times of day at which members go stale
    early_tap: int = 0  # a tap this long before a shift change counts for the coming shift


@dataclass(frozen=True, kw_only=True)
class Rules:
    """All of one station's settings, with what it currently knows of other stations."""

    station: str  # this station's id
    journal_id: str = ""  # the id of its journal, known only once the daemon runs
    run_id: str = ""  # an id that is new each time that the daemon starts; also set only then
    department: str  # the fire department's code, which begins its people's and units' ids
    board_to_join: str | None = None  # the board whose incidents this one is part of
    boards_to_admit: frozenset[str] | None = None  # those that may join unasked; None for any
    division: str | None = None  # the area of that incident that this board supervises
    # The other boards and rigs that have announced themselves on the network.
    neighbours: Neighbours = NO_NEIGHBOURS
    # The ids of the readers that the administration web pages are using, as to issue a tag.
    busy_readers: tuple[str, ...] = ()
    rig: RigRules | None = None  # None on a board
    mode: Literal["place", "tap"] = "place"  # whether passports rest on slots or are only tapped
    # If set, tapping a passport only brings its crew on scene, and the web page assigns it.
    assign_on_page: bool = False
    slots: Mapping[str, str]  # slot id to assignment, in board order
    # By slot id, for the slots that take a person's own tap.
    slot_purposes: Mapping[str, SlotPurpose] = field(default_factory=dict)
    assignments: Mapping[str, Assignment]  # by name
    policy: Policy = Policy()
    air: AirSettings | None = None  # None if the station estimates nobody's breathing air
    zone: tzinfo = UTC  # the local time zone
    directory: Directory
    par_interval: int  # from entering the hazard zone, or the last PAR, to being overdue
    par_warning: int  # a PAR shows as due this long before it is overdue
    answer_within: int  # from a called PAR to being overdue
    lifted_alert: int  # how long a passport may be off the board before an alert
    silence_for: int  # how long silencing the buzzer lasts

    @property
    def role(self) -> Literal["board", "rig"]:
        return "rig" if self.rig else "board"

    @property
    def readers(self) -> tuple[str, ...]:
        """The ids of the station's readers. On a board these are its slots."""
        return self.rig.readers if self.rig else tuple(self.slots)
