"""This module follows where each crew was assigned, and when each unit arrived and left.

A unit is the crew of one rig (a fire engine or the like) together with any teams split from it. Its
id is a department and a name, such as MBL/E91. A person who is assigned alone is a crew whose id
starts with `SOLO_PREFIX`. A stay is a crew's unbroken time in one assignment, such as staging,
where crews wait for work.

Each step of a replayed incident has an event's `record`, its `wall` time (Unix milliseconds) and
the state `after` it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from station.core import events as e
from station.core.crew import Crew
from station.core.incident.placed_tags import SOLO_CONFIRMED_AFTER_MS
from station.core.model import SOLO_PREFIX
from station.core.state import State
from station.reports import model as m
from station.reports.people import PeopleTracker
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime
from station.reports.unknown_tags import UnknownTagTracker


@dataclass
class UnitVisit:
    """A unit visit runs from the arrival of a unit, or of a person alone, until they leave."""

    unit: str
    began: int
    assignment: str  # the first one
    people: list[str] = field(default_factory=list)
    head_count: int = 0  # set only if some people have no name, and then it includes them
    leader: str | None = None
    has_officer: bool = False  # `leader` was made officer, and is not just the highest in rank
    staged: int | None = None  # when the unit was first in staging
    ended: int | None = None
    has_own_tag: bool = False  # it was placed by a tag that stood for it before this incident


class UnitTracker:
    """This tracker follows a replayed incident, and lists crews' stays and units' visits."""

    def __init__(
        self, local_time: ToLocalTime, unknown_tags: UnknownTagTracker, people: PeopleTracker
    ) -> None:
        self._local_time, self._unknown_tags, self._people = local_time, unknown_tags, people
        self._stays: list[tuple[Crew, int, int]] = []  # finished ones: crew, start and end
        self._assigned_since: dict[str, int] = {}  # by crew: when its present assignment began
        self._visits: list[UnitVisit] = []
        self._open_visits: dict[str, UnitVisit] = {}  # by unit
        self._home_units: dict[str, UnitVisit] = {}  # by person: the unit that they came with

    def follow(self, step: ReplayStep) -> None:
        """Update the stays and visits of the crews that one replayed event changed."""
        for old, new in step.changed_crews:
            self._crew_changed(old, new, step)
            for person in (member.person.id for member in old.members) if old else ():
                if not (new and new.has(person)):
                    self._person_left(person, old, step)

    def _crew_changed(self, old: Crew | None, new: Crew | None, step: ReplayStep) -> None:
        """Record that a crew appeared (`old` is None), changed, or left (`new` is None)."""
        # A crew's `hazard` says whether its assignment is in the hazard zone.
        if old and (new is None or (new.assignment, new.hazard) != (old.assignment, old.hazard)):
            began = self._assigned_since.pop(old.id)
            if not _was_momentary(old.id, began, step):
                self._stays.append((old, began, step.wall))
        if new:
            # A new crew's NFC tag may have been in place for a while before it was identified.
            tag_stays = [] if old else self._unknown_tags.stays_before_naming(new.id, step.wall)
            same_assignment = tag_stays and tag_stays[-1].assignment == new.assignment
            self._assigned_since.setdefault(
                new.id, tag_stays[-1].began if same_assignment else step.wall
            )
            self._update_visit(new, tag_stays[0].began if tag_stays else step.wall)
            # `lent_tags` were made to stand for someone on scene, for this incident only.
            if new.placed_by_uid and new.placed_by_uid not in step.after.incident.lent_tags:
                self._open_visits[_unit_id(new)].has_own_tag = True
        elif old and not any(_unit_id(crew) == _unit_id(old) for crew in step.after.crews.values()):
            visit = self._open_visits.pop(_unit_id(old), None)
            if visit and _was_momentary(old.id, visit.began, step):
                self._visits.remove(visit)
                self._reassign_home_unit(old.id.removeprefix(SOLO_PREFIX), step)
            elif visit:
                visit.ended = step.wall

    def _person_left(self, person: str, crew: Crew | None, step: ReplayStep) -> None:
        """Record that a person left a crew. Someone struck off (who never came) is not counted."""
        home_unit = self._home_units.get(person)
        struck = isinstance(step.record.event, e.MemberStruck)
        if struck and home_unit and crew and home_unit.unit == _unit_id(crew):
            home_unit.people.remove(person)
            self._reassign_home_unit(person, step)
        elif not step.after.crews_of(person):
            self._home_units.pop(person, None)

    def _reassign_home_unit(self, person: str, step: ReplayStep) -> None:
        """Count a person with a crew that still lists them, in place of their first unit."""
        self._home_units.pop(person, None)
        for crew in step.after.crews_of(person):
            self._update_visit(crew, step.wall)

    def _update_visit(self, crew: Crew, wall: int) -> None:
        """Start a visit for the crew's unit unless one is open, and bring its people up to date."""
        if (visit := self._open_visits.get(_unit_id(crew))) is None:
            visit = self._open_visits[_unit_id(crew)] = UnitVisit(
                _unit_id(crew), wall, crew.assignment
            )
            self._visits.append(visit)
        if crew.stay.kind == "staging" and visit.staged is None:
            visit.staged = wall
        for member in crew.members:
            person = member.person
            if (
                self._home_units.setdefault(person.id, visit) is visit
                and person.id not in visit.people
            ):
                visit.people.append(person.id)
        leader = crew.leader or next(iter(crew.members), None)
        # Until someone is made officer the leader may change, as a member of higher rank is added.
        if leader and crew.id == visit.unit and not visit.has_officer:
            visit.leader, visit.has_officer = leader.person.name, leader.officer
        if crew.id == visit.unit:
            # `crew.unnamed` is how many of its people are known only from a head count.
            visit.head_count = len(visit.people) + crew.unnamed if crew.unnamed else 0

    def stays(self, state: State, until: int) -> Iterator[m.Stay]:
        """Yield each crew's stays in assignments. A stay that is still going on ends at `until`."""
        unfinished = ((crew, self._assigned_since[crew.id], until) for crew in state.crews.values())
        stays = sorted(
            (*self._stays, *unfinished), key=lambda stay: (stay[0].joined_at, stay[0].id, stay[1])
        )
        for crew, began, ended in stays:
            yield m.Stay(
                crew=crew.id,
                name=self._people.name_of(crew.id),
                assignment=crew.assignment,
                hazard=crew.hazard,
                kind=crew.stay.kind,
                began=self._local_time(began),
                ended=self._local_time(ended),
            )

    def check_ins(self) -> Iterator[m.CheckIn]:
        """Yield a row of the check-in list (form ICS 211) for each visit."""
        for visit in self._visits:
            agency, _, unit = visit.unit.removeprefix(SOLO_PREFIX).partition("/")
            attendances = [self._people.people[person] for person in visit.people]
            qualifications = sorted(
                {qualification for row in attendances for qualification in row.qualifications}
            )
            resource = (
                self._people.name_of(visit.unit) if visit.unit.startswith(SOLO_PREFIX) else unit
            )
            # Whoever has no NFC tag is typed in. A unit's id then starts with our own department,
            # as in "MBL/Oakdale Engine 7", and a person's with the id of the device that was used.
            # Neither is known to be their agency (their department).
            all_typed_in = not visit.has_own_tag and all(row.typed_in for row in attendances)
            agency = (
                ""
                if all_typed_in and (" " in unit or visit.unit.startswith(SOLO_PREFIX))
                else agency
            )
            checked_in = self._local_time(visit.began)
            head_count = max(len(attendances), visit.head_count) or None
            yield m.CheckIn(
                agency,
                resource,
                checked_in,
                visit.leader,
                head_count,
                visit.assignment,
                qualifications,
            )

    def responses(self) -> Iterator[m.UnitResponse]:
        """Yield the staffing and times of each unit's visit, leaving out people assigned alone."""
        for visit in (visit for visit in self._visits if not visit.unit.startswith(SOLO_PREFIX)):
            department, _, unit = visit.unit.partition("/")
            staged, ended = (
                at if at is None else self._local_time(at) for at in (visit.staged, visit.ended)
            )
            staffing = max(len(visit.people), visit.head_count) or None
            yield m.UnitResponse(
                unit,
                staffing,
                on_scene=self._local_time(visit.began),
                staging=staged,
                unit_clear=ended,
                department=department,
            )


def _unit_id(crew: Crew) -> str:
    """Return the id of the unit that a crew or a team belongs to."""
    return crew.team_of or crew.id  # `team_of` is set only on a team


def _was_momentary(crew: str, began: int, step: ReplayStep) -> bool:
    """Return whether a one-person crew is being merged into another just after it appeared.

    Someone whose own tag was read a moment (under `SOLO_CONFIRMED_AFTER_MS`) before their crew's
    card, its passport, was never really a crew of their own.
    """
    merged = isinstance(step.record.event, e.CrewMerged)
    return merged and crew.startswith(SOLO_PREFIX) and step.wall - began < SOLO_CONFIRMED_AFTER_MS
