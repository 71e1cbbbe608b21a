"""Lists the rescues that are under way: one for each victim, or group that was lost together.

A victim is someone who is missing or has called a mayday (a call for help). Someone who is both, or
has called twice, is one rescue. So is a whole crew that calls a mayday, and so are the people whom
a crew's head count left out. The RIT (rapid intervention team) is a crew that is deployed to them.

What is recorded about a rescue is filed under its id. That id changes as more is learnt, as when a
missing person calls a mayday, so a rescue also answers to its `aliases`.
"""

from typing import NamedTuple

from station.core.crew import Crew, LastKnown, ReportedLocation
from station.core.incident_state import CheckedStep, Mayday
from station.core.model import Person
from station.core.person_status import PersonStatus
from station.core.sharing.stamps import Stamp
from station.core.state import State


class Rescue(NamedTuple):
    """One victim, or several who were lost together. Times are in monotonic milliseconds."""

    id: str  # of its first mayday, or else of the missing person, or else of the short crew
    aliases: frozenset[str]  # that id, and every other that it may have had
    maydays: tuple[Mayday, ...]  # oldest first; none for someone who is only missing
    person: Person | None  # None for a crew, or for people whose names are not known
    crews: tuple[str, ...]  # the ids of the crews that they are, or may be, part of
    number: int  # how many people it is for
    place: LastKnown | None  # their assignment; None if the caller could be anywhere
    location: ReportedLocation | None  # where in that place, as said over the radio
    since: int
    reported: Stamp  # identifies the event that told of it; its `order` sorts events in time

    @property
    def air(self) -> str | None:
        """The latest that the caller has said of their air."""
        return next((mayday.air for mayday in self._latest_first() if mayday.air), None)

    @property
    def needs(self) -> str | None:
        """The latest that the caller has said of what they need."""
        return next((mayday.needs for mayday in self._latest_first() if mayday.needs), None)

    @property
    def filed_under(self) -> tuple[str, ...]:
        """The ids under which to record what is done for this rescue.

        For people with no names these are all of `crews`, because they may prove to be any one's.
        """
        return (self.id,) if self.maydays or self.person else self.crews

    def _latest_first(self) -> list[Mayday]:
        return sorted(self.maydays, key=lambda mayday: mayday.said_at)[::-1]


def under_way(state: State) -> list[Rescue]:
    """Return the rescues, oldest first."""
    by_caller: dict[str, list[Mayday]] = {}
    for mayday in state.incident.maydays.values():
        by_caller.setdefault(mayday.person.id if mayday.person else mayday.id, []).append(mayday)
    missing: dict[str, list[PersonStatus]] = {}
    # A victim who is both missing and in a mayday has the status "mayday". People with no names
    # whom a count left out have their crew's `id`, with one entry for each place and time of loss.
    for victim in state.personnel.victims:
        if victim.status == "missing":
            missing.setdefault(victim.id, []).append(victim)
    rescues = [_rescue_of_caller(state, calls) for calls in by_caller.values()]
    rescues += map(_rescue_of_missing, missing.values())
    # A rescue also answers to its crews' ids, except an id that is in use for the rescue of unnamed
    # people whom that crew's count left out.
    of_unnamed = (rescue for rescue in rescues if not (rescue.maydays or rescue.person))
    ids_in_use = {crew_id for rescue in of_unnamed for crew_id in rescue.crews}
    return [
        rescue._replace(aliases=rescue.aliases | ({*rescue.crews} - ids_in_use))
        for rescue in sorted(rescues, key=lambda rescue: rescue.reported.order)
    ]


def location_of(mayday: Mayday) -> ReportedLocation | None:
    """Return where the caller says that they are, or else where their crew last said it was."""
    # `within` gives None if the crew reported from another assignment than the caller's.
    of_crew = mayday.crew_location and mayday.crew_location.within(mayday.last_known)
    return mayday.location or of_crew


def _rescue_of_caller(state: State, calls: list[Mayday]) -> Rescue:
    """Make one rescue of the maydays from one person, crew or unknown caller."""
    first, person = calls[0], calls[0].person
    victim = state.personnel.person(person.id) if person else None
    crew = state.crews.get(first.crew or "")
    locations = [call.location for call in calls if call.location]
    lost_at = victim.lost_at if victim else None
    return Rescue(
        id=first.id,
        aliases=frozenset([*(call.id for call in calls), *([person.id] if person else [])]),
        maydays=tuple(calls),
        person=person,
        crews=tuple(c.id for c in victim.crews) if victim else (first.crew,) if first.crew else (),
        # A crew's mayday is for its named members (`victims`) and those known only by a count.
        number=1 if person else max(1, len(first.victims) + (crew.unnamed if crew else 0)),
        place=victim.place if victim and first.last_known else first.last_known,
        location=max(locations, key=lambda report: report.at, default=location_of(first)),
        since=first.at if lost_at is None else min(first.at, lost_at),
        reported=first.stamp,
    )


def _rescue_of_missing(victims: list[PersonStatus]) -> Rescue:
    """Make one rescue of a missing person, or of all whom one crew's counts left out."""
    worst = max(victims, key=lambda victim: victim.in_hazard)
    # `crew.par.missing` is the crew's report of its missing people.
    reports = [crew.par.missing for crew in worst.crews if crew.par.missing]
    crews = tuple(crew.id for crew in worst.crews)
    return Rescue(
        id=worst.id,
        aliases=frozenset([worst.id] if worst.person else crews),
        maydays=(),
        person=worst.person,
        crews=crews,
        number=sum(victim.number for victim in victims),
        place=worst.place,
        location=worst.location,
        since=min(victim.lost_at or 0 for victim in victims),
        reported=reports[0].last_rise,  # the event that last raised the number missing
    )


def _can_rescue(state: State, crew: Crew) -> bool:
    """Whether a crew can rescue others, which it cannot while it has victims of its own."""
    return not any(person.lost for person in state.personnel.of_crew(crew.id))


def deployed_to(state: State, rescue: Rescue) -> list[Crew]:
    """Return the crews that are working as this rescue's RIT."""
    # A crew's `deployment` holds the ids of the rescues that it was sent to.
    deployed = ((crew, crew.deployment) for crew in state.crews.values() if crew.deployment)
    sent_here = (
        crew for crew, deployment in deployed if not rescue.aliases.isdisjoint(deployment.rescues)
    )
    return [crew for crew in sent_here if _can_rescue(state, crew)]


def standing_by(state: State) -> list[Crew]:
    """Return the crews that are assigned as the RIT, and are free to be sent."""
    # `stay.kind` is the kind of the crew's present assignment.
    waiting = (c for c in state.crews.values() if c.stay.kind == "rit" and not c.deployment)
    return [crew for crew in waiting if _can_rescue(state, crew)]


def steps_done(state: State, rescue: Rescue) -> dict[str, CheckedStep]:
    """Return the mayday checklist's steps that are done, by their text, each as first checked."""
    latest_first = reversed(state.incident.checked_steps)
    return {checked.step: checked for checked in latest_first if checked.rescue in rescue.aliases}


def possible_callers(state: State, mayday: Mayday) -> list[Person]:
    """Return the named victims who may be this mayday's unknown caller."""
    if mayday.crew or mayday.person:
        return []
    # `reported_by_name` has the ids of those who were reported by name, and not as part of a crew.
    victims, named = state.personnel.victims, state.personnel.reported_by_name
    return [victim.person for victim in victims if victim.person and victim.id in named]
