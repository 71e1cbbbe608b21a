"""Who was there, where each crew was, and for how long."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from station.core import events as e
from station.core.crew import Crew
from station.core.fire.placement import ESTABLISHED
from station.core.model import SOLO
from station.core.par import emergencies
from station.core.state import State
from station.reports import model as m
from station.reports.replay import Step

When = Callable[[int], datetime]


@dataclass
class Tour:
    """One unit with its teams, or one person assigned alone, from arriving to leaving."""

    unit: str
    began: int
    assignment: str
    people: list[str] = field(default_factory=list)
    leader: str | None = None
    staged: int | None = None
    ended: int | None = None


class People:
    def __init__(self, when: When) -> None:
        self._when = when
        self.people: dict[str, m.Attendance] = {}
        self._stays: list[tuple[Crew, int, int]] = []
        self._since: dict[str, int] = {}  # by crew
        self._spent: dict[str, Counter[str]] = defaultdict(Counter)
        self._doing: dict[str, tuple[int, set[str]]] = {}
        self._tours: list[Tour] = []
        self._open: dict[str, Tour] = {}  # by unit
        self._home: dict[str, Tour] = {}  # by person

    def name(self, someone: str) -> str:
        """Of a person, or of a crew."""
        person = self.people.get(someone.removeprefix(SOLO))
        return person.name if person else someone

    def follow(self, step: Step) -> None:
        before, after = step.before, step.after
        if before.crews is after.crews and before.fire.entries is after.fire.entries:
            return
        changed = [
            c
            for c in {**before.crews, **after.crews}
            if before.crews.get(c) is not after.crews.get(c)
        ]
        for crew in changed:
            self._crew(before.crews.get(crew), after.crews.get(crew), step)
        crews = (state.crews[c] for state in (before, after) for c in changed if c in state.crews)
        affected = {member.person.id for crew in crews for member in crew.members}
        for person in affected | ({getattr(step.record.event, "member", "")} & self.people.keys()):
            self._person(person, after, step.wall)
        event = step.record.event
        if isinstance(event, e.MemberStruck) and not after.crews_of(event.member):
            row = self.people.get(event.member)
            if row and row.crews == [event.crew]:
                row.note = "never came"

    def _crew(self, old: Crew | None, new: Crew | None, step: Step) -> None:
        wall = step.wall
        if old and (new is None or (new.assignment, new.hazard) != (old.assignment, old.hazard)):
            began = self._since.pop(old.id)
            if not _passing(old.id, began, step):
                self._stays.append((old, began, wall))
        if new:
            self._since.setdefault(new.id, wall)
            self._tour(new, wall)
        elif old and not any(_unit(crew) == _unit(old) for crew in step.after.crews.values()):
            tour = self._open.pop(_unit(old), None)
            if tour and _passing(old.id, tour.began, step):
                self._tours.remove(tour)
                self._home.pop(old.id.removeprefix(SOLO), None)
                for crew in step.after.crews_of(old.id.removeprefix(SOLO)):
                    self._tour(crew, wall)
            elif tour:
                tour.ended = wall

    def _tour(self, crew: Crew, wall: int) -> None:
        if (tour := self._open.get(_unit(crew))) is None:
            tour = self._open[_unit(crew)] = Tour(_unit(crew), wall, crew.assignment)
            self._tours.append(tour)
        if crew.stay.kind == "staging" and tour.staged is None:
            tour.staged = wall
        for member in crew.members:
            person = member.person
            found = m.Attendance(person.id, person.name, person.rank, [], [], self._when(wall))
            row = self.people.setdefault(person.id, found)
            row.qualifications = list(person.qualifications or row.qualifications)
            row.note = None if member.confirmed else "unconfirmed"
            row.crews += [crew.id] if not crew.solo and crew.id not in row.crews else []
            if self._home.setdefault(person.id, tour) is tour and person.id not in tour.people:
                tour.people.append(person.id)
            tour.leader = tour.leader or (person.name if member.officer or crew.solo else None)

    def _person(self, person: str, state: State, wall: int) -> None:
        since, doing = self._doing.get(person, (wall, set()))
        self._spent[person].update(dict.fromkeys(doing, wall - since))
        crews = state.crews_of(person)
        inside = _inside(state, person, crews)
        resting = not inside and any(
            crew.stay.kind == "rehab" and _goes(crew, person) for crew in crews
        )
        now = {"scene": bool(crews), "hazard": inside, "rehab": resting}
        self._doing[person] = (wall, {what for what, true in now.items() if true})
        self.people[person].left = None if crews else self._when(wall)
        if not crews:
            self._home.pop(person, None)

    def close(self, state: State, wall: int) -> None:
        """Count up to this moment for whoever is still there."""
        self._stays += [(crew, self._since[crew.id], wall) for crew in state.crews.values()]
        for person, row in self.people.items():
            if row.left is None:
                self._person(person, state, wall)
            spent = Counter[str]() if row.note == "never came" else self._spent[person]
            row.on_scene_s, row.hazard_s = (
                round(spent["scene"] / 1000),
                round(spent["hazard"] / 1000),
            )
            row.rehab_s = round(spent["rehab"] / 1000)

    def stays(self) -> list[m.Stay]:
        return [
            m.Stay(
                c.id, self.name(c.id), c.assignment, c.hazard, c.stay.kind, *map(self._when, span)
            )
            for c, *span in sorted(
                self._stays, key=lambda stay: (stay[0].joined_at, stay[0].id, stay[1])
            )
        ]

    def _came(self, tour: Tour) -> list[m.Attendance]:
        return [self.people[one] for one in tour.people if self.people[one].note != "never came"]

    def check_ins(self) -> Iterator[m.CheckIn]:
        for tour in self._tours:
            agency, _, unit = tour.unit.removeprefix(SOLO).partition("/")
            came = self._came(tour)
            skills = sorted({skill for row in came for skill in row.qualifications})
            resource = self.name(tour.unit) if tour.unit.startswith(SOLO) else unit
            time = self._when(tour.began)
            yield m.CheckIn(
                agency, resource, time, tour.leader, len(came) or None, tour.assignment, skills
            )

    def responses(self) -> Iterator[m.UnitResponse]:
        for tour in (tour for tour in self._tours if not tour.unit.startswith(SOLO)):
            department, _, unit = tour.unit.partition("/")
            staged, ended = (
                None if at is None else self._when(at) for at in (tour.staged, tour.ended)
            )
            staffing = len(self._came(tour)) or None
            yield m.UnitResponse(unit, staffing, self._when(tour.began), staged, ended, department)


def _unit(crew: Crew) -> str:
    return crew.team_of or crew.id


def _passing(crew: str, began: int, step: Step) -> bool:
    """A name tag that was read a moment before its passport was never a crew of its own."""
    merged = isinstance(step.record.event, e.CrewMerged)
    return merged and crew.startswith(SOLO) and step.wall - began < ESTABLISHED


def _goes(crew: Crew, person: str) -> bool:
    return any(member.person.id == person for member in crew.working)


def _inside(state: State, person: str, crews: list[Crew]) -> bool:
    entry = state.fire.entries.get(person)
    return bool(entry and entry.inside) or any(
        crew.hazard and _goes(crew, person) for crew in crews
    )


def whereabouts(state: State, when: When) -> Iterator[m.Whereabouts]:
    for crew in state.crews.values():
        since, missing, clock = when(crew.stay.since), crew.par.missing, crew.par.clock
        notes = {
            "mayday": emergencies.in_distress(state, crew),
            f"{missing and missing.unnamed} of the crew missing": missing and missing.unnamed,
            f"PAR {clock and clock.status}": clock and clock.status != "ok",
        }
        common = [note for note, true in notes.items() if true]
        if not crew.members:
            status = ", ".join(common)
            yield m.Whereabouts(
                None, "Strength unknown", crew.id, crew.assignment, crew.hazard, since, status
            )
        for member in crew.members:
            person = member.person
            own = {
                "MISSING": missing and person.id in missing.absent,
                "with the rig": member.with_apparatus,
                "unconfirmed": not member.confirmed,
            }
            status = ", ".join([*(note for note, true in own.items() if true), *common])
            inside = _inside(state, person.id, [crew])
            yield m.Whereabouts(
                person.id, person.name, crew.id, crew.assignment, inside, since, status
            )
    ours = (
        (tag.uid, tag.assignment, tag.hazard, tag.since)
        for tag in state.loose.values()
        if not tag.person
    )
    theirs = (
        (t.uid, t.assignment, t.hazard, at)
        for b in state.others.values()
        for t, at in b.unknown.items()
    )
    for uid, assignment, hazard, at in (*ours, *theirs):
        yield m.Whereabouts(None, f"Unknown tag {uid}", None, assignment, hazard, when(at), "")
