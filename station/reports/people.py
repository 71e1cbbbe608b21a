"""Who was there, and each one's time on scene, in the hazard zone and in rehab."""

from collections import Counter
from dataclasses import dataclass, field

from station.core import events as e
from station.core.crew import Crew
from station.core.model import SOLO, Member
from station.core.state import State
from station.reports import model as m
from station.reports.replay import Step
from station.reports.times import When
from station.reports.unnamed import Unnamed


@dataclass
class Visit:
    """From coming onto a board to being on none."""

    began: int
    counted_to: int
    doing: set[str] = field(default_factory=set)
    spent: Counter[str] = field(default_factory=Counter)
    confirmed: bool = False
    struck: bool = False
    ended: int | None = None


class People:
    def __init__(self, when: When, unnamed: Unnamed) -> None:
        self._when, self._unnamed = when, unnamed
        self.people: dict[str, m.Attendance] = {}
        self._visits: dict[str, list[Visit]] = {}

    def name(self, someone: str) -> str:
        """Of a person, or of a crew."""
        person = self.people.get(someone.removeprefix(SOLO))
        return person.name if person else someone

    def follow(self, step: Step) -> None:
        event, affected = step.record.event, set()
        for old, new in step.changed_crews:
            affected |= {one.person.id for crew in (old, new) if crew for one in crew.members}
            for member in new.members if new else ():
                assert new is not None
                self._meet(member, new, step.wall)
        for person in affected | ({getattr(event, "member", "")} & self.people.keys()):
            self._count(person, step.after, step.wall)
        if isinstance(event, e.MemberStruck) and event.member in affected:
            visit = self._visits[event.member][-1]
            visit.struck = visit.ended is not None

    def _meet(self, member: Member, crew: Crew, wall: int) -> None:
        person = member.person
        found = m.Attendance(person.id, person.name, person.rank, [], [], self._when(wall))
        row, visits = (
            self.people.setdefault(person.id, found),
            self._visits.setdefault(person.id, []),
        )
        row.qualifications = list(person.qualifications or row.qualifications)
        row.crews += [crew.id] if not crew.solo and crew.id not in row.crews else []
        if not visits or visits[-1].ended is not None:
            visits.append(visit := Visit(wall, wall))
            before = self._unnamed.before
            for spell in before(person.id, wall) or before(crew.id, wall):
                span, visit.began = (
                    (spell.ended or wall) - spell.began,
                    min(visit.began, spell.began),
                )
                visit.spent.update(scene=span, hazard=span * spell.hazard)
        visits[-1].confirmed |= member.confirmed

    def _count(self, person: str, state: State, wall: int) -> None:
        visit, crews = self._visits[person][-1], state.crews_of(person)
        visit.spent.update(dict.fromkeys(visit.doing, wall - visit.counted_to))
        inside = is_inside(state, person, crews)
        resting = any(crew.stay.kind == "rehab" and _goes(crew, person) for crew in crews)
        now = {"scene": True, "hazard": inside, "rehab": resting and not inside}
        visit.counted_to, visit.doing = wall, {what for what in now if crews and now[what]}
        if not crews and visit.ended is None:
            visit.ended = wall

    def close(self, state: State, wall: int) -> None:
        """Count up to this moment for whoever is still there."""
        for person, row in self.people.items():
            self._count(person, state, wall)
            # Someone who had been vouched for keeps their time: the strike may be the mistake.
            real = [one for one in self._visits[person] if one.confirmed or not one.struck]
            first, *_ = shown = real or self._visits[person]
            row.arrived = self._when(first.began)
            row.left = None if shown[-1].ended is None else self._when(shown[-1].ended)
            row.on_scene_s, row.hazard_s, row.rehab_s = (
                round(sum(one.spent[what] for one in real) / 1000)
                for what in ("scene", "hazard", "rehab")
            )
            if not real:
                row.note = "never came"
            elif any(one.struck for one in self._visits[person]):
                row.note = "struck"
            elif not all(one.confirmed for one in real):
                row.note = "unconfirmed"


def _goes(crew: Crew, person: str) -> bool:
    return any(member.person.id == person for member in crew.working)


def is_inside(state: State, person: str, crews: list[Crew]) -> bool:
    entry = state.fire.entries.get(person)
    clocked_in = entry is not None and entry.inside
    return clocked_in or any(crew.hazard and _goes(crew, person) for crew in crews)
