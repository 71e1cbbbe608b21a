"""The demo's controls: hands on the virtual tags, buttons and plugs. `station run` has none."""

import asyncio
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aiohttp import web

from station.core.model import Passport, Person
from station.settings.pins import pins
from station.tags.decode import decode

if TYPE_CHECKING:
    from station.demo.scene import Scene

FILES = Path(__file__).with_name("static")
TAP = 0.5  # seconds that a helmet tag stays on a rig's reader
FRAME = 0.03


class DemoControls:
    def __init__(self, scene: "Scene") -> None:
        self._scene = scene

    def routes(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/demo/", self._index),
            web.static("/demo/static", FILES),
            web.get("/demo/live", self._live),
            web.post("/demo/act", self._act),
        ]

    async def _index(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(FILES / "index.html")

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        socket, sent = web.WebSocketResponse(max_msg_size=1024), None
        await socket.prepare(request)
        while not socket.closed:
            if (picture := self._picture()) != sent:
                await socket.send_json(sent := picture)
            with suppress(TimeoutError):
                await socket.receive(FRAME)
        return socket

    async def _act(self, request: web.Request) -> web.Response:
        try:
            await self._do(await request.json())
        except (ValueError, LookupError, TypeError) as error:
            raise web.HTTPBadRequest(
                text=f"That is not one of the demo's actions: {error}"
            ) from None
        return web.json_response({"ok": True})

    async def _do(self, act: dict[str, Any]) -> None:
        scene = self._scene
        if act["do"] == "play":
            scene.play_again()
            return
        station = scene.stations[act["station"]] if act.get("station") else None
        scene.take_over()
        if act["do"] == "move":
            tag = scene.tags[act["tag"]]
            reader = station.readers[act["reader"]] if station else None
            scene.lift(tag)
            if reader:
                reader.place(tag)
                if act["reader"] == "rig" and not decode(bytes(tag.memory)).passport:
                    asyncio.get_running_loop().call_later(TAP, reader.lift, tag)
        elif station and act["do"] == "plug":
            reader = station.readers[act["reader"]]
            await asyncio.to_thread(reader.unplug if reader.plugged else reader.plug)
        elif station and act["do"] == "button":
            station.hold(dict(pins(station.config))[act["button"]], bool(act["down"]))
        else:
            raise ValueError(act["do"])

    def _picture(self) -> dict[str, Any]:
        scene = self._scene
        stations = list(scene.stations.values())
        where = {
            tag.uid: [station.config.station.id, name]
            for station in stations
            for name, reader in station.readers.items()
            for tag in reader.chip.tags
        }
        return {
            "story": scene.story,
            "playing": scene.playing,
            "tags": [
                {"id": key, "at": where.get(tag.uid), **_label(key, scene.holders.get(key))}
                for key, tag in scene.tags.items()
            ],
            "stations": [
                {
                    "id": station.config.station.id,
                    "unit": station.config.rig and station.config.rig.unit,
                    "port": station.config.web and station.config.web.port,
                    "readers": {name: one.plugged for name, one in station.readers.items()},
                    "slots": {slot.id: slot.assignment for slot in station.config.slot},
                    "pins": {name: station.lit(pin) for name, pin in pins(station.config)},
                }
                for station in stations
            ],
        }


def _label(key: str, holder: object) -> dict[str, str]:
    if isinstance(holder, Person):
        return {"kind": "name", "label": holder.name}
    if isinstance(holder, Passport):
        return {"kind": "passport", "label": f"{holder.crew.replace('/', ' ')} passport"}
    return {"kind": "other", "label": key}
