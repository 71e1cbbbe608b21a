"""The demo's fireground: real daemons and a real broker around virtual readers and mock pins."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gpiozero.pins.mock import MockFactory
from paho.mqtt.client import Client, MQTTMessage

from station.daemon import Daemon
from station.mqtt.broker import embedded_broker
from station.mqtt.caller import call
from station.mqtt.endpoint import endpoint
from station.settings.config import load_settings
from station.sim.pn532 import VirtualPN532
from station.sim.tags import Ntag

PATIENCE = 60


class Stuck(Exception):
    """A station did not do what the script expected of it."""


class Station:
    """One daemon, with what a bystander has: its readers, its pins and its MQTT topics."""

    def __init__(self, stack: ExitStack, config_path: Path) -> None:
        self.config_path = config_path
        self.settings = load_settings(config_path)
        self.config = self.settings.config
        self.state: dict[str, Any] = {}
        self.pins = MockFactory()
        self.readers = {
            one.id: stack.enter_context(VirtualPN532(Path(one.address.removeprefix("pn532:"))))
            for one in self.config.readers
        }
        self._endpoint = endpoint(self.config)
        self._follow(stack)
        daemon = Daemon(self.settings, pin_factory=self.pins)
        thread = threading.Thread(target=daemon.run, name=self.config.station.id)
        thread.start()
        stack.callback(thread.join)
        stack.callback(daemon.stop)
        self.until(lambda: bool(self.state))

    def _follow(self, stack: ExitStack) -> None:
        def heard(client: Client, _: Any, message: MQTTMessage) -> None:
            self.state = json.loads(message.payload)

        client = self._endpoint.client()
        client.on_message = heard
        self._endpoint.connect(client)
        client.subscribe(self._endpoint.topic("state"), 1)
        client.loop_start()
        stack.callback(client.loop_stop)
        stack.callback(client.disconnect)

    def until(self, done: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not done():
            if time.monotonic() > deadline:
                raise Stuck(f"{self.config.station.id} did not do what the script expected.")
            time.sleep(0.02)

    def crew(self, crew_id: str) -> dict[str, Any]:
        return next((crew for crew in self.state["crews"] if crew["id"] == crew_id), {})

    def slot(self, slot_id: str) -> dict[str, Any]:
        return dict(next(slot for slot in self.state["slots"] if slot["id"] == slot_id))

    def lit(self, pin: int | None) -> bool:
        return pin is not None and bool(self.pins.pin(pin).state)

    def press(self, pin: int | None) -> None:
        self.pins.pin(pin).drive_low()
        time.sleep(0.1)
        self.pins.pin(pin).drive_high()

    def send(self, do: str, **keys: object) -> None:
        with call(self._endpoint, PATIENCE) as caller:
            if not (reply := caller.send({"do": do, **keys}))["ok"]:
                raise Stuck(reply["error"])


class Scene:
    def __init__(self, stack: ExitStack, mqtt_port: int | None) -> None:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="station-demo-")))
        self.mqtt_port = stack.enter_context(embedded_broker(mqtt_port))
        for source in files("station.sim").joinpath("demo_files").iterdir():
            broker = f"\n[mqtt]\nport = {self.mqtt_port}\n" if source.name.endswith(".toml") else ""
            (folder / source.name).write_text(source.read_text() + broker)
        self.board = Station(stack, folder / "board.toml")
        self.rigs: dict[str, Station] = {}
        self.tags: dict[str, Ntag] = {}  # by member or crew id
        for path in sorted(folder.glob("rig-*.toml")):
            rig = Station(stack, path)
            self.rigs[rig.state["rig"]["crew"]] = rig
            for uid, tag in rig.settings.rules.directory.tags.items():
                if tag.person:
                    self.tags[tag.person.id] = Ntag(uid).holding(tag.person)
                elif tag.passport:
                    self.tags[tag.passport.crew] = Ntag(uid, "NTAG215")


@contextmanager
def scene(mqtt_port: int | None) -> Iterator[Scene]:
    with ExitStack() as stack:
        yield Scene(stack, mqtt_port)
