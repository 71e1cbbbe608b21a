"""The page's routes. They run on the server's thread, and only read what the loop has finished."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aiohttp import WSMsgType, web

from station import distress, wire
from station.core.events import Record
from station.core.rules import Rules
from station.core.view import View
from station.inbox import MAX_BYTES, Accept, Inbox
from station.settings.schema import Config
from station.web import feed
from station.web.guard import Guard
from station.web.reports import Reports

STATIC = Path(__file__).with_name("static")
BEAT = 0.5  # the page gives the station up after five of these
SEND_WITHIN = 5.0
MAX_VIEWERS = 32
MAX_BODY = 2 * MAX_BYTES
REPLY_WITHIN = 10.0


@dataclass(frozen=True)
class StationAccess:
    """What the page may ask of the daemon. Each is safe on any thread."""

    rules: Callable[[], Rules]
    accept: Accept
    alive: Callable[[], bool]
    wall: Callable[[], int]
    link_problem: Callable[[], str | None]
    recent: Callable[[], list[Record]]


class Routes:
    def __init__(self, config: Config, guard: Guard, station: StationAccess, view: View) -> None:
        self._config = config
        self._guard = guard
        self._station = station
        self._inbox = Inbox(station.accept)
        self._viewers: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._view = view
        self._picture: str | None = None

    def app(self) -> web.Application:
        app = web.Application(middlewares=[self._guard.middleware], client_max_size=MAX_BODY)
        app.on_response_prepare.append(self._guard.add_headers)
        reports = Reports(self._config.station, self._guard)
        app.add_routes(
            [
                web.get("/", self._index),
                web.static("/static", STATIC),
                web.get("/api/setup", self._setup),
                web.get("/api/state", self._state),
                web.get("/api/live", self._live),
                web.get("/api/timeline", self._timeline),
                web.get("/api/people", self._people),
                web.get("/api/incidents", reports.incidents),
                web.get("/api/report", reports.report),
                web.post("/api/command", self._command),
                web.post("/api/login", self._login),
                web.post("/api/logout", self._logout),
            ]
        )
        return app

    def show(self, view: View) -> None:
        self._view, self._picture = view, None
        for changed in self._viewers.values():
            changed.set()

    async def _index(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(STATIC / "index.html")

    async def _setup(self, request: web.Request) -> web.Response:
        self._guard.check_view(request)
        allowed = self._guard.may_command(request)
        return web.json_response(feed.setup(self._config, self._station.rules(), allowed))

    async def _state(self, request: web.Request) -> web.Response:
        self._guard.check_view(request)
        if not self._station.alive():
            raise web.HTTPServiceUnavailable(text="The station has stalled.")
        return web.json_response(wire.plain(self._view))

    async def _timeline(self, request: web.Request) -> web.Response:
        self._guard.check_view(request)
        station, view = self._station, self._view
        lines = await asyncio.to_thread(
            lambda: feed.timeline(station.recent(), station.rules(), view)
        )
        return web.json_response(lines)

    async def _people(self, request: web.Request) -> web.Response:
        self._guard.check_command(request)  # the roster is more than the picture shows
        return web.json_response(feed.people(self._station.rules(), request.query.get("q", "")))

    async def _command(self, request: web.Request) -> web.Response:
        self._guard.check_command(request)
        loop = asyncio.get_running_loop()
        replies: asyncio.Queue[dict[str, Any]] = asyncio.Queue()

        def reply(command_id: str | None, error: str | None, warning: str | None = None) -> None:
            with suppress(RuntimeError):  # the server has stopped meanwhile
                loop.call_soon_threadsafe(
                    replies.put_nowait, wire.reply(command_id, error, warning)
                )

        self._inbox.receive(await _command_body(request), reply)
        try:
            return web.json_response(await asyncio.wait_for(replies.get(), REPLY_WITHIN))
        except TimeoutError:
            raise web.HTTPServiceUnavailable(text="The station did not answer.") from None

    async def _login(self, request: web.Request) -> web.Response:
        try:
            pin = (await request.json())["pin"]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise web.HTTPBadRequest(text='Send {"pin": "..."}.') from None
        response = web.json_response({"ok": True})
        self._guard.sign_in(request, str(pin), response)
        return response

    async def _logout(self, request: web.Request) -> web.Response:
        response = web.json_response({"ok": True})
        self._guard.sign_out(response)
        return response

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        self._guard.check_view(request)
        # Onlookers may fill only half the places, so that they cannot shut the commander out.
        if len(self._viewers) >= MAX_VIEWERS // (1 if self._guard.may_command(request) else 2):
            raise web.HTTPServiceUnavailable(text="Too many pages are open.")
        socket = web.WebSocketResponse(
            max_msg_size=1024, compress=False, heartbeat=SEND_WITHIN, timeout=0.2
        )
        await socket.prepare(request)
        self._viewers[socket] = asyncio.Event()
        pushing = asyncio.create_task(self._push(request, socket))
        try:
            async for message in socket:  # reading is what notices a close or a missed ping
                if message.type is not WSMsgType.TEXT:
                    break
        finally:
            pushing.cancel()
            del self._viewers[socket]
        return socket

    async def _push(self, request: web.Request, socket: web.WebSocketResponse) -> None:
        """Each viewer gets the newest picture when it is ready for one, so none has a backlog."""
        changed, sent = self._viewers[socket], None
        with suppress(ConnectionError, TimeoutError):
            while True:
                changed.clear()
                if self._station.alive():  # silence is how the page learns of a stall
                    fresh, sent = sent is not self._view, self._view
                    async with asyncio.timeout(SEND_WITHIN):
                        await socket.send_str(self._message(fresh))
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), BEAT)
        if request.transport:
            request.transport.abort()

    def _message(self, with_picture: bool) -> str:
        station = self._station
        if with_picture and self._picture is None:
            self._picture = wire.dumps(feed.picture(self._config, station.rules(), self._view))
        link, picture = (
            wire.dumps(station.link_problem()),
            self._picture if with_picture else "null",
        )
        return f'{{"now":{station.wall()},"link_problem":{link},"picture":{picture}}}'


async def _command_body(request: web.Request) -> bytes:
    """A call for help is read well past the limit that refuses any other request."""
    body = b""
    while len(body) < distress.SEARCHED and (more := await request.content.read(distress.SEARCHED)):
        body += more
    if len(body) > MAX_BODY and not distress.call_for_help(distress.fields_of(body)):
        raise web.HTTPRequestEntityTooLarge(MAX_BODY, request.content_length or len(body))
    return body
