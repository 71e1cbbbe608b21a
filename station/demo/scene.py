"""The demo's fireground: real daemons and a real broker around virtual readers and mock pins."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gpiozero.pins.mock import MockFactory
from paho.mqtt.client import Client, MQTTMessage

from station.core.model import Holder
from station.daemon.assembly import Daemon
from station.demo.controls import DemoControls
from station.mqtt.broker import embedded_broker
from station.mqtt.client import call
from station.mqtt.endpoint import endpoint
from station.mqtt.ports import free_port
from station.settings.config import load_settings
from station.sim.pins import ForgetfulPin
from station.sim.pn532 import VirtualPN532
from station.sim.tags import Ntag

PATIENCE = 60
WEB_PORT = 8080
JOIN_CARD = "Card: join as Division A"
YOURS = "It is all yours. A PAR is due every 24 seconds here."


class Stuck(Exception):
    """A station did not do what the script expected of it."""


class Interrupted(Exception):
    """Someone has taken over from the script."""


class Station:
    """One daemon, with what a bystander has: its readers, its pins and its MQTT topics."""

    def __init__(
        self,
        stack: ExitStack,
        config_path: Path,
        routes: Sequence[Any],
        interrupted: threading.Event,
    ) -> None:
        self._interrupted = interrupted
        self.config_path = config_path
        self.settings = load_settings(config_path)
        self.config = self.settings.config
        self.state: dict[str, Any] = {}
        self.pins = MockFactory(pin_class=ForgetfulPin)
        self.readers = {
            one.id: stack.enter_context(VirtualPN532(Path(one.address.removeprefix("pn532:"))))
            for one in self.config.readers
        }
        self._endpoint = endpoint(self.config)
        self._follow(stack)
        daemon = Daemon(self.settings, pin_factory=self.pins, extra_routes=routes)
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
            if self._interrupted.wait(0.02):
                raise Interrupted

    def crew(self, crew_id: str) -> dict[str, Any]:
        return next((crew for crew in self.state["crews"] if crew["id"] == crew_id), {})

    def slot(self, slot_id: str) -> dict[str, Any]:
        return dict(next(slot for slot in self.state["slots"] if slot["id"] == slot_id))

    def lit(self, pin: int | None) -> bool:
        return pin is not None and bool(self.pins.pin(pin).state)

    def press(self, pin: int | None) -> None:
        self.hold(pin, True)
        time.sleep(0.1)
        self.hold(pin, False)

    def hold(self, pin: int | None, down: bool) -> None:
        wire = self.pins.pin(pin)
        if wire.function != "input":
            raise ValueError(f"GPIO {pin} is not a button")
        (wire.drive_low if down else wire.drive_high)()

    def send(self, do: str, **keys: object) -> None:
        with call(self._endpoint, PATIENCE) as caller:
            if not (reply := caller.send({"do": do, **keys}))["ok"]:
                raise Stuck(reply["error"])


class Scene:
    def __init__(self, stack: ExitStack, mqtt_port: int | None, web_port: int | None) -> None:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="station-demo-")))
        self.mqtt_port = stack.enter_context(embedded_broker(mqtt_port))
        self.web_port = free_port("The page", web_port, WEB_PORT)
        self.story = YOURS
        self.playing = False
        self.wanted = threading.Event()  # someone has asked for the fire to be played
        self.stations: dict[str, Station] = {}
        self.rigs: dict[str, Station] = {}  # by crew id
        self.tags: dict[str, Ntag] = {}  # by member id, crew id or label
        self.holders: dict[str, Holder] = {}
        self._interrupted = threading.Event()
        for source in files("station.demo").joinpath("files").iterdir():
            text = source.read_text()
            if source.name.endswith(".toml"):
                port = self.web_port if source.name == "board.toml" else free_port("A page", 0, 0)
                text += f"\n[mqtt]\nport = {self.mqtt_port}\n[web]\nport = {port}\n"
            (folder / source.name).write_text(text)
        for path in sorted(folder.glob("rig-*.toml")):
            rig = self._start(stack, path, [])
            self.rigs[rig.state["rig"]["crew"]] = rig
            for uid, tag in rig.settings.rules.directory.tags.items():
                if tag.person:
                    self._make(tag.person.id, Ntag(uid), tag.person)
                elif tag.passport:
                    self._make(tag.passport.crew, Ntag(uid, "NTAG215"), tag.passport)
        self._make("Card: going defensive", Ntag("04C00000000001"), "defensive")
        self.tags["Blank tag"] = Ntag("04C00000000002", "NTAG215")
        self._make(JOIN_CARD, Ntag("04C00000000003"), "join:board-1/Division A")
        self.division = self._start(stack, folder / "division.toml", [])
        self.board = self._start(stack, folder / "board.toml", DemoControls(self).routes())

    def _start(self, stack: ExitStack, path: Path, routes: Sequence[Any]) -> Station:
        station = Station(stack, path, routes, self._interrupted)
        self.stations[station.config.station.id] = station
        return station

    def _make(self, key: str, tag: Ntag, holder: Holder) -> None:
        self.tags[key], self.holders[key] = tag.holding(holder), holder

    def lift(self, *tags: Ntag) -> None:
        """Off whichever reader has them; every tag if none is named."""
        for station in self.stations.values():
            for reader in station.readers.values():
                reader.lift(*tags)

    def take_over(self) -> None:
        """Someone has touched the scene, so the script gives way."""
        self._interrupted.set()

    def play_again(self) -> None:
        self._interrupted.set()
        self.wanted.set()

    @contextmanager
    def script(self) -> Iterator[None]:
        self.wanted.clear()
        self._interrupted.clear()
        self.playing = True
        try:
            yield
        except Interrupted:
            self.story = YOURS
        finally:
            self.playing = False

    def pause(self, seconds: float) -> None:
        if self._interrupted.wait(seconds):
            raise Interrupted


@contextmanager
def scene(mqtt_port: int | None, web_port: int | None) -> Iterator[Scene]:
    with ExitStack() as stack:
        yield Scene(stack, mqtt_port, web_port)
