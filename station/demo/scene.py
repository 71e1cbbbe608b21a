"""This module sets up the demo's scene: its rigs, its two boards and the tags to use on them.

A station is one running copy of this program. A rig is a station in a fire engine, which writes its
crew's names on a passport (an NFC card). A board is a station with slots, on which passports are
laid to show where crews work. The commander has one board, and the supervisor of a division (one
part of the fire) has the other.

Each station is a real daemon on a real MQTT broker, but its readers and GPIO pins are simulated.
The story is the scripted fire that is played on the scene, until a visitor takes over by hand.
"""

import json
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gpiozero.pins.mock import MockFactory
from paho.mqtt.client import Client, MQTTMessage

from station.core.model import CrewList, Holder, Member, Passport, Person
from station.mqtt.broker import embedded_broker
from station.mqtt.client import connect_to_station
from station.mqtt.endpoint import endpoint
from station.mqtt.ports import free_port
from station.office.credentials import Credentials
from station.office.folder import OfficeFolder
from station.office.office import OfficeOptions
from station.office.supervisor import Supervisor
from station.settings.config import load_settings
from station.settings.schema import Rgb
from station.sim.pins import WatchedPin
from station.sim.pn532 import VirtualPN532
from station.sim.tags import Ntag

STEP_TIMEOUT_S = 60  # how long a station may take to do what the story expects
DEFAULT_WEB_PORT = 8080
OFFICE_PASSWORD = "only a demo"  # for the office, the web pages in which a station is managed
JOIN_CARD = "Card: join as Division A"  # the label of the card that joins the two boards
REFILL_CARD = "Card: air refill"  # the label of the card that records new air cylinders
# A PAR (personnel accountability report) is a crew's word that its people are accounted for.
IDLE_CAPTION = "It is all yours. Here a PAR is due every 2 minutes, and a cylinder lasts 4."
# These crews' rigs are not simulated, so their passports are written already. A crew's id is its
# fire department's code and its vehicle's name. The officer, who leads the crew, is listed first.
OTHER_CREWS = {
    "MBL/E93": ("Fay Invented", "Gil Imaginary", "Hana Pretend"),
    "MBL/R94": ("Ivo Notreal", "Jo Specimen"),
    "MBL/E95": ("Kit Fable", "Lou Standin", "Mae Dummy"),
}

# This makes the extra aiohttp routes that the command board serves, given the scene they act on.
RouteFactory = Callable[["Scene"], Sequence[Any]]


class StepFailed(Exception):
    """A station did not do what the story expected of it."""


class Interrupted(Exception):
    """A visitor has taken over from the story, or has asked for it to start again."""


