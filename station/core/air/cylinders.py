"""A department's breathing-air cylinders, and who wears which.

A person's id is a department and a number, as in MBL/101, and a unit's (a vehicle with its crew) is
a department and a name, as in MBL/E91. Durations are in milliseconds.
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
    default: Cylinder
    others: tuple[Cylinder, ...]
    warning_ms: int  # air is `due` this long before it is `low`

    def cylinder_of(self, wearer: str, unit: str) -> tuple[Cylinder, bool]:
        """Return the cylinder of a person who came with this unit, and whether it is only assumed.

        A guest's is assumed, because their own department may use another.
        """
        department = wearer.partition("/")[0]
        for id in (wearer, unit) if unit.startswith(f"{department}/") else (wearer,):
            if listed := next((other for other in self.others if id in other.worn_by), None):
                return listed, False
        return self.default, department != self.department
