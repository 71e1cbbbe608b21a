"""A department's breathing-air cylinders, and who wears which.

A person's id is a department and a number, as in MBL/101, and a unit's (a vehicle with its crew) is
a department and a name, as in MBL/E91. Durations are in milliseconds. A station is one running
copy of this program.
"""

from dataclasses import dataclass
from typing import Literal

from station.core.model import MINUTE_MS

PressureUnit = Literal["psi", "bar"]
PSI_PER_UNIT: dict[PressureUnit, float] = {"psi": 1.0, "bar": 14.5038}  # how many psi each unit is


@dataclass(frozen=True)
class Cylinder:
    """One size of cylinder, with how fast its wearer is taken to breathe from it."""

    litres: float  # of free air, when it is full
    full: float  # its pressure when it is full
    alarm: float  # the pressure at which its low-air alarm sounds
    use: float  # litres a minute
    worn_by: tuple[str, ...] = ()  # the ids of the units and people who have it, if not everyone

    def ms_to_alarm(self, pressure: float, litres_a_minute: float) -> float:
        """Return how long it lasts from this pressure. That is negative below the alarm."""
        return self.litres * (pressure - self.alarm) / self.full / litres_a_minute * MINUTE_MS


@dataclass(frozen=True)
class AirSettings:
    """All that one station assumes about air."""

    department: str  # whose cylinders these are
    unit: PressureUnit  # of every pressure here, and of the gauge readings that the station takes
    default: Cylinder  # worn by everyone who is not listed for another
    others: tuple[Cylinder, ...]
    warning_ms: int  # the warning starts this long before the low-air alarm is expected

    def cylinder_of(self, person_id: str, unit_id: str) -> tuple[Cylinder, bool]:
        """Return the cylinder of a person who came with this unit, and whether it is only assumed.

        It is assumed for someone from another department, which may use another size.
        """
        department = person_id.partition("/")[0]
        # A person's own listing comes first. Their unit's counts only if it is of their department.
        for owner_id in (
            (person_id, unit_id) if unit_id.startswith(f"{department}/") else (person_id,)
        ):
            if listed := next((other for other in self.others if owner_id in other.worn_by), None):
                return listed, False
        return self.default, department != self.department