class DemoStation:
    """This is one running daemon, reached only through its readers, its pins and MQTT.

    The daemon starts at once, and stops when `stack` closes.
    """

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
        self.config = self.settings.config  # what the TOML file at `config_path` says
        self.view: dict[str, Any] = {}  # the latest JSON from the station's `state` topic
        self.pins = MockFactory(pin_class=WatchedPin)
        # A PN532 is an NFC reader. Each simulated one appears at the device path in the config.
        self.readers = {
            reader.id: stack.enter_context(
                VirtualPN532(Path(reader.address.removeprefix("pn532:")))
            )
            for reader in self.config.readers
        }
        self._endpoint = endpoint(self.config)  # the broker's address and the station's topics
        self._subscribe_to_view(stack)
        options = OfficeOptions(demo=True)  # This keeps the office away from the real machine.
        # The supervisor runs the daemon, and starts it again whenever it asks for a restart.
        supervisor = Supervisor(config_path, options, pin_factory=self.pins, extra_routes=routes)
        thread = threading.Thread(target=supervisor.run, name=self.config.station.id)
        thread.start()
        stack.callback(thread.join)
        stack.callback(supervisor.stop)
        self.wait_until(lambda: bool(self.view))

    def _subscribe_to_view(self, stack: ExitStack) -> None:
        """Keep `self.view` up to date with what the station publishes."""

        def on_message(client: Client, _: Any, message: MQTTMessage) -> None:
            self.view = json.loads(message.payload)

        client = self._endpoint.client()
        client.on_message = on_message
        self._endpoint.connect(client)
        client.subscribe(self._endpoint.topic("state"), qos=1)
        client.loop_start()

        @stack.callback
        def disconnect() -> None:
            client.disconnect()
            with suppress(AttributeError):  # paho raises this if its thread ends during the call.
                client.loop_stop()

    def wait_until(self, condition: Callable[[], object]) -> None:
        """Wait until the condition is true. Raise `StepFailed` on timeout, or `Interrupted`."""
        deadline = time.monotonic() + STEP_TIMEOUT_S
        while not condition():
            if time.monotonic() > deadline:
                raise StepFailed(f"{self.config.station.id} did not do what the script expected.")
            if self._interrupted.wait(0.02):
                raise Interrupted

    def crew(self, crew_id: str) -> dict[str, Any]:
        """Return a crew's entry in the view, or an empty dict if the crew is not there."""
        return next((crew for crew in self.view["crews"] if crew["id"] == crew_id), {})

    def slot(self, slot_id: str) -> dict[str, Any]:
        """Return a slot's entry in the view."""
        return dict(next(slot for slot in self.view["slots"] if slot["id"] == slot_id))

    def is_high(self, pin: int | None) -> bool:
        """Return whether a GPIO pin is high, which for an LED means that it is lit."""
        return pin is not None and bool(self.pins.pin(pin).state)

    def is_lit(self, light: Rgb | None) -> bool:
        """Return whether any colour of a three-colour LED is on."""
        return light is not None and any(map(self.is_high, (light.red, light.green, light.blue)))

    def press(self, pin: int | None, seconds: float = 0.1) -> None:
        """Press and release the button on a GPIO pin."""
        self.hold(pin, down=True)
        time.sleep(seconds)
        self.hold(pin, down=False)

    def hold(self, pin: int | None, down: bool) -> None:
        """Push down or release the button on a GPIO pin."""
        mock_pin = self.pins.pin(pin)
        if mock_pin.function != "input":
            raise ValueError(f"GPIO {pin} is not a button")
        (mock_pin.drive_low if down else mock_pin.drive_high)()

    def send(self, command_name: str, **keys: object) -> None:
        """Send a command over MQTT. Raise `StepFailed` if the station refuses it."""
        with connect_to_station(self._endpoint, STEP_TIMEOUT_S) as client:
            if not (reply := client.send({"do": command_name, **keys}))["ok"]:
                raise StepFailed(reply["error"])


