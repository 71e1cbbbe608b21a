"""Finds whose air is whose: the air of each entry of `state.personnel`, and of each crew.

Air is recorded by *wearer*. That is a person's id or, for people whose names are not known, their
crew's. People whom a head count left out (entries of the kind "short") are a wearer of their own,
because they go on breathing where they were lost while their crew comes out and refills.
"""

from typing import Literal, NamedTuple

from station.core.air.use import AirUse, Estimate, estimate
from station.core.person_status import PersonStatus
from station.core.state import State

AirStatus = Literal["ok", "due", "low"]  # worst last
MISSING_ID_SUFFIX = (
    " (missing)"  # follows the id of a crew, to name the people whom its count left out
)


class PersonAir(NamedTuple):
    """One wearer's use of air, with the estimate that follows from it."""

    who: PersonStatus
    use: AirUse
    estimate: Estimate

    def status(self, now: int) -> AirStatus:
        """Say how the air of someone who is on air stands at this monotonic time."""
        low, due = now >= self.estimate.low_at, now >= self.estimate.due_at
        return "low" if low else "due" if due else "ok"

    @property
    def left_ms(self) -> int:
        """For someone who is off air, how long their cylinder would last to its alarm."""
        return max(0, self.estimate.low_at - self.use.at)


def wearer_of(who: PersonStatus) -> str | None:
    """Return the wearer that an entry's air is recorded under, or None if it has no air clock."""
    if who.kind == "short":
        total = who.where_lost and who.where_lost.short_total_of  # of a supervisor's several crews
        return (total or who.id) + MISSING_ID_SUFFIX
    has_people = who.kind == "unnamed" and (who.number or not who.crews[0].members)
    return who.id if has_people or who.kind == "named" else None


def air_of(state: State, who: PersonStatus) -> PersonAir | None:
    """Return an entry's air, or None if the incident has no air clock or the entry has none."""
    settings, use = state.incident.air_settings, state.incident.air.get(wearer_of(who) or "")
    if not settings or use is None:
        return None
    return PersonAir(who, use, estimate(who.id, use, settings.values()))


def air_of_crew(state: State, crew_id: str) -> list[PersonAir]:
    """Return the air of each of a crew's people."""
    people = state.personnel.of_crew(crew_id) if state.incident.air_settings else ()
    return [air for who in people if (air := air_of(state, who))]


def first_to_run_low(people: list[PersonAir]) -> PersonAir | None:
    """Return whichever of those who are on air will be low first."""
    on_air = (air for air in people if air.use.on_air)
    return min(on_air, key=lambda air: air.estimate.low_at, default=None)
