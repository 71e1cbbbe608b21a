"""This module handles the office's HTTP requests, all of which are under /office/.

The office is the set of web pages in which a department manages its station (this program).
Middleware has already checked each request's host and origin. This adds the office's password, and
turns a UserError into a 409 with its message. Work that blocks runs on other threads, because the
same server keeps the incident commander's page up to date.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from aiohttp import web

from station import __version__
from station.errors import UserError
from station.office.credentials import same_code
from station.office.office import Office
from station.office.requests import read_json
from station.web.child import ChildProcesses
from station.web.guard import WrongTries

STATIC = Path(__file__).with_name("static")
NO_OFFICE = "This station has no office. To turn it on, run on the station: sudo station office"
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class OfficeRoutes:
    """These are the handlers for one run of the web server, on the given port."""

    def __init__(self, office: Office, port: int) -> None:
        self._office, self._credentials = office, office.credentials
        # Browsers share cookies between the ports of a host, so the name includes the port.
        self._cookie_name = f"station-office-{port}"
        self._wrong_tries = WrongTries(what="tries")  # Its `check` raises 429 after too many.
        self._hash_lock = asyncio.Lock()  # Hashing a password takes 16 MB and a processor.
        self._children = ChildProcesses()  # for slow work, such as making a report

    def routes(self) -> list[web.AbstractRouteDef]:
        table = (
            (web.get, "", self._add_slash),
            (web.get, "/", self._index),
            (web.get, "/status", self._status),
            (web.post, "/claim", self._claim),
            (web.post, "/tap", self._tap),
            (web.post, "/sign-in", self._sign_in),
            (web.post, "/sign-out", self._sign_out),
            (web.post, "/pair", self._pair),
            (web.post, "/do/{name}", self._act),
            (web.get, "/files/{name}", self._transfer),
            (web.put, "/files/{name}", self._transfer),
        )
        handled = (route(f"/office{path}", self._guarded(each)) for route, path, each in table)
        return [*handled, web.static("/office/static", STATIC)]

    def _guarded(self, handler: Handler) -> Handler:
        """Wrap a handler so that it gives 404 if the office is off, and HTTP errors for faults."""

        async def handle(request: web.Request) -> web.StreamResponse:
            if not self._office.exists:
                raise web.HTTPNotFound(text=NO_OFFICE)
            try:
                return await handler(request)
            except UserError as error:
                raise web.HTTPConflict(text=str(error)) from None
            except ConnectionError:
                raise
            except OSError as error:
                text = f"The station's memory card failed: {error.strerror}."
                raise web.HTTPInsufficientStorage(text=text) from None

        return handle

    def _require_session(self, request: web.Request) -> None:
        if not self._credentials.is_session(
            request.cookies.get(self._cookie_name, ""), extend=True
        ):
            raise web.HTTPUnauthorized(text="Sign in to the office again.")

    def _start_session(self) -> web.Response:
        response, token = web.json_response({}), self._credentials.start_session()
        response.set_cookie(
            self._cookie_name, token, path="/office", httponly=True, samesite="Strict"
        )
        return response

    async def _add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound("/office/")

    async def _index(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(STATIC / "index.html")

    async def _status(self, request: web.Request) -> web.Response:
        """Say what the page must show. The page asks all the time, so this extends no session."""
        office, station = self._office, self._office.station
        token = request.cookies.get(self._cookie_name, "")
        status: dict[str, Any] = {
            "first_run": office.first_run,  # whether a new station is being set up
            "has_password": self._credentials.has_password,
            "has_code": bool(self._credentials.code),  # the one-time set-up code
            "signed_in": self._credentials.is_session(token, extend=False),
        }
        if status["signed_in"]:
            status |= {
                "version": __version__,
                "starts": office.starts,  # a count, by which the page notices a restart
                "ready": office.ready,  # running, and not about to restart
                "station": station and station.rules.station,  # its id
                "role": station
                and station.rules.role,  # a command "board" or a fire engine's "rig"
                "incident": bool(station and station.state.incident.is_open),
                "step": office.folder.read("first-run").get("step"),  # of the set-up
                # A main station shares its roster and network with those paired with it.
                "main": office.folder.read("main").get("station"),
                "paired": office.paired_stations(),
                "notice": office.notice,  # a warning, as when a change was undone
                # A job is background work that needs hands, such as writing a tag. It is given
                # up if the page stops asking for its `progress`.
                "job": office.job and office.job.progress(),
            }
        return web.json_response(status)

    async def _claim(self, request: web.Request) -> web.Response:
        """Check the one-time set-up code, and make the given password the office's."""
        from station.office.access import set_password

        fields = await read_json(request)
        self._wrong_tries.check(request)
        if not same_code(str(fields.get("code")), self._credentials.code):
            self._wrong_tries.add(request)
            raise web.HTTPUnauthorized(text="That is not the set-up code.")
        await asyncio.to_thread(set_password, self._office, str(fields.get("password", "")))
        return self._start_session()

    async def _tap(self, request: web.Request) -> web.Response:
        """Give the set-up code to a visitor who proves their presence with a tag on a reader."""
        from station.office.readers import code_for_a_tap

        # A request with no "id" starts a job that waits for the tap. Later ones give that job's id.
        return web.json_response(code_for_a_tap(self._office, (await read_json(request)).get("id")))

    async def _sign_in(self, request: web.Request) -> web.Response:
        password = str((await read_json(request)).get("password"))
        self._wrong_tries.check(request)
        uncount_try = self._wrong_tries.add(request)  # first, so simultaneous guesses all count
        async with self._hash_lock:
            is_right = await asyncio.to_thread(self._credentials.is_password, password)
        if not is_right:
            raise web.HTTPUnauthorized(text="That is not the office password.")
        uncount_try()
        return self._start_session()

    async def _sign_out(self, request: web.Request) -> web.Response:
        self._credentials.end_session(request.cookies.get(self._cookie_name, ""))
        return web.json_response({})

    async def _pair(self, request: web.Request) -> web.Response:
        """Pair with another station, if it has sent the code that this one showed."""
        from station.office import actions, pairing

        fields = await read_json(request)
        self._wrong_tries.check(request)
        code, expires_at = self._office.pairing_code
        if time.monotonic() > expires_at or not same_code(str(fields.get("code")), code):
            self._wrong_tries.add(request)
            raise web.HTTPUnauthorized(text="That pairing code is wrong, used or too old.")
        answer = await asyncio.to_thread(actions.change, self._office, pairing.admit, fields)
        return web.json_response(answer)

    async def _act(self, request: web.Request) -> web.Response:
        """Run the action that the path names, with the JSON body as its arguments."""
        from station.office import actions  # It is large and seldom needed, so it loads late.

        self._require_session(request)
        name, fields = request.match_info["name"], await read_json(request)
        if name not in actions.NAMES:
            raise web.HTTPNotFound(text="The office has no such action.")
        return web.json_response(await asyncio.to_thread(actions.run, self._office, name, fields))

    async def _transfer(self, request: web.Request) -> web.StreamResponse:
        """Pass an upload or a download to its handler, which is found by method and name."""
        from station.office.transfers import TRANSFERS

        self._require_session(request)
        if not (transfer := TRANSFERS.get((request.method, request.match_info["name"]))):
            raise web.HTTPNotFound(text="The office has no such file.")
        return await transfer(self._office, request, self._children)
