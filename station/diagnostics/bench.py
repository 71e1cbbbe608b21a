"""A stopped station's lights and buttons, in a person's hands."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from station.core.inputs import Input
from station.errors import UserError
from station.panel import rhythms
from station.panel.devices import PASSPORTS, TAPS
from station.panel.panel import Panel
from station.records import lock
from station.settings.schema import Config

STOP = "Stop it first. For the service: sudo systemctl stop passport-station"
START = "Start it, with: sudo systemctl start passport-station"
UNIT = "etc/systemd/system/passport-station.service"
READERS_WAKE = 0.1


class Bench:
    def __init__(self, config: Config, panel: Panel, heard: list[Input]) -> None:
        self.config, self.panel, self.heard = config, panel, heard

    def light(self, reader: str | None) -> bool:
        """Flash that reader's light and no other. Gives whether it has one."""
        lamp = (
            reader if not (self.config.rig and reader) else TAPS if reader == "rig" else PASSPORTS
        )
        self.panel.play({lamp: rhythms.POINTING} if lamp else {})
        return lamp in self.panel.fittings.lamps


@contextmanager
def stopped(config: Config) -> Iterator[None]:
    """Keep the station from starting meanwhile."""
    if lock.is_held(config.station.data_dir):
        raise UserError(f"{config.station.id} is running, and has the readers and pins. {STOP}")
    with lock.hold(config.station.data_dir):
        yield


@contextmanager
def bench(config: Config) -> Iterator[Bench]:
    heard: list[Input] = []
    done = threading.Event()
    with closing(Panel(config, heard.append, lambda: True)) as panel:

        def keep_lit() -> None:
            panel.pulse()
            while not done.wait(0.5):
                panel.pulse()

        pulsing = threading.Thread(target=keep_lit, name="pulse", daemon=True)
        pulsing.start()
        panel.start(heartbeat=False)  # nothing is being tracked, and it must not look as if it were
        time.sleep(READERS_WAKE)
        try:
            yield Bench(config, panel, heard)
        finally:
            done.set()
            pulsing.join()
            if Path("/", UNIT).exists():
                print(f"The station is stopped, and tracks nobody. {START}", file=sys.stderr)
