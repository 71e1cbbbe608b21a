"""The page's downloads. Another process makes them, so that a long PDF never slows the board."""

import asyncio
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from station.settings.schema import StationSection
from station.web.guard import Guard

TYPES = {"pdf": "application/pdf", "html": "text/html", "csv": "text/csv"}
TYPES["json"] = "application/json"
WITHIN = 300  # seconds


class Reports:
    def __init__(self, station: StationSection, guard: Guard) -> None:
        self._station = station
        self._guard = guard
        self._turn = asyncio.Semaphore(2)  # one download, and the list beside it

    async def incidents(self, request: web.Request) -> web.Response:
        self._guard.check_command(request)  # past fires are more than the picture shows
        listed = await self._run({"format": "json"}, "--list")
        return web.Response(body=listed, content_type=TYPES["json"])

    async def report(self, request: web.Request) -> web.Response:
        self._guard.check_command(request)
        options = {"format": "json"} | dict(request.query)
        form = options["format"]
        known = options.keys() <= {"format", "incident", "at", "table", "paper"}
        plain = all(value.isprintable() and len(value) <= 200 for value in options.values())
        if not (known and plain and form in TYPES):
            raise web.HTTPBadRequest(
                text=f"Give a format ({', '.join(TYPES)}), and incident, at, table or paper."
            )
        name = re.sub("[^A-Za-z0-9.-]", "_", options.get("incident", self._station.id))
        saved = {"Content-Disposition": f'attachment; filename="report-{name}.{form}"'}
        return web.Response(body=await self._run(options), content_type=TYPES[form], headers=saved)

    async def _run(self, options: dict[str, str], *flags: str) -> bytes:
        if self._turn.locked():
            raise web.HTTPTooManyRequests(text="Other reports are being made. Try again shortly.")
        options = options | {"journal": str(self._station.journal)}
        if self._station.timezone:
            options["timezone"] = self._station.timezone
        async with self._turn:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "station", "report", *flags),
                *(f"--{key}={value}" for key, value in options.items()),
                stdout=asyncio.subprocess.PIPE,
                stderr=asyncio.subprocess.PIPE,
                cwd="/",
                env=os.environ | {"STATION_CONFIG": ""},  # it may be half edited
            )
            try:
                with suppress(OSError):  # it must not share the favours of the service
                    os.setpriority(os.PRIO_PROCESS, process.pid, 15)
                    Path(f"/proc/{process.pid}/oom_score_adj").write_text("1000")
                made, said = await asyncio.wait_for(process.communicate(), WITHIN)
            except TimeoutError:
                raise web.HTTPServiceUnavailable(text="That took too long to make.") from None
            finally:
                if process.returncode is None:
                    process.kill()
        if process.returncode:
            last = (said.decode(errors="replace").splitlines() or ["It was stopped."])[-1]
            refusal = web.HTTPBadRequest if process.returncode == 2 else web.HTTPServiceUnavailable
            raise refusal(text=last.removeprefix("error: "))
        return made
