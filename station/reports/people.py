"""This module adds up each person's time on scene, in the hazard zone and in rehab (resting).

It follows a replay of the incident, in which each step has an event's `record`, its `wall` time
(Unix milliseconds) and the state `before` and `after` it. A state's `personnel` gives each person's
place and status.

People are on scene while a board, the device on whose slots crews' NFC tags are laid, lists them. A
victim is someone who is missing or has called a mayday. A victim may have no name at first, as when
a crew's head count is short or a mayday's caller is unknown. The time of everyone who could be that
victim is kept aside until the doubt is settled.
"""

from collections import Counter
from dataclasses import dataclass, field

from station.core import events as e
from station.core.crew import Crew
from station.core.model import SOLO_PREFIX, Member
from station.core.state import State
from station.reports import model as m
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime
from station.reports.unknown_tags import UnknownTagTracker


@dataclass
class Visit:
    """A visit is one person's time from coming onto a board until being on none."""

    began: int
    counted_to: int  # `spent_ms` is complete up to this time
    # The activities are "scene", "hazard" and "rehab". Several can apply at once.
    activities: set[str] = field(default_factory=set)
    spent_ms: Counter[str] = field(default_factory=Counter)
    confirmed: bool = False  # known to be here, and not just left on a list from another shift
    struck: bool = False  # ended by being struck off a crew list as a mistake
    ended: int | None = None
    # What to add to `spent_ms` if this person turns out to be the victim who has no name.
    in_doubt_ms: Counter[str] = field(default_factory=Counter)
    maybe_inside: bool = False  # may now be a victim with no name in the hazard zone
    hazard_spans: list[tuple[int, int]] = field(default_factory=list)  # start and end times


