"""The thread that watches the machine. A reading can block, so the main loop takes none."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from station.host.health import HealthCheck
from station.host.power import PowerPolicy
from station.settings.schema import Config

PAUSE = 0.5


class HostMonitor:
    def __init__(
        self,
        config: Config,
        root: Path,
        grounded: Callable[[int], bool],
        incident: Callable[[], bool],
        trouble: Callable[[str, str | None], None],
        shut_down: Callable[[], None],
    ) -> None:
        self._pins = config.power
        self._grounded, self._incident = grounded, incident
        self._trouble, self._shut_down = trouble, shut_down
        self._vitals = HealthCheck(root, config.station.data_dir)
        self._power = PowerPolicy(config.power)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="machine", daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join(1)

    def _run(self) -> None:
        said: dict[str, str | None] = {}
        battery, ignition = self._pins.low_battery, self._pins.ignition
        while not self._stopping.wait(PAUSE):
            now = time.monotonic()
            low = battery is not None and self._grounded(battery)
            off = ignition is not None and not self._grounded(ignition)
            verdict = self._power.judge(low, off, self._incident(), now)
            for kind, text in (*verdict.troubles.items(), *self._vitals.troubles(now)):
                if said.get(kind) != text:
                    said[kind] = text
                    self._trouble(kind, text)
            if verdict.shut_down:
                self._shut_down()
