"""When a low battery or a key turned off becomes a warning, and when a shutdown."""

from dataclasses import dataclass

from station.settings.schema import PowerSection

STEADY = 5.0  # cranking drops the ignition line for about this long


@dataclass(frozen=True)
class Verdict:
    troubles: dict[str, str | None]
    shut_down: bool


class Power:
    def __init__(self, section: PowerSection) -> None:
        self._section = section
        self._low_since: float | None = None
        self._off_since: float | None = None
        self._busy_at = 0.0

    def judge(self, battery_low: bool, key_off: bool, incident: bool, now: float) -> Verdict:
        self._low_since = (self._low_since or now) if battery_low else None
        self._off_since = (self._off_since or now) if key_off else None
        low_for, off_for = (now - (since or now) for since in (self._low_since, self._off_since))
        self._busy_at = now if incident else self._busy_at
        battery = "The battery is nearly flat, and the station is about to shut down. Work by eye."
        key = "The ignition is off. The station will shut down, but not while an incident is open."
        return Verdict(
            {
                "battery_low": battery if low_for > 0 else None,
                "ignition_off": key if off_for >= STEADY else None,
            },
            shut_down=low_for >= self._section.after_low_battery / 1000
            or min(off_for, now - self._busy_at) >= self._section.after_ignition / 1000,
        )
