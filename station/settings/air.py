"""This module defines the [air] section, which turns on the estimate of breathing air.

Firefighters breathe from cylinders, and the section says how long those last. `units` are vehicles
with their crews, such as E91, whereas `unit` is the unit of pressure. A full id starts with a
department, as in MBL/E91, and an id with no department is one of our own.
Durations are held in milliseconds. docs/reference/air.md describes every key.
"""

from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator, Field

from station.core.air.cylinders import AirSettings, Cylinder, PressureUnit
from station.core.model import MINUTE_MS
from station.core.rules import Directory
from station.settings import values
from station.settings.values import Section

Amount = Annotated[float, Field(ge=0.001, le=1_000_000)]
# A member's number may be written without quotes.
Id = Annotated[
    str,
    BeforeValidator(lambda id: str(id) if type(id) is int else id),
    Field(min_length=1, max_length=81),
]
USUAL_FULL_PRESSURE = {"psi": 4500, "bar": 300}
EUROPEAN_ALARM_BAR = 55  # elsewhere, the low-air alarm sounds at a third of the full pressure
LIKELY_MINUTES = (4, 75)  # how long a full cylinder can be expected to last
HIGHEST_BAR = 600  # no cylinder is filled to more bar than this, or to fewer psi


class CylinderSection(Section):
    """An [[air.cylinder]] entry gives some units or members another cylinder than the default."""

    units: Annotated[list[Id], Field(max_length=50)] = []
    members: Annotated[list[Id], Field(max_length=200)] = []
    # These mean the same as in [air] below, and each that is left out takes its value from there.
    # An `alarm` that is left out is the same fraction of `full` as it is there.
    litres: Amount | None = None
    full: Amount | None = None
    alarm: Annotated[float, Field(ge=0)] | None = None
    use: Amount | None = None


class AirSection(Section):
    """The [air] section describes the default cylinder, and how fast people breathe from it."""

    litres: Amount = 1800  # of free air in a full cylinder
    full: Amount | None = None  # the pressure of a full cylinder
    alarm: Annotated[float, Field(ge=0)] | None = None  # the pressure that sounds the low-air alarm
    unit: PressureUnit = "psi"
    use: Amount = 100  # the litres that one person breathes in a minute
    # Air is shown as "due" for this long before the low-air alarm is expected to sound.
    warning: values.Duration = 3 * MINUTE_MS
    # A stay this long in rehab, where crews rest, counts as a change to a full cylinder.
    refill_after: values.Duration | None = None
    cylinder: Annotated[list[CylinderSection], Field(max_length=10)] = []


def air_settings(air: AirSection, department: str) -> AirSettings:
    """Return the section in the form that the decision-making code reads, with its defaults."""
    full = air.full or USUAL_FULL_PRESSURE[air.unit]
    usual_alarm = EUROPEAN_ALARM_BAR if air.unit == "bar" else full / 3
    default = Cylinder(air.litres, full, usual_alarm if air.alarm is None else air.alarm, air.use)

    def cylinder(other: CylinderSection) -> Cylinder:
        own_full, ids = other.full or full, (*other.units, *other.members)
        alarm = default.alarm * own_full / full if other.alarm is None else other.alarm
        worn_by = tuple(id if "/" in id else f"{department}/{id}" for id in ids)
        return Cylinder(other.litres or air.litres, own_full, alarm, other.use or air.use, worn_by)

    return AirSettings(
        department,
        air.unit,
        default,
        others=tuple(map(cylinder, air.cylinder)),
        warning_ms=air.warning,
    )


def _named_cylinders(settings: AirSettings) -> Iterator[tuple[str, Cylinder]]:
    """Yield each cylinder, with the words by which a message points to it."""
    yield "[air]", settings.default
    for number, other in enumerate(settings.others, 1):
        yield f"[[air.cylinder]] number {number}", other


def problems(settings: AirSettings) -> Iterator[str]:
    """Yield a message for each mistake that would make the estimate wrong."""
    first_listed: dict[str, str] = {}
    for place, cylinder in _named_cylinders(settings):
        if cylinder.alarm >= cylinder.full:
            yield f"{place}, alarm: it is not below full, which is {cylinder.full:g}. Lower it."
        if cylinder is not settings.default and not cylinder.worn_by:
            yield f"{place} is nobody's. Add units or members."
        for id in cylinder.worn_by:
            if first_listed.setdefault(id, place) != place:
                yield f"{place}: {id} is also in {first_listed[id]}. List it once."


def warnings(settings: AirSettings, directory: Directory) -> Iterator[str]:
    """Yield a message for each thing that is allowed, but is probably a slip."""
    # These are the ids of the people in the roster, and of the units in the list of crews' cards.
    known = {*directory.people, *directory.crews}
    for place, cylinder in _named_cylinders(settings):
        if (cylinder.full > HIGHEST_BAR) != (settings.unit == "psi"):
            yield f"{place}, full: {cylinder.full:g} {settings.unit} is unlikely. Check the unit."
        minutes = cylinder.ms_to_alarm(cylinder.full, litres_a_minute=cylinder.use) / MINUTE_MS
        if not LIKELY_MINUTES[0] <= minutes <= LIKELY_MINUTES[1]:
            yield (
                f"{place}: {minutes:.0f} minutes from full to the alarm is unlikely. Check use, "
                "and that litres is the free air that it holds, not its own volume."
            )
        elif minutes * MINUTE_MS <= settings.warning_ms:
            yield f"{place}: it lasts {minutes:.0f} minutes, so air is always due. Shorten warning."
        if cylinder.alarm < cylinder.full / 10:
            yield f"{place}, alarm: {cylinder.alarm:g} is unlikely to be in {settings.unit}."
        for id in cylinder.worn_by:
            if known and id.startswith(f"{settings.department}/") and id not in known:
                yield f"{place}: {id} is in neither the roster nor the passport list. Check it."
