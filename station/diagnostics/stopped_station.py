"""This module lets a command use the lights and buttons of a station that is not running.

A station is one copy of this program, and its panel is its lights, buttons and buzzer. On a board,
each NFC reader has a light of its own. A rig, the station in a fire engine, has one light for the
reader that people tap, and one for all the readers that hold its passports (crew cards).
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from station.core.inputs import Input
from station.errors import UserError
from station.panel import rhythms
from station.panel.devices import PASSPORT_LAMP, TAP_LAMP
from station.panel.panel import Panel
from station.records import lock
from station.settings.schema import Config

HOW_TO_STOP = "Stop it first. For the service: sudo systemctl stop passport-station"
HOW_TO_START = "Start it, with: sudo systemctl start passport-station"
SYSTEMD_UNIT = "etc/systemd/system/passport-station.service"
READER_POWER_UP_S = 0.1  # how long the readers need once their power is on


class StoppedStationPanel:
    """This holds a stopped station's panel of lights and buttons, and the presses received."""

    def __init__(self, config: Config, panel: Panel, inputs: list[Input]) -> None:
        """`inputs` is the list to which the panel adds a message for each use of a button."""
        self.config, self.panel, self.inputs = config, panel, inputs

    def flash_only(self, reader_id: str | None) -> bool:
        """Flash only this reader's light, if any, and return whether the reader has a light."""
        lamp = reader_id  # on a board, a light is named after its reader
        if self.config.rig and reader_id:
            # "rig" is the id of the reader that people tap.
            lamp = TAP_LAMP if reader_id == "rig" else PASSPORT_LAMP
        # IDENTIFY is the pattern of flashes that points a reader out. Other lights go dark.
        self.panel.play({lamp: rhythms.IDENTIFY} if lamp else {})
        return lamp in self.panel.devices.lamps


@contextmanager
def lock_out_daemon(config: Config) -> Iterator[None]:
    """Hold the station's lock so that it cannot start. Raise UserError if it is already running."""
    if lock.is_held(config.station.data_dir):
        raise UserError(
            f"{config.station.id} is running, and has the readers and pins. {HOW_TO_STOP}"
        )
    with lock.hold(config.station.data_dir):
        yield


@contextmanager
def started_panel(config: Config) -> Iterator[StoppedStationPanel]:
    """Start the panel, which also powers the readers, for the length of a `with` block."""
    inputs: list[Input] = []
    done = threading.Event()
    # A panel goes dark unless `alive` says that the program that drives it is still running.
    with closing(Panel(config, report=inputs.append, alive=lambda: True)) as panel:

        def pulse_watchdog() -> None:
            """Keep pulsing the watchdog timer, which would otherwise cut the lights."""
            panel.pulse()
            while not done.wait(0.5):
                panel.pulse()

        pulsing = threading.Thread(target=pulse_watchdog, name="pulse", daemon=True)
        pulsing.start()
        # Nobody is being tracked, so the heartbeat light must not say that the station is running.
        panel.start(heartbeat=False)
        time.sleep(READER_POWER_UP_S)
        try:
            yield StoppedStationPanel(config, panel, inputs)
        finally:
            done.set()
            pulsing.join()
            if Path("/", SYSTEMD_UNIT).exists():
                print(f"The station is stopped, and tracks nobody. {HOW_TO_START}", file=sys.stderr)
