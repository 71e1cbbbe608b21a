"""What one person has used of their air, and the estimate that follows from it.

Someone is *on air* while they are taken to be breathing from their cylinder. A *reading* is a
pressure that they read off their gauge, and a *refill* is a change to a full cylinder. Several
stations (running copies of this program) can share an incident, each with settings of its own, and
then the lowest estimate counts. A *wearer* is the id that someone's air is recorded under. Times
are monotonic milliseconds.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from station.core.air.cylinders import PSI_PER_UNIT, AirSettings, PressureUnit
from station.core.frozen import replace  # a faster `dataclasses.replace`
from station.core.model import MINUTE_MS

# A rate that is worked out from readings closer than this is mostly the error in reading a gauge.
MIN_RATE_SPAN_MS = 2 * MINUTE_MS
MAX_READINGS = 20  # kept for each cylinder


@dataclass(frozen=True)
class Reading:
    """A pressure that was read off a gauge."""

    psi: float
    used_ms: int  # how long the cylinder had been breathed from by then
    at: int
    lowest_of: tuple[str, ...]  # whose gauges it was the lowest of: one person's, or a crew's
    earlier_rate: float | None = None  # the `psi_per_ms` to go back to, if this reading was wrong


@dataclass(frozen=True)
class AirUse:
    """One person's use of air in an incident, as it stood at the time `at`."""

    unit: str  # the id of the crew that they came with, whose cylinders they wear
    at: int
    on_air: bool = False
    used_ms: int = 0  # time on air with this cylinder
    readings: tuple[Reading, ...] = ()  # from this cylinder, oldest first
    psi_per_ms: float | None = None  # how fast they really breathe, once readings have shown it
    # The `used_ms` from which they count as low, because the station lost track of the time.
    unknown_from_ms: int | None = None
    earlier_ms: int = 0  # time on air with earlier cylinders
    earlier_cylinders: int = 0
    cylinders_at_rest: int = 0  # how many they had used when they last had a full rest
    refilled_at: int | None = None
    # How things stood before their crew's last refill, in case they turn out to have missed it.
    before_refill: "AirUse | None" = None
    # The commander's word that they are on or off air, which overrides what their place implies.
    # "off" lasts until they move or are lost, and "on" until their crew comes out or goes to rest.
    # Either ends as soon as their place implies the same.
    told: Literal["on", "off"] | None = None
    assignment: str | None = None  # where they were when last looked at; None if not on scene
    with_crew: str | None = None  # the id of their crew then; None if they had gone in alone
    last_on_air_in: str | None = None  # the assignment in which they were last on air
    lost: bool = False  # they were then missing or in a mayday

    @property
    def in_use(self) -> bool:
        """Whether this cylinder is known not to be full."""
        return bool(self.used_ms or self.readings or self.unknown_from_ms is not None)

    @property
    def cylinders(self) -> int:
        """How many cylinders they have breathed from."""
        return self.earlier_cylinders + (self.on_air or self.used_ms > 0)

    def until(self, at: int) -> Self:
        """Return this as it stands at a later time. An earlier time takes nothing back."""
        if not self.on_air or at <= self.at:
            return self
        return replace(self, at=at, used_ms=self.used_ms + at - self.at)

    def rises_to(self, psi: float) -> bool:
        """Whether this pressure is above the cylinder's last reading."""
        return bool(self.readings) and round(psi) > round(self.readings[-1].psi)

    def without_last_reading(self, wearers: tuple[str, ...]) -> Self:
        """Take back the last reading, which a new one from these wearers corrects.

        A crew's correction leaves a reading that this person gave of their own gauge.
        """
        if not self.readings or len(self.readings[-1].lowest_of) == 1 < len(wearers):
            return self
        return replace(self, readings=self.readings[:-1], psi_per_ms=self.readings[-1].earlier_rate)

    def with_reading(self, psi: float, at: int, wearers: tuple[str, ...]) -> Self:
        """Take in a reading that is the lowest of these wearers' gauges."""
        use = self.until(at)
        if use.rises_to(psi):  # another station's reading, which was lower, stands
            return self
        # A reading from another station may be older than the time that this stands at.
        used_since_ms = max(0, use.at - at) if use.on_air else 0
        used_ms, rate = max(0, use.used_ms - used_since_ms), use.psi_per_ms
        for old in use.readings:
            # Someone who has joined the crew since may have come with less air, so only readings
            # that covered the same people show a rate.
            if used_ms - old.used_ms >= MIN_RATE_SPAN_MS and set(wearers) <= set(old.lowest_of):
                rate = (old.psi - psi) / (used_ms - old.used_ms)
        reading = Reading(psi, used_ms, at, lowest_of=wearers, earlier_rate=use.psi_per_ms)
        readings = (*use.readings, reading)[-MAX_READINGS:]
        return replace(use, readings=readings, psi_per_ms=rate, unknown_from_ms=None)

    def refilled(self, at: int, *, by_name: bool) -> Self:
        """Start a full cylinder. How fast the person breathes is kept.

        `by_name` says that the refill was reported for this person and not for their whole crew, so
        they cannot turn out to have missed it.
        """
        use = self.until(at)
        before = replace(use, before_refill=None) if use.in_use else use.before_refill
        return replace(
            use,
            at=max(at, use.at),
            used_ms=0,
            readings=(),
            unknown_from_ms=None,
            earlier_ms=use.earlier_ms + use.used_ms,
            earlier_cylinders=use.earlier_cylinders + (use.used_ms > 0),
            refilled_at=at,
            before_refill=None if by_name else before,
        )

    def with_cylinder_of(self, other: "AirUse") -> Self:
        """Take over another's cylinder, for someone who turns out to be that person."""
        cylinder_fields = ("at", "on_air", "used_ms", "readings", "unknown_from_ms")
        return replace(self, **{name: getattr(other, name) for name in cylinder_fields})


