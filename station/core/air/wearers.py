"""Finds the breathing air of each person at an incident, and of each crew.

`who` is an entry of `state.personnel`. Its kind is "named" for one person, "unnamed" for a crew's
people whose names are not known, or "short" for people whom a head count left out. For those two,
`who.id` is the crew's id. The other kinds, an unknown tag or caller, have no air tracked.

Air is recorded by *wearer*. That is a person's id or, for unnamed people, their crew's. Those whom
a count left out are a wearer of their own, because they go on breathing where they were lost while
their crew comes out and refills. Someone is *on air* while they breathe from their cylinder.
"""

from typing import Literal, NamedTuple

from station.core.air.use import AirUse, Estimate, estimate
from station.core.person_status import PersonStatus
from station.core.state import State

AirStatus = Literal["ok", "due", "low"]  # worst last
# This follows the id of a crew, to name the people whom its count left out.
MISSING_ID_SUFFIX = " (missing)"


class PersonAir(NamedTuple):
    """One wearer's use of air, with the estimate that follows from it."""

    who: PersonStatus
    use: AirUse  # what they had used by the time `use.at`
    estimate: Estimate  # when their low-air alarm is expected (`low_at`), and warned of (`due_at`)

    def status(self, now: int) -> AirStatus:
        """Say how the air of someone who is on air stands at this monotonic time."""
        low, due = now >= self.estimate.low_at, now >= self.estimate.due_at
        return "low" if low else "due" if due else "ok"

    @property
    def left_ms(self) -> int:
        """For someone who is off air, how long their cylinder would last to its alarm."""
        return max(0, self.estimate.low_at - self.use.at)


def wearer_of(who: PersonStatus) -> str | None:
    """Return the wearer that an entry's air is recorded under, or None if it is not tracked."""
    if who.kind == "short":
        # If it was a supervisor's total for several crews that was short, their crew is not known,
        # and they go by the name of the supervisor's assignment.
        supervised_assignment = who.where_lost and who.where_lost.short_total_of
        return (supervised_assignment or who.id) + MISSING_ID_SUFFIX
    # `number` is how many they are. A crew with no members listed has people, but nobody knows how
    # many. If it has members, a `number` of 0 means that they all stay with the fire engine.
    has_people = who.kind == "unnamed" and (who.number or not who.crews[0].members)
    return who.id if has_people or who.kind == "named" else None


def air_of(state: State, who: PersonStatus) -> PersonAir | None:
    """Return an entry's air, or None if the incident does not track air, or not this entry's."""
    # `air_settings` has what each station in the incident assumes about cylinders.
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
    on_air = [air for air in people if air.use.on_air]
    return min(on_air, key=lambda air: air.estimate.low_at) if on_air else None
