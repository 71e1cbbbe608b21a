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
    # While they may be a victim who has no name: the change to their times if they were.
    in_doubt: Counter[str] = field(default_factory=Counter)
    maybe_inside: bool = False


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
        if step.before.incident.maydays is not step.after.incident.maydays:
            victims = (*step.before.personnel.victims, *step.after.personnel.victims)
            for one in victims:
                if one.person and not one.crews:  # a caller who had never reported in
                    self._meet(Member(one.person), None, step.wall)
                affected.add(one.id)
            affected |= {*_maybe_inside(step.before), *_maybe_inside(step.after)}
        for person in (affected | {getattr(event, "member", "")}) & self.people.keys():
            self._count(person, step.after, step.wall)
            self._settle_doubt(person, step)
        if isinstance(event, e.MemberStruck) and event.member in affected:
            visit = self._visits[event.member][-1]
            visit.struck = visit.ended is not None

    def _meet(self, member: Member, crew: Crew | None, wall: int) -> None:
        person = member.person
        found = m.Attendance(person.id, person.name, person.rank, [], [], self._when(wall))
        row, visits = (
            self.people.setdefault(person.id, found),
            self._visits.setdefault(person.id, []),
        )
        row.qualifications = list(person.qualifications or row.qualifications)
        row.crews += [crew.id] if crew and not crew.solo and crew.id not in row.crews else []
        if not visits or visits[-1].ended is not None:
            visits.append(visit := Visit(wall, wall))
            before = self._unnamed.before
            for spell in before(person.id, wall) or before(crew.id if crew else "", wall):
                span, visit.began = (
                    (spell.ended or wall) - spell.began,
                    min(visit.began, spell.began),
                )
                visit.spent.update(scene=span, hazard=span * spell.hazard)
        visits[-1].confirmed |= member.confirmed

    def _count(self, person: str, state: State, wall: int) -> None:
        visit, one = self._visits[person][-1], state.personnel.person(person)
        span = wall - visit.counted_to
        visit.spent.update(dict.fromkeys(visit.doing, span))
        if visit.maybe_inside and "hazard" not in visit.doing:
            visit.in_doubt.update(hazard=span, rehab=-span * ("rehab" in visit.doing))
        resting = one and not one.apart and one.crews[0].stay.kind == "rehab"
        now = {"scene": one, "hazard": one and one.in_hazard, "rehab": resting}
        visit.counted_to, visit.doing = wall, {what for what in now if now[what]}
        visit.maybe_inside = person in _maybe_inside(state)
        if one is None and visit.ended is None:
            visit.ended = wall

    def _settle_doubt(self, person: str, step: Step) -> None:
        """Whoever turns out to be the one has that time; after a short count with no name, all."""
        visit, event = self._visits[person][-1], step.record.event
        if visit.maybe_inside or not visit.in_doubt:
            return
        before, after = ({one.id for one in s.personnel.victims} for s in (step.before, step.after))
        named = (after - before) | (
            step.after.personnel.lost_by_name - step.before.personnel.lost_by_name
        )
        if isinstance(event, e.MemberFound) and event.member:
            named.add(event.member)
        if person in named or (not named and person in step.before.personnel.maybe_lost):
            visit.spent.update(visit.in_doubt)
        visit.in_doubt.clear()

    def close(self, state: State, wall: int) -> None:
        """Count up to this moment for whoever is still there."""
        for person, row in self.people.items():
            self._count(person, state, wall)
            if person in state.personnel.maybe_lost:
                self._visits[person][-1].spent.update(self._visits[person][-1].in_doubt)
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


def _maybe_inside(state: State) -> set[str]:
    """Those who may be the unknown caller, or the one whom a count left out, in the hazard zone."""
    places = [*state.personnel.maybe_lost.items()]
    for mayday in state.incident.maydays.values():
        places += [(person, then.place) for person, then in mayday.possible.items()]
    return {person for person, place in places if place.hazard}
