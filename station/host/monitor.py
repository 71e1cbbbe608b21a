"""This module runs the thread that watches the computer's power and health. A reading can block, so
the main loop takes none itself.
"""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from station.host.health import HealthCheck
from station.host.power import PowerPolicy
from station.settings.schema import Config

POLL_INTERVAL_S = 0.5


class HostMonitor:
    """A context manager that checks power and health twice a second on its own thread.

    `is_grounded` reads an input pin. `report_trouble` is given an alert's kind and text when the
    text changes, and None for the text when the trouble ends. `root` is the root of the file
    system, under which the sensors are read.
    """

    def __init__(
        self,
        config: Config,
        root: Path,
        is_grounded: Callable[[int], bool],
        incident_open: Callable[[], bool],
        report_trouble: Callable[[str, str | None], None],
        shut_down: Callable[[], None],
    ) -> None:
        self._pins = config.power
        self._is_grounded, self._incident_open = is_grounded, incident_open
        self._report_trouble, self._shut_down = report_trouble, shut_down
        self._health = HealthCheck(root, config.station.data_dir)
        self._power_policy = PowerPolicy(config.power)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="machine", daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join(timeout=1)

    def _run(self) -> None:
        reported: dict[str, str | None] = {}
        # One pin is grounded while the battery is low, and the other while the ignition of the fire
        # engine that powers the station is on.
        battery_pin, ignition_pin = self._pins.low_battery, self._pins.ignition
        while not self._stopping.wait(POLL_INTERVAL_S):
            now = time.monotonic()
            battery_low = battery_pin is not None and self._is_grounded(battery_pin)
            ignition_off = ignition_pin is not None and not self._is_grounded(ignition_pin)
            decision = self._power_policy.decide(
                battery_low, ignition_off, self._incident_open(), now
            )
            # Both sources give each kind of alert with its text, or with None if all is well.
            for kind, text in (*decision.troubles.items(), *self._health.troubles(now)):
                if reported.get(kind) != text:
                    reported[kind] = text
                    self._report_trouble(kind, text)
            if decision.shut_down:
                self._shut_down()
