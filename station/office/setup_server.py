"""This module serves the office by itself, for the first run of a station that has no settings."""

import asyncio
import logging
import threading
from contextlib import closing

from aiohttp import web

from station.errors import UserError
from station.host.addresses import page_addresses
from station.host.notify import Notifier
from station.office.office import Office
from station.office.routes import OfficeRoutes
from station.records import lock
from station.web.guard import AccessControl
from station.web.routes import STATIC

log = logging.getLogger(__name__)


def serve_first_run(office: Office, stopping: threading.Event) -> None:
    """Serve the set-up page until the station file has been written, or `stopping` is set."""
    with lock.hold(office.data_dir), closing(Notifier()) as notifier:
        try:
            asyncio.run(_serve(office, stopping, notifier))
        finally:
            office.end_job()  # It has the readers and the pins.


async def _serve(office: Office, stopping: threading.Event, notifier: Notifier) -> None:
    page, credentials = office.options.setup_page, office.credentials
    assert page is not None

    async def to_office(request: web.Request) -> web.Response:
        raise web.HTTPFound("/office/")

    guard = AccessControl(page, None, office.data_dir)
    app = web.Application(middlewares=[guard.middleware])
    app.on_response_prepare.append(guard.add_headers)
    app.add_routes([web.get("/", to_office), web.static("/static", STATIC)])
    app.add_routes(OfficeRoutes(office, page.port).routes())
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=5)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, page.host, page.port).start()
        except OSError as error:
            raise UserError(
                f"--setup: the page cannot be served on port {page.port}: {error.strerror}. "
                "Name another port."
            ) from None
        addresses = " or ".join(page_addresses(page.host, page.port))
        log.warning("This station is not set up. Open %s", addresses)
        if not credentials.has_password:
            log.warning("Its set-up code is %s", credentials.code or credentials.make_code())
        notifier.say("READY=1")
        while not (stopping.is_set() or office.first_run_ended.is_set()):
            notifier.say("WATCHDOG=1")
            await asyncio.sleep(0.1)
    finally:
        await runner.cleanup()