class PeopleTracker:
    """This tracker follows a replayed incident, and collects each person's row in `people`."""

    def __init__(self, local_time: ToLocalTime, unknown_tags: UnknownTagTracker) -> None:
        self._local_time, self._unknown_tags = local_time, unknown_tags
        self.people: dict[str, m.Attendance] = {}
        self._visits: dict[str, list[Visit]] = {}  # by person id, oldest first

    def name_of(self, person_or_crew: str) -> str:
        """Return the name for the id of a person or a one-person crew. Other ids are unchanged."""
        # A one-person crew's id is `SOLO_PREFIX` followed by the person's id.
        person = self.people.get(person_or_crew.removeprefix(SOLO_PREFIX))
        return person.name if person else person_or_crew

    def follow(self, step: ReplayStep) -> None:
        """Update the times of everyone whom one replayed event affects."""
        event, affected = step.record.event, set()
        for old, new in step.changed_crews:  # None where the crew did not exist
            affected |= {member.person.id for crew in (old, new) if crew for member in crew.members}
            for member in new.members if new else ():
                assert new is not None
                self._register(member, new, step.wall)
        if step.before.incident.maydays is not step.after.incident.maydays:
            victims = (*step.before.personnel.victims, *step.after.personnel.victims)
            for victim in victims:
                if victim.person and not victim.crews:  # a mayday's caller who is on no crew
                    self._register(Member(victim.person), crew=None, wall=step.wall)
                affected.add(victim.id)
            affected |= {*_maybe_inside(step.before), *_maybe_inside(step.after)}
        for person in (affected | {getattr(event, "member", "")}) & self.people.keys():
            self._accrue_time(person, step.after, step.wall)
            self._settle_doubt(person, step)
        if isinstance(event, e.MemberStruck) and event.member in affected:
            visit = self._visits[event.member][-1]
            visit.struck = visit.ended is not None

    def _register(self, member: Member, crew: Crew | None, wall: int) -> None:
        """Give a member a row if they have none, and start a visit unless one is under way."""
        person = member.person
        new_row = m.Attendance(
            person.id,
            person.name,
            person.rank,
            qualifications=[],
            crews=[],
            arrived=self._local_time(wall),
        )
        row = self.people.setdefault(person.id, new_row)
        visits = self._visits.setdefault(person.id, [])
        row.qualifications = list(person.qualifications or row.qualifications)
        # A `solo` crew is one person who was assigned alone, and is not listed as their crew.
        row.crews += [crew.id] if crew and not crew.solo and crew.id not in row.crews else []
        if not visits or visits[-1].ended is not None:
            visits.append(visit := Visit(began=wall, counted_to=wall))
            # Time that the person's tag or their crew's spent unidentified on a slot counts too.
            # Each stay is the tag's unbroken time in one assignment.
            earlier_stays = self._unknown_tags.stays_before_naming
            for stay in earlier_stays(person.id, wall) or earlier_stays(
                crew.id if crew else "", wall
            ):
                duration_ms = (stay.ended or wall) - stay.began
                visit.began = min(visit.began, stay.began)
                visit.spent_ms.update(scene=duration_ms, hazard=duration_ms * stay.hazard)
        visits[-1].confirmed |= member.confirmed

    def _accrue_time(self, person: str, state: State, wall: int) -> None:
        """Add the time since a person was last counted, and note what they are doing now."""
        visit, status = self._visits[person][-1], state.personnel.person(person)
        elapsed_ms = wall - visit.counted_to
        visit.spent_ms.update(dict.fromkeys(visit.activities, elapsed_ms))
        if elapsed_ms and "hazard" in visit.activities:
            visit.hazard_spans.append((visit.counted_to, wall))
        if visit.maybe_inside and "hazard" not in visit.activities:
            visit.in_doubt_ms.update(
                hazard=elapsed_ms, rehab=-elapsed_ms * ("rehab" in visit.activities)
            )
        # `status` is None for someone who is not on scene. `apart` means away from their crew, as
        # every victim is. `crews[0]` is the crew that they count with, if several list them, and
        # its `stay` is its present assignment.
        in_rehab = status and not status.apart and status.crews[0].stay.kind == "rehab"
        applies = {"scene": status, "hazard": status and status.in_hazard, "rehab": in_rehab}
        visit.counted_to = wall
        visit.activities = {activity for activity in applies if applies[activity]}
        visit.maybe_inside = person in _maybe_inside(state)
        if status is None and visit.ended is None:
            visit.ended = wall

    def _settle_doubt(self, person: str, step: ReplayStep) -> None:
        """Once a person can no longer be the unnamed victim, add or drop their time in doubt.

        The time is added for whoever is named as the victim. If a short count ends with nobody
        named, the time is added for everyone who could have been the victim (`maybe_lost`).
        """
        visit, event = self._visits[person][-1], step.record.event
        if visit.maybe_inside or not visit.in_doubt_ms:
            return
        victims_before, victims_after = (
            {victim.id for victim in state.personnel.victims} for state in (step.before, step.after)
        )
        newly_named = (victims_after - victims_before) | (
            step.after.personnel.reported_by_name - step.before.personnel.reported_by_name
        )
        if isinstance(event, e.MemberFound) and event.member:
            newly_named.add(event.member)
        if person in newly_named or (
            not newly_named and person in step.before.personnel.maybe_lost
        ):
            visit.spent_ms.update(visit.in_doubt_ms)
        visit.in_doubt_ms.clear()

    def finish(self, state: State, wall: int) -> None:
        """Count up to `wall` for whoever is still on scene, and fill in everyone's totals."""
        for person, row in self.people.items():
            self._accrue_time(person, state, wall)
            if person in state.personnel.maybe_lost:
                self._visits[person][-1].spent_ms.update(self._visits[person][-1].in_doubt_ms)
            # Someone who was confirmed keeps their time, as striking them off may be the mistake.
            counted_visits = [
                visit for visit in self._visits[person] if visit.confirmed or not visit.struck
            ]
            first, *_ = shown_visits = counted_visits or self._visits[person]
            row.arrived = self._local_time(first.began)
            row.left = (
                None if shown_visits[-1].ended is None else self._local_time(shown_visits[-1].ended)
            )
            row.on_scene_s, row.hazard_s, row.rehab_s = (
                round(sum(visit.spent_ms[activity] for visit in counted_visits) / 1000)
                for activity in ("scene", "hazard", "rehab")
            )
            if not counted_visits:
                row.note = "never came"
            elif any(visit.struck for visit in self._visits[person]):
                row.note = "struck"
            elif not all(visit.confirmed for visit in counted_visits):
                row.note = "unconfirmed"

    def hazard_spans(self, person: str) -> list[tuple[int, int]]:
        """Return the start and end of each stretch that a person is known to have spent inside."""
        return [span for visit in self._visits[person] for span in visit.hazard_spans]

    def add_air(self, state: State, wall: int) -> None:
        """Fill in each person's time on breathing air up to `wall`, from the last state."""
        for person, row in self.people.items():
            if air_use := state.incident.air.get(person):
                air_use = air_use.until(wall)
                # `earlier_ms` is the time on earlier air cylinders, and `used_ms` on this one.
                row.on_air_s = round((air_use.earlier_ms + air_use.used_ms) / 1000)
                row.cylinders = air_use.cylinders


def _maybe_inside(state: State) -> set[str]:
    """Return the ids of people who may be an unnamed victim in the hazard zone.

    That victim is a mayday's unknown caller, or the person whom a short count left out.
    """
    # `maybe_lost` maps each person whom a count may have left out to where the victim was lost.
    places = [*state.personnel.maybe_lost.items()]
    # While a mayday's caller is unknown, `places_at_call` has where everyone was when it came.
    for mayday in state.incident.maydays.values():
        places += [(person, lost.place) for person, lost in mayday.places_at_call.items()]
    return {person for person, place in places if place.hazard}
