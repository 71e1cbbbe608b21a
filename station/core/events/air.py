"""Events about breathing air. Going on and off air with an assignment needs no event of its own.

Someone is *on air* while they breathe from the cylinder on their back, and the *air clock* is the
estimate of how long it will last. A *wearer* is a person's id or, for people whose names are not
known, their crew's id. A station is one running copy of this program, and a `SharedEvent` is sent
to the other stations in the incident.
"""

from typing import Literal

from station.core.air.cylinders import AirSettings, PressureUnit
from station.core.events.base import SharedEvent


class AirConfigured(SharedEvent, name="air.configured"):
    """This station began to keep an air clock in the incident, or its settings changed."""

    settings: AirSettings | None  # what it assumes about cylinders; None if it keeps no clock now


class AirReported(SharedEvent, name="air.reported"):
    """A gauge reading was reported."""

    crew: str
    wearers: tuple[str, ...]
    pressure: float  # with several wearers, this is the lowest of their gauges
    unit: PressureUnit
    questioned: str | None  # why it is not believed, if it is not
    corrects: bool  # it replaces their last reading, which was wrong


class AirRefilled(SharedEvent, name="air.refilled"):
    """People changed to full cylinders."""

    crew: str
    wearers: tuple[str, ...]
    # It was said of one member or of the crew, or is taken for granted after a long rest.
    basis: Literal["member", "crew", "rest"]


class AirSwitched(SharedEvent, name="air.switched"):
    """People were said to be on air, or off it, whatever their assignment would suggest."""

    crew: str
    wearers: tuple[str, ...]
    on: bool
    by_name: bool  # it was said of one person, not of their crew


class AirCarried(SharedEvent, name="air.carried"):
    """What someone had used of their cylinder was carried over from the incident before."""

    wearer: str
    used_ms: int  # their time on air with it
    psi: float | None  # its last gauge reading, in pounds per square inch, if there was one
    read_at_used_ms: int  # what `used_ms` was at the time of that reading
    psi_per_ms: float | None  # how fast their readings showed them to breathe
