"""This module runs the thread that serves the web page. If the server cannot listen on its port,
the station carries on and raises an alert.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Sequence

from aiohttp import web
from aiohttp.typedefs import Handler

from station.core.view import View
from station.settings.schema import Config
from station.settings.secrets import page_pin
from station.web.guard import AccessControl
from station.web.routes import Routes, StationAccess

LISTEN_RETRY_S = 2.0
DRAIN_TIMEOUT_S = 3  # how long a shutdown waits for POST requests to be answered
log = logging.getLogger(__name__)


class WebServer:
    """The web server and its thread. Call `show` at least once before `start`.

    `station` has the functions by which requests reach the daemon that tracks the crews.
    `report_trouble` is given the reason why the server cannot listen, or None once it is listening.
    """

    def __init__(
        self,
        config: Config,
        station: StationAccess,
        report_trouble: Callable[[str | None], None],
        extra_routes: Sequence[web.AbstractRouteDef] = (),
    ) -> None:
        assert config.web is not None
        self._config = config
        self._address = (config.web.host, config.web.port)
        # The guard decides who may view the page, and who has the PIN that allows commands.
        self._guard = AccessControl(config.web, page_pin(config.web), config.station.data_dir)
        self._station = station
        self._report_trouble = report_trouble
        self._extra_routes = extra_routes
        self._routes: Routes | None = None
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="page", daemon=True)

    def show(self, view: View) -> None:
        """Pass a new view (the station's current state) to the server's thread."""
        if self._routes is None:
            self._routes = Routes(self._config, self._guard, self._station, view)
        self._loop.call_soon_threadsafe(self._routes.show, view)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join(timeout=3)
        if not self._thread.is_alive():
            self._loop.close()

    def _run(self) -> None:
        self._loop.run_until_complete(self._serve())

    async def _serve(self) -> None:
        assert self._routes is not None
        app = self._routes.app()
        app.add_routes(self._extra_routes)
        pending_posts: set[int] = set()  # the ids of the POST requests that are being answered

        @web.middleware
        async def track_posts(request: web.Request, handler: Handler) -> web.StreamResponse:
            if request.method == "POST":
                pending_posts.add(id(request))
            try:
                return await handler(request)
            finally:
                pending_posts.discard(id(request))

        app.middlewares.append(track_posts)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2, keepalive_timeout=15)
        await runner.setup()
        async with asyncio.TaskGroup() as tasks:  # so that an error in a task ends this thread
            listening = tasks.create_task(self._listen(runner))
            await self._stopping.wait()
            listening.cancel()
        # The request that caused a restart must still get its answer.
        deadline = time.monotonic() + DRAIN_TIMEOUT_S
        while pending_posts and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
        await runner.cleanup()

    async def _listen(self, runner: web.AppRunner) -> None:
        """Keep trying to listen, because an access point's address may not exist yet at boot."""
        host, port = self._address
        while True:
            site = web.TCPSite(runner, host, port)
            try:
                await site.start()
            except OSError as error:
                await site.stop()
                self._report_trouble(
                    f"The page cannot be served on {host}:{port}: {error.strerror}."
                )
                await asyncio.sleep(LISTEN_RETRY_S)
            else:
                log.info("the page is at http://%s:%d/", f"[{host}]" if ":" in host else host, port)
                self._report_trouble(None)
                return
