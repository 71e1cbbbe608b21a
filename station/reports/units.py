"""Where each crew was, and when each unit came and went."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from station.core import events as e
from station.core.crew import Crew
from station.core.incident.placed_tags import ESTABLISHED
from station.core.model import SOLO
from station.core.state import State
from station.reports import model as m
from station.reports.people import People
from station.reports.replay import Step
from station.reports.times import When
from station.reports.unnamed import Unnamed


@dataclass
class Tour:
    """One unit with its teams, or one person assigned alone, from arriving to leaving."""

    unit: str
    began: int
    assignment: str
    people: list[str] = field(default_factory=list)
    counted: int = 0  # with those whose names are not known
    leader: str | None = None
    staged: int | None = None
    ended: int | None = None


class Units:
    def __init__(self, when: When, unnamed: Unnamed, people: People) -> None:
        self._when, self._unnamed, self._people = when, unnamed, people
        self._stays: list[tuple[Crew, int, int]] = []
        self._since: dict[str, int] = {}  # by crew
        self._tours: list[Tour] = []
        self._open: dict[str, Tour] = {}  # by unit
        self._home: dict[str, Tour] = {}  # by person: the unit that they came with

    def follow(self, step: Step) -> None:
        for old, new in step.changed_crews:
            self._crew(old, new, step)
            for person in (member.person.id for member in old.members) if old else ():
                if not (new and new.has(person)):
                    self._part(person, old, step)

    def _crew(self, old: Crew | None, new: Crew | None, step: Step) -> None:
        if old and (new is None or (new.assignment, new.hazard) != (old.assignment, old.hazard)):
            began = self._since.pop(old.id)
            if not _passing(old.id, began, step):
                self._stays.append((old, began, step.wall))
        if new:
            spells = [] if old else self._unnamed.before(new.id, step.wall)
            here = spells and spells[-1].assignment == new.assignment
            self._since.setdefault(new.id, spells[-1].began if here else step.wall)
            self._tour(new, spells[0].began if spells else step.wall)
        elif old and not any(_unit(crew) == _unit(old) for crew in step.after.crews.values()):
            tour = self._open.pop(_unit(old), None)
            if tour and _passing(old.id, tour.began, step):
                self._tours.remove(tour)
                self._rehome(old.id.removeprefix(SOLO), step)
            elif tour:
                tour.ended = step.wall

    def _part(self, person: str, crew: Crew | None, step: Step) -> None:
        home, struck = self._home.get(person), isinstance(step.record.event, e.MemberStruck)
        if struck and home and crew and home.unit == _unit(crew):
            home.people.remove(person)
            self._rehome(person, step)
        elif not step.after.crews_of(person):
            self._home.pop(person, None)

    def _rehome(self, person: str, step: Step) -> None:
        self._home.pop(person, None)
        for crew in step.after.crews_of(person):
            self._tour(crew, step.wall)

    def _tour(self, crew: Crew, wall: int) -> None:
        if (tour := self._open.get(_unit(crew))) is None:
            tour = self._open[_unit(crew)] = Tour(_unit(crew), wall, crew.assignment)
            self._tours.append(tour)
        if crew.stay.kind == "staging" and tour.staged is None:
            tour.staged = wall
        for member in crew.members:
            person = member.person
            if self._home.setdefault(person.id, tour) is tour and person.id not in tour.people:
                tour.people.append(person.id)
            tour.leader = tour.leader or (person.name if member.officer or crew.solo else None)
        if crew.id == tour.unit:
            tour.counted = len(tour.people) + crew.unnamed if crew.unnamed else 0

    def stays(self, state: State, until: int) -> Iterator[m.Stay]:
        last = ((crew, self._since[crew.id], until) for crew in state.crews.values())
        stays = sorted((*self._stays, *last), key=lambda s: (s[0].joined_at, s[0].id, s[1]))
        for crew, began, ended in stays:
            place, name = (crew.assignment, crew.hazard, crew.stay.kind), self._people.name(crew.id)
            yield m.Stay(crew.id, name, *place, self._when(began), self._when(ended))

    def check_ins(self) -> Iterator[m.CheckIn]:
        for tour in self._tours:
            agency, _, unit = tour.unit.removeprefix(SOLO).partition("/")
            came = [self._people.people[person] for person in tour.people]
            skills = sorted({skill for row in came for skill in row.qualifications})
            resource = self._people.name(tour.unit) if tour.unit.startswith(SOLO) else unit
            time, count = self._when(tour.began), max(len(came), tour.counted) or None
            yield m.CheckIn(agency, resource, time, tour.leader, count, tour.assignment, skills)

    def responses(self) -> Iterator[m.UnitResponse]:
        for tour in (tour for tour in self._tours if not tour.unit.startswith(SOLO)):
            department, _, unit = tour.unit.partition("/")
            staged, ended = (
                at if at is None else self._when(at) for at in (tour.staged, tour.ended)
            )
            staffing = max(len(tour.people), tour.counted) or None
            yield m.UnitResponse(unit, staffing, self._when(tour.began), staged, ended, department)


def _unit(crew: Crew) -> str:
    return crew.team_of or crew.id


def _passing(crew: str, began: int, step: Step) -> bool:
    """A name tag that was read a moment before its passport was never a crew of its own."""
    merged = isinstance(step.record.event, e.CrewMerged)
    return merged and crew.startswith(SOLO) and step.wall - began < ESTABLISHED
