"""One person's place, deadline and status, and ways to combine those of several people.

A victim is someone who is missing or has called a mayday (a call for help). A deadline, or `clock`,
is for the next PAR (personnel accountability report), in which a crew counts its people. A
supervisor may give one total for all the crews in an assignment (a place or a job). An unknown tag
is an NFC tag that nobody can put a name to. Times are station time, in monotonic milliseconds.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

from station.core.crew import Crew, LastKnown, ParClock, ReportedLocation, WhereLost
from station.core.model import HAZARD_ZONE, UNASSIGNED, Person

Status = Literal["ok", "due", "overdue", "missing", "mayday"]  # worst last
# "named" is a person with a name, "unnamed" a crew's people whose names are not known, "short" the
# unidentified people whom a count left out, "tag" an unknown tag, and "caller" a mayday's unknown
# caller.
PersonKind = Literal["named", "unnamed", "short", "tag", "caller"]
SEVERITY = {status: rank for rank, status in enumerate(get_args(Status))}


class PersonStatus(NamedTuple):
    """One person, or a group of people with no names who are in one place."""

    kind: PersonKind
    id: str  # the person's; for the other kinds the crew's, the tag's or the mayday's
    person: Person | None
    crews: tuple[Crew, ...]  # a person may be listed on several; their main one is first
    place: LastKnown  # an assignment, since when, and whether it is in the hazard zone (`hazard`)
    clock: ParClock | None  # their PAR deadline, if they have one
    status: Status
    apart: bool = True  # they are not where their crew is
    number: int = 1  # how many people this is; 0 if nobody knows
    # What this entry adds to the head counts of the scene and of the hazard zone. That can be less
    # than `number`, because a victim with no name may be someone who is counted already.
    on_scene: int = 1
    inside: int = 0
    where_lost: WhereLost | None = None  # for a victim, where and when they were lost

    @property
    def in_hazard(self) -> bool:
        return self.place.hazard

    @property
    def lost(self) -> bool:
        """Whether they are a victim: missing, or in a mayday."""
        return self.status in ("missing", "mayday")

    @property
    def lost_at(self) -> int | None:
        """For a victim, the station time at which they were lost."""
        return self.where_lost.at if self.where_lost else None

    @property
    def location(self) -> ReportedLocation | None:
        """Where their crew last said that it was, such as "2nd floor", before they were lost."""
        lost, place = self.where_lost, self.last_known
        reports = [lost.location] if lost else [crew.location for crew in self.crews]
        # `within` rules out a report that was made from another assignment.
        return next((report for report in reports if report and report.within(place)), None)

    @property
    def last_known(self) -> LastKnown:
        """Where to search: the most dangerous place that they are not known to have left."""
        vague = self.place.assignment == HAZARD_ZONE.name  # inside, but at no particular place
        if self.lost or (self.apart and not vague):
            return self.place
        # A crew takes along each member who does not stay with its fire engine.
        goes_with = (crew for crew in self.crews if not self.person or crew.takes_along(self.id))
        places = (*(crew.last_known for crew in goes_with), self.place)
        return max(places, key=lambda place: place.hazard)


def worst_status(people: Iterable[PersonStatus]) -> Status:
    """Return the status of the worst-off person, which is what a crew or a slot shows."""
    return max((person.status for person in people), key=SEVERITY.__getitem__, default="ok")


def where_lost(person: PersonStatus, at: int) -> WhereLost:
    """Return where to search for someone who is lost at the time `at`.

    Someone with no assignment is taken to be in the hazard zone.
    """
    place = person.last_known
    place = replace(place, hazard=True) if place.assignment == UNASSIGNED.name else place
    at = at if person.lost_at is None else person.lost_at
    deadline = min(at, person.clock.overdue_at) if person.clock else at
    return WhereLost(place, at=at, deadline=deadline, location=person.location)


def lost_in_unknown_place(at: int) -> WhereLost:
    """Return the place of a victim who could be anywhere, and so is taken to be inside."""
    return WhereLost(LastKnown(UNASSIGNED.name, slot=None, at=at, hazard=True), at=at, deadline=at)


def merge_short_total_entries(
    everyone: list[PersonStatus], identified: list[WhereLost]
) -> list[PersonStatus]:
    """Merge the entries of people whom a supervisor's total lacked, so that each counts once.

    Nobody knows which crew lacks them, so each of the supervisor's crews has a missing report
    (`crew.par.missing`) about the same people. The report's `unnamed` has a `WhereLost` for each
    person, whose `short_total_of` names the supervisor's assignment. `identified` has those of them
    who have since called a mayday, and so have their own entries.
    """
    kept: list[PersonStatus] = []
    by_assignment: dict[str, list[PersonStatus]] = {}
    for entry in everyone:
        assignment = entry.where_lost and entry.where_lost.short_total_of
        if assignment and entry.kind == "short":
            by_assignment.setdefault(assignment, []).append(entry)
        else:
            kept.append(entry)
    for assignment, entries in by_assignment.items():
        largest = max(entries, key=lambda entry: (entry.number, entry.in_hazard))
        crews = {crew.id: crew for entry in (largest, *entries) for crew in entry.crews}
        reports = (crew.par.missing for crew in crews.values() if crew.par.missing)
        shortfall = max(
            sum(lost.short_total_of == assignment for lost in report.unnamed) for report in reports
        )
        shortfall -= sum(lost.short_total_of == assignment for lost in identified)
        number = min(shortfall, sum(entry.number for entry in entries))
        # If the crews are in different places, only the supervisor's assignment is certain.
        if any(entry.place.assignment != largest.place.assignment for entry in entries):
            hazard = any(entry.in_hazard for entry in entries)
            place = LastKnown(assignment, slot=None, at=largest.place.at, hazard=hazard)
            largest = largest._replace(place=place)
        on_scene = min(entry.on_scene for entry in entries)
        inside = max(entry.inside for entry in entries)
        merged = largest._replace(crews=(*crews.values(),), on_scene=on_scene, inside=inside)
        if number > 0:
            kept.append(merged._replace(number=number))
    return kept