class Scene:
    """This holds the demo's broker, stations and tags, which all last until `stack` closes."""

    def __init__(
        self,
        stack: ExitStack,
        mqtt_port: int | None,
        web_port: int | None,
        make_routes: RouteFactory,
    ) -> None:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="station-demo-")))
        self.mqtt_port = stack.enter_context(embedded_broker(mqtt_port))
        self.web_port = free_port("The page", requested=web_port, default=DEFAULT_WEB_PORT)
        self.caption = IDLE_CAPTION  # the line of narration that is on show
        self.playing = False
        self.play_requested = threading.Event()  # set when someone asks for the story
        self.stations: dict[str, DemoStation] = {}  # by station id
        self.rigs: dict[str, DemoStation] = {}  # by crew id
        self.tags: dict[str, Ntag] = {}  # by member id, crew id or label
        self.contents: dict[str, Holder] = {}  # what is written on each tag, by the same key
        self._interrupted = threading.Event()
        for source in files("station.demo").joinpath("files").iterdir():
            text = source.read_text()
            if source.name.endswith(".toml"):
                port = self.web_port
                if source.name != "board.toml":  # Port 0 means any free port.
                    port = free_port("A page", requested=0, default=0)
                text += f"\n[mqtt]\nport = {self.mqtt_port}\n[web]\nport = {port}\n"
            (folder / source.name).write_text(text)
        for path in sorted(folder.glob("rig-*.toml")):
            rig = self._start_station(stack, path, routes=[])
            self.rigs[rig.view["rig"]["crew"]] = rig
            # The rig's directory says whom each tag stands for, by the tag's serial number (`uid`).
            # Each `Ntag` is a simulated tag with a made-up serial number.
            for uid, tag in rig.settings.rules.directory.tags.items():
                if tag.person:
                    self._add_tag(tag.person.id, Ntag(uid), tag.person)
                elif tag.passport:
                    self._add_tag(tag.passport.crew, Ntag(uid, model="NTAG215"), tag.passport)
        for number, (crew, names) in enumerate(OTHER_CREWS.items()):
            self._add_tag(
                crew, Ntag(f"04B3000000000{number}", model="NTAG215"), _passport(crew, names)
            )
        # A card's function is the command given by tapping it. This one announces that the fire is
        # now fought from outside.
        self._add_tag("Card: going defensive", Ntag("04C00000000001"), "defensive")
        self._add_tag(REFILL_CARD, Ntag("04C00000000004"), "air_refill")
        self.tags["Blank tag"] = Ntag("04C00000000002", model="NTAG215")
        self._add_tag(JOIN_CARD, Ntag("04C00000000003"), "join:board-1/Division A")
        self.division_board = self._start_station(stack, folder / "division.toml", routes=[])
        self.command_board = self._start_station(stack, folder / "board.toml", make_routes(self))
        office_folder = OfficeFolder(self.command_board.config.station.data_dir)
        Credentials(folder / "board.toml", office_folder).set_password(OFFICE_PASSWORD)

    def _start_station(self, stack: ExitStack, path: Path, routes: Sequence[Any]) -> DemoStation:
        station = DemoStation(stack, path, routes, self._interrupted)
        self.stations[station.config.station.id] = station
        return station

    def _add_tag(self, key: str, tag: Ntag, holder: Holder) -> None:
        """Write a holder (a person, a passport or a card's function) on a tag, and keep both."""
        self.tags[key], self.contents[key] = tag.holding(holder), holder

    def lift(self, *tags: Ntag) -> None:
        """Take these tags off whichever readers have them, or every tag if none is named."""
        for station in self.stations.values():
            for reader in station.readers.values():
                reader.lift(*tags)

    def take_over(self) -> None:
        """Interrupt the story, because a visitor has used the controls."""
        self._interrupted.set()

    def play_again(self) -> None:
        """Interrupt the story if it is playing, and ask for it from the beginning."""
        self._interrupted.set()
        self.play_requested.set()

    @contextmanager
    def playing_story(self) -> Iterator[None]:
        """Mark the story as playing during the block, which an interruption ends quietly."""
        self.play_requested.clear()
        self._interrupted.clear()
        self.playing = True
        try:
            yield
        except Interrupted:
            self.caption = IDLE_CAPTION
        finally:
            self.playing = False

    def pause(self, seconds: float) -> None:
        """Sleep, but raise `Interrupted` as soon as the story is interrupted."""
        if self._interrupted.wait(seconds):
            raise Interrupted


def _passport(crew: str, names: Sequence[str]) -> Passport:
    """Return a passport that lists these people. MBL/E93's are MBL/931, MBL/932 and so on."""
    ranks = ("Lieutenant", "Firefighter", "Firefighter")
    members = (
        Member(Person(f"MBL/{crew[-2:]}{seat + 1}", name, rank=ranks[seat]), officer=seat == 0)
        for seat, name in enumerate(names)
    )
    return Passport(crew, written=CrewList(revision=1, members=tuple(members)))


@contextmanager
def open_scene(
    mqtt_port: int | None, web_port: int | None, make_routes: RouteFactory
) -> Iterator[Scene]:
    """Start the scene, and stop everything in it on exit. A port of None means the default."""
    with ExitStack() as stack:
        yield Scene(stack, mqtt_port, web_port, make_routes)
