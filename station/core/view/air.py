"""Builds the view of a crew's or a person's breathing air. It is an estimate, never a measurement.

Someone is on air while they are taken to be breathing from their cylinder. A `PersonAir` holds who
they are (`who`), what they have breathed and read off their gauge (`use`), and the `estimate` of
when their low-air alarm will sound. Times in the view are in ISO 8601.
"""

from dataclasses import dataclass
from typing import Literal

from station.core.air.cylinders import PSI_PER_UNIT, PressureUnit
from station.core.air.wearers import AirStatus, PersonAir, first_to_run_low
from station.core.model import Now


@dataclass(frozen=True)
class AirView:
    """The air of someone who is on air, or of whoever is lowest among several."""

    status: AirStatus  # "ok", "due" (soon to be low) or "low"
    low_at: str  # when the first low-air alarm is expected
    member: str | None  # the id of whoever is lowest; None if their name is not known
    # What the estimate starts from: a full cylinder or a gauge reading. It is "unknown" if the
    # program lost track of how much time has passed.
    basis: Literal["full", "reading", "unknown"]
    assumed: bool  # they are from another department, so the type of their cylinder is a guess
    reading: float | None  # the last gauge pressure from this cylinder, in `unit`
    unit: PressureUnit
    rate: float | None  # the litres a minute that their readings have shown


def air_view(people: list[PersonAir], now: Now) -> AirView | None:
    """Return the air of the lowest of these people, or None if none of them is on air."""
    if (air := first_to_run_low(people)) is None:
        return None
    use, unit, rate = air.use, air.estimate.pressure_unit, air.estimate.litres_a_minute
    lost_track_of_time = use.unknown_from_ms is not None
    return AirView(
        status=air.status(now.at),
        low_at=now.iso(air.estimate.low_at),
        member=air.who.id if air.who.person else None,
        basis="unknown" if lost_track_of_time else "reading" if use.readings else "full",
        assumed=air.estimate.assumed,
        reading=round(use.readings[-1].psi / PSI_PER_UNIT[unit], 1) if use.readings else None,
        unit=unit,
        rate=None if rate is None else round(rate, 1),
    )


def least_air_left_ms(people: list[PersonAir]) -> int | None:
    """Return the least that is left in the used cylinders of those who are off air, if any."""
    # `in_use` means that the cylinder is not full, and `left_ms` is how long it lasts to its alarm.
    used = (air.left_ms for air in people if air.use.in_use and not air.use.on_air)
    return min(used, default=None)
