"""When a low battery or a key turned off becomes a warning, and when a shutdown."""

import math
from dataclasses import dataclass

from station.settings.schema import PowerSection

STEADY = 5.0  # cranking drops the ignition line for about this long


@dataclass(frozen=True)
class PowerDecision:
    troubles: dict[str, str | None]
    shut_down: bool


class PowerPolicy:
    """An incident keeps the station going until the power fails, which loses nothing. So does an
    input that has been bad ever since the start: that is its wire, or the power would have gone.
    """

    def __init__(self, section: PowerSection) -> None:
        self._section = section
        self._charged_at: float | None = None  # when each was last good
        self._key_at: float | None = None
        self._busy_at = -math.inf

    def judge(self, battery_low: bool, key_off: bool, incident: bool, now: float) -> PowerDecision:
        self._charged_at = self._charged_at if battery_low else now
        self._key_at = self._key_at if key_off else now
        self._busy_at = now if incident else self._busy_at
        low_for, off_for = (
            0.0 if at is None else now - at for at in (self._charged_at, self._key_at)
        )
        flat = low_for >= self._section.after_low_battery / 1000 and not incident
        parked = min(off_for, now - self._busy_at) >= self._section.after_ignition / 1000
        battery = "The battery is nearly flat, and the station is about to go off. Work by eye."
        key = "The ignition is off. The station will shut down, but not while an incident is open."
        troubles = {
            "battery_low": battery if battery_low else None,
            "ignition_off": key if off_for >= STEADY else None,
        }
        return PowerDecision(troubles, shut_down=flat or parked)