class Estimate(NamedTuple):
    """When someone's low-air alarm is expected, if they stay on air from `AirUse.at` onwards."""

    low_at: int
    due_at: int  # when the warning starts
    assumed: bool  # they are from another department, so their size of cylinder is a guess
    pressure_unit: PressureUnit
    litres_a_minute: float | None  # their own rate, if readings have shown it


def estimate(wearer: str, use: AirUse, settings: Iterable[AirSettings]) -> Estimate:
    """Return the lowest estimate that any station's settings give for this person."""
    estimates = [_estimate(wearer, use, each) for each in settings]
    return min(estimates)._replace(due_at=min(each.due_at for each in estimates))


def _estimate(wearer: str, use: AirUse, settings: AirSettings) -> Estimate:
    cylinder, assumed = settings.cylinder_of(wearer, use.unit)
    psi_per_unit, last_reading = (
        PSI_PER_UNIT[settings.unit],
        use.readings[-1] if use.readings else None,
    )
    # A cylinder holds `litres` of free air at its `full` pressure.
    pressure = (
        min(cylinder.full, last_reading.psi / psi_per_unit) if last_reading else cylinder.full
    )
    own_litres_a_minute = None
    if use.psi_per_ms is not None:
        own_litres_a_minute = (
            use.psi_per_ms / psi_per_unit * MINUTE_MS * cylinder.litres / cylinder.full
        )
    # `cylinder.use` is the standard rate in litres a minute. A slower one is not relied on, because
    # the work may get harder.
    lasts_ms = cylinder.ms_to_alarm(pressure, max(cylinder.use, own_litres_a_minute or 0))
    low_from_ms = (last_reading.used_ms if last_reading else 0) + round(max(0, lasts_ms))
    if use.unknown_from_ms is not None:
        low_from_ms = min(low_from_ms, use.unknown_from_ms)
    low_at = use.at + low_from_ms - use.used_ms
    return Estimate(
        low_at, low_at - settings.warning_ms, assumed, settings.unit, own_litres_a_minute
    )
