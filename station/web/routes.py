"""This module handles the web page's HTTP and WebSocket requests.

The handlers run on the server's thread. They queue commands for the main loop, and read only what
that loop has finished, such as the view (the station's current state).
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aiohttp import WSMsgType, web

from station import calls_for_help, wire
from station.core.events import Record
from station.core.rules import Rules
from station.core.view import View
from station.errors import UserError
from station.inbox import MAX_BYTES as MAX_COMMAND_BYTES, Accept, Inbox
from station.settings.schema import Config
from station.web import feed
from station.web.child import ChildProcesses
from station.web.guard import AccessControl
from station.web.reports import Reports

STATIC = Path(__file__).with_name("static")
HEARTBEAT_S = 0.5  # the page treats the station as lost after five missed heartbeats
SEND_TIMEOUT_S = 5.0
MAX_VIEWERS = 32
MAX_BODY_BYTES = 2 * MAX_COMMAND_BYTES
REPLY_TIMEOUT_S = 10.0


@dataclass(frozen=True)
class StationAccess:
    """The functions by which the page reaches the daemon. Each is safe to call on any thread."""

    rules: Callable[[], Rules]  # the present settings, with the roster
    accept: Accept  # queues a command for the main loop
    alive: Callable[[], bool]  # whether the main loop is still running
    wall: Callable[[], int]  # the wall clock, in milliseconds since 1970
    link_problem: Callable[[], str | None]  # what is wrong with the MQTT connection, if anything
    set_clock: Callable[[object], object]  # sets the wall clock, or raises UserError; it blocks
    recent: Callable[[], list[Record]]  # the recent events, for the timeline


class Routes:
    """The request handlers, with the latest view and the WebSockets of the pages that are open.

    The guard's `check_view` and `check_command` raise 401 if a request lacks a PIN that it needs.
    """

    def __init__(
        self, config: Config, guard: AccessControl, station: StationAccess, view: View
    ) -> None:
        self._config = config
        self._guard = guard
        self._station = station
        self._inbox = Inbox(station.accept)  # parses commands, and passes on the valid ones
        # Each open page has an event that is set when there is a new view to send it.
        self._viewers: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._view = view
        self._view_json: str | None = None

    def app(self) -> web.Application:
        app = web.Application(middlewares=[self._guard.middleware], client_max_size=MAX_BODY_BYTES)
        app.on_response_prepare.append(self._guard.add_headers)
        reports = Reports(self._config.station, self._guard.check_command, ChildProcesses())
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
                web.post("/api/clock", self._set_clock),
                web.post("/api/login", self._login),
                web.post("/api/logout", self._logout),
            ]
        )
        return app

    def show(self, view: View) -> None:
        """Store a new view, and wake the task that sends views to each open page."""
        self._view, self._view_json = view, None
        for changed in self._viewers.values():
            changed.set()

    async def _index(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(STATIC / "index.html")

    async def _setup(self, request: web.Request) -> web.Response:
        """Respond with what the page needs once, when it connects: settings and commands."""
        self._guard.check_view(request)
        may_command = self._guard.may_command(request)
        return web.json_response(feed.setup(self._config, self._station.rules(), may_command))

    async def _state(self, request: web.Request) -> web.Response:
        """Respond with the view as JSON."""
        self._guard.check_view(request)
        if not self._station.alive():
            raise web.HTTPServiceUnavailable(text="The station has stalled.")
        return web.json_response(wire.plain(self._view))

    async def _timeline(self, request: web.Request) -> web.Response:
        """Respond with a line of text for each recent event."""
        self._guard.check_view(request)
        station, view = self._station, self._view
        lines = await asyncio.to_thread(
            lambda: feed.timeline(station.recent(), station.rules(), view)
        )
        return web.json_response(lines)

    async def _people(self, request: web.Request) -> web.Response:
        """Respond with the people in the roster who match the search text `q`."""
        self._guard.check_command(request)  # the list of all staff reveals more than the view
        return web.json_response(
            feed.search_roster(self._station.rules(), request.query.get("q", ""))
        )

    async def _command(self, request: web.Request) -> web.Response:
        """Pass a command to the main loop, and respond with the loop's reply."""
        self._guard.check_command(request)
        loop = asyncio.get_running_loop()
        replies: asyncio.Queue[dict[str, Any]] = asyncio.Queue()

        def reply(command_id: str | None, error: str | None, warning: str | None = None) -> None:
            with suppress(RuntimeError):  # the server has stopped meanwhile
                loop.call_soon_threadsafe(
                    replies.put_nowait, wire.reply(command_id, error, warning)
                )

        self._inbox.receive(await _read_command_body(request), reply)
        try:
            return web.json_response(await asyncio.wait_for(replies.get(), REPLY_TIMEOUT_S))
        except TimeoutError:
            raise web.HTTPServiceUnavailable(text="The station did not answer.") from None

    async def _set_clock(self, request: web.Request) -> web.Response:
        """Set the station's date and time to the browser's. No deadline depends on them."""
        self._guard.check_command(request)
        try:
            await asyncio.to_thread(self._station.set_clock, (await request.json())["unix_ms"])
        except (ValueError, LookupError, TypeError, RecursionError):
            raise web.HTTPBadRequest(text='Send {"unix_ms": 1800000000000}.') from None
        except UserError as error:
            raise web.HTTPConflict(text=str(error)) from None
        return web.json_response({"ok": True})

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
        """Serve the WebSocket that keeps one open page up to date."""
        self._guard.check_view(request)
        # Viewers with no PIN get only half the connections, so they cannot shut the commander out.
        if len(self._viewers) >= MAX_VIEWERS // (1 if self._guard.may_command(request) else 2):
            raise web.HTTPServiceUnavailable(text="Too many pages are open.")
        socket = web.WebSocketResponse(
            max_msg_size=1024, compress=False, heartbeat=SEND_TIMEOUT_S, timeout=0.2
        )
        await socket.prepare(request)
        self._viewers[socket] = asyncio.Event()
        push_task = asyncio.create_task(self._push_updates(request, socket))
        try:
            async for message in socket:  # reading is what notices a close or a missed ping
                if message.type is not WSMsgType.TEXT:
                    break
        finally:
            push_task.cancel()
            del self._viewers[socket]
        return socket

    async def _push_updates(self, request: web.Request, socket: web.WebSocketResponse) -> None:
        """Send one page each new view, and a heartbeat between views.

        A page gets only the newest view when it is ready for one, so a slow page has no backlog.
        """
        changed, sent_view = self._viewers[socket], None
        with suppress(ConnectionError, TimeoutError):
            while True:
                changed.clear()
                if self._station.alive():  # silence is how the page learns of a stall
                    view_is_new, sent_view = sent_view is not self._view, self._view
                    async with asyncio.timeout(SEND_TIMEOUT_S):
                        await socket.send_str(self._live_message(view_is_new))
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), HEARTBEAT_S)
        if request.transport:
            request.transport.abort()

    def _live_message(self, with_view: bool) -> str:
        """Return a WebSocket message: the time, any MQTT problem and, if asked, the view under the
        key "picture".
        """
        station = self._station
        if with_view and self._view_json is None:
            self._view_json = wire.dumps(
                feed.view_payload(self._config, station.rules(), self._view)
            )
        link_json = wire.dumps(station.link_problem())
        view_json = self._view_json if with_view else "null"
        return f'{{"now":{station.wall()},"link_problem":{link_json},"picture":{view_json}}}'


async def _read_command_body(request: web.Request) -> bytes:
    """Read a command's body, and refuse an oversized one unless it is a call for help such as a
    mayday.
    """
    body = b""  # Reading stops at SEARCHED_BYTES, as much as is searched for a call for help.
    while len(body) < calls_for_help.SEARCHED_BYTES and (
        chunk := await request.content.read(calls_for_help.SEARCHED_BYTES)
    ):
        body += chunk
    # `fields_of` makes out what keys and values it can, even in JSON that was cut short.
    if len(body) > MAX_BODY_BYTES and not calls_for_help.call_for_help(
        calls_for_help.fields_of(body)
    ):
        raise web.HTTPRequestEntityTooLarge(MAX_BODY_BYTES, request.content_length or len(body))
    return body
