"""This module decides when a low battery or a switched-off ignition raises an alert, and when it
shuts the station down.

The station is the computer that runs this program, which may be powered by a fire engine. The
config's `after_low_battery` and `after_ignition` are the delays before shutdown, in milliseconds.
"""

import math
from dataclasses import dataclass

from station.settings.schema import PowerSection

IGNITION_ALERT_AFTER_S = 5.0  # cranking drops the ignition line for about this long


@dataclass(frozen=True)
class PowerDecision:
    """The text of each kind of power alert (None if all is well), and whether to shut down now."""

    troubles: dict[str, str | None]
    shut_down: bool


class PowerPolicy:
    """The rules for shutting down after the battery has been low, or the ignition off, for a while.

    During an incident the station runs until the power fails, which loses no data. An input that
    has been bad ever since start-up causes no shutdown either: its wire must be at fault, or the
    power would already have gone.
    """

    def __init__(self, power_config: PowerSection) -> None:
        self._power_config = power_config
        # Each of these is the last time at which its condition held.
        self._battery_ok_at: float | None = None
        self._ignition_on_at: float | None = None
        self._incident_open_at = -math.inf

    def decide(
        self, battery_low: bool, ignition_off: bool, incident_open: bool, now: float
    ) -> PowerDecision:
        """Record the inputs at `now`, in monotonic seconds, and return what to do about them."""
        self._battery_ok_at = self._battery_ok_at if battery_low else now
        self._ignition_on_at = self._ignition_on_at if ignition_off else now
        self._incident_open_at = now if incident_open else self._incident_open_at
        battery_low_s, ignition_off_s = (
            0.0 if last_good_at is None else now - last_good_at
            for last_good_at in (self._battery_ok_at, self._ignition_on_at)
        )
        battery_flat = (
            battery_low_s >= self._power_config.after_low_battery / 1000 and not incident_open
        )
        parked = (
            min(ignition_off_s, now - self._incident_open_at)
            >= self._power_config.after_ignition / 1000
        )
        battery_text = (
            "The battery is nearly flat, and the station is about to go off. Work by eye."
        )
        ignition_text = (
            "The ignition is off. The station will shut down, but not while an incident is open."
        )
        troubles = {
            "battery_low": battery_text if battery_low else None,
            "ignition_off": ignition_text if ignition_off_s >= IGNITION_ALERT_AFTER_S else None,
        }
        return PowerDecision(troubles, shut_down=battery_flat or parked)
