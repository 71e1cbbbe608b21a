"""This module serves the web page on which a visitor works the demo by hand.

The page moves tags, presses buttons and unplugs readers in the scene, which is the demo's set of
simulated stations and tags. `station run` serves none of these routes.

A station is one running copy of this program: a board, with slots for passports (the NFC cards that
stand for crews), or a rig, which rides in a fire engine. A name tag stands for one person.
"""

import asyncio
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiohttp import web

from station.core.model import Passport, Person
from station.demo.scene import OFFICE_PASSWORD, Scene
from station.settings.pins import pins_in_use
from station.tags.decode import decode as decode_tag

STATIC_FOLDER = Path(__file__).with_name("static")
TAP_DURATION_S = 0.5  # how long a name tag stays on a rig's reader
REFRESH_INTERVAL_S = 0.03  # how often the scene is checked for changes to send to the page


class DemoControls:
    """This holds the HTTP handlers that show one scene and act on it."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    def routes(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/demo/", self._serve_page),
            web.static("/demo/static", STATIC_FOLDER),
            web.get("/demo/live", self._stream_scene),
            web.post("/demo/act", self._handle_action),
        ]

    async def _serve_page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(STATIC_FOLDER / "index.html")

    async def _stream_scene(self, request: web.Request) -> web.WebSocketResponse:
        """Send the scene's description over a WebSocket whenever it changes."""
        socket, last_sent = web.WebSocketResponse(max_msg_size=1024), None
        await socket.prepare(request)
        while not socket.closed:
            if (description := self._describe_scene()) != last_sent:
                await socket.send_json(last_sent := description)
            with suppress(TimeoutError):
                await socket.receive(timeout=REFRESH_INTERVAL_S)
        return socket

    async def _handle_action(self, request: web.Request) -> web.Response:
        """Perform the action in a POST's JSON body, or answer 400 if it is not a valid one."""
        try:
            await self._perform(await request.json())
        except (ValueError, LookupError, TypeError) as error:
            raise web.HTTPBadRequest(
                text=f"That is not one of the demo's actions: {error}"
            ) from None
        return web.json_response({"ok": True})

    async def _perform(self, action: dict[str, Any]) -> None:
        """Play the story, move a tag, toggle a reader's plug, or push or release a button."""
        scene = self._scene
        if action["do"] == "play":
            scene.play_again()
            return
        station = scene.stations[action["station"]] if action.get("station") else None
        scene.take_over()  # This interrupts the scripted story, if it is playing.
        if action["do"] == "move":
            tag = scene.tags[action["tag"]]
            reader = station.readers[action["reader"]] if station else None
            scene.lift(tag)
            if reader:
                reader.place(tag)
                # The reader called "rig" is for tapping, so any tag but a passport soon lifts off.
                if action["reader"] == "rig" and not decode_tag(bytes(tag.memory)).passport:
                    asyncio.get_running_loop().call_later(TAP_DURATION_S, reader.lift, tag)
        elif station and action["do"] == "plug":
            reader = station.readers[action["reader"]]
            await asyncio.to_thread(reader.unplug if reader.plugged else reader.plug)
        elif station and action["do"] == "button":
            gpio_pin_by_name = dict(pins_in_use(station.config))
            station.hold(gpio_pin_by_name[action["button"]], down=bool(action["down"]))
        else:
            raise ValueError(action["do"])

    def _describe_scene(self) -> dict[str, Any]:
        """Return what the page draws: the caption, the tags and the stations' hardware."""
        scene = self._scene
        stations = list(scene.stations.values())
        # A `uid` is a tag's serial number, and `chip.tags` are the tags that lie on a reader.
        location_by_uid = {
            tag.uid: [station.config.station.id, name]
            for station in stations
            for name, reader in station.readers.items()
            for tag in reader.chip.tags
        }
        return {
            "story": scene.caption,  # the line of narration that is on show
            "playing": scene.playing,
            "office_password": OFFICE_PASSWORD,  # for the pages in which a station is managed
            "tags": [
                {
                    "id": key,
                    "at": location_by_uid.get(tag.uid),
                    **_kind_and_label(key, scene.contents.get(key)),
                }
                for key, tag in scene.tags.items()
            ],
            "stations": [
                {
                    "id": station.config.station.id,
                    "unit": station.config.rig and station.config.rig.unit,  # a rig's vehicle
                    "port": station.config.web and station.config.web.port,
                    "readers": {name: reader.plugged for name, reader in station.readers.items()},
                    # Each slot stands for an assignment, the place or job that a crew is given.
                    "slots": {slot.id: slot.assignment for slot in station.config.slot},
                    "pins": {
                        name: station.is_high(pin) for name, pin in pins_in_use(station.config)
                    },
                }
                for station in stations
            ],
        }


def control_routes(scene: Scene) -> list[web.AbstractRouteDef]:
    """Return the routes under /demo/ that show and work this scene."""
    return DemoControls(scene).routes()


def _kind_and_label(key: str, holder: object) -> dict[str, str]:
    """Return how the page shows a tag. `holder` is the person, passport or command on it."""
    if isinstance(holder, Person):
        return {"kind": "name", "label": holder.name}
    if isinstance(holder, Passport):
        return {"kind": "passport", "label": f"{holder.crew.replace('/', ' ')} passport"}
    return {"kind": "other", "label": key}
