"""This module runs a small web server for the first run of a station that has no settings yet.

It serves only the office: the web pages in which a department sets up and manages its station.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import closing

from aiohttp import web

from station.errors import UserError
from station.host.addresses import page_addresses
from station.host.notify import Notifier
from station.office.office import Office
from station.office.routes import OfficeRoutes
from station.records import lock
from station.web.guard import AccessControl
from station.web.routes import STATIC as STATIC_FOLDER

log = logging.getLogger(__name__)


def serve_first_run(office: Office, stopping: Callable[[], bool]) -> None:
    """Serve the set-up page until the settings have been written, or `stopping` returns True."""
    # The lock keeps a second station out of the data folder. The Notifier reports to systemd.
    with lock.hold(office.data_dir), closing(Notifier()) as notifier:
        try:
            asyncio.run(_serve(office, stopping, notifier))
        finally:
            office.end_job()  # A background job may still hold the tag readers and GPIO pins.


async def _serve(office: Office, stopping: Callable[[], bool], notifier: Notifier) -> None:
    web_settings, credentials = office.options.setup_page, office.credentials
    assert web_settings is not None

    async def redirect_to_office(request: web.Request) -> web.Response:
        raise web.HTTPFound("/office/")

    # With no PIN, this only refuses unknown host names and requests from other sites.
    guard = AccessControl(web_settings, pin=None, data_dir=office.data_dir)
    app = web.Application(middlewares=[guard.middleware])
    app.on_response_prepare.append(guard.add_headers)
    app.add_routes([web.get("/", redirect_to_office), web.static("/static", STATIC_FOLDER)])
    app.add_routes(OfficeRoutes(office, web_settings.port).routes())
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=5)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, web_settings.host, web_settings.port).start()
        except OSError as error:
            raise UserError(
                f"--setup: the page cannot be served on port {web_settings.port}: "
                f"{error.strerror}. Name another port."
            ) from None
        addresses = " or ".join(page_addresses(web_settings.host, web_settings.port))
        log.warning("This station is not set up. Open %s", addresses)
        # A visitor needs this one-time code to choose the office's password.
        if not credentials.has_password:
            log.warning("Its set-up code is %s", credentials.code or credentials.make_code())
        notifier.say("READY=1")
        while not (stopping() or office.first_run_ended.is_set()):
            notifier.say("WATCHDOG=1")
            await asyncio.sleep(0.1)
    finally:
        await runner.cleanup()
