"""This module serves the incident reports that the web page downloads. A separate process makes
each report, so that a long PDF never slows the station, the daemon that tracks the crews.
"""

import re
from collections.abc import Callable

from aiohttp import web

from station.settings.schema import StationSection
from station.web.child import ChildProcesses

CONTENT_TYPES = {"pdf": "application/pdf", "html": "text/html", "csv": "text/csv"}
# NERIS is the United States' national system for reporting incidents.
CONTENT_TYPES["json"] = CONTENT_TYPES["neris"] = "application/json"


class Reports:
    """The request handlers that list incidents and download reports.

    `check_access` raises an HTTP error for a request that may not have them.
    """

    def __init__(
        self,
        station: StationSection,
        check_access: Callable[[web.Request], None],
        children: ChildProcesses,
    ) -> None:
        self._station_settings = station
        self._check_access = check_access
        self._children = children

    async def incidents(self, request: web.Request) -> web.Response:
        """Respond with the list of the incidents in the journal (the file of events), as JSON."""
        self._check_access(request)  # past incidents reveal more than the live page does
        listing = await self._run_report_command({"format": "json"}, "--list")
        return web.Response(body=listing, content_type=CONTENT_TYPES["json"])

    async def report(self, request: web.Request) -> web.Response:
        """Respond with one report, made with the options in the query string."""
        self._check_access(request)
        options = {"format": "json"} | dict(request.query)
        file_format = options["format"]
        flags = ["--no-appendix"] if options.pop("appendix", "") == "no" else []
        # Each key is passed on as the option of `station report` that has the same name.
        keys_known = options.keys() <= {"format", "incident", "at", "table", "paper"}
        values_printable = all(
            value.isprintable() and len(value) <= 200 for value in options.values()
        )
        if not (keys_known and values_printable and file_format in CONTENT_TYPES):
            raise web.HTTPBadRequest(
                text=f"Give a format ({', '.join(CONTENT_TYPES)}), "
                "and incident, at, table, paper or appendix=no."
            )
        name = re.sub("[^A-Za-z0-9.-]", "_", options.get("incident", self._station_settings.id))
        headers = {"Content-Disposition": f'attachment; filename="report-{name}.{file_format}"'}
        return web.Response(
            body=await self._run_report_command(options, *flags),
            content_type=CONTENT_TYPES[file_format],
            headers=headers,
        )

    async def _run_report_command(self, options: dict[str, str], *flags: str) -> bytes:
        """Run `station report` at low priority and return its output, or raise an HTTP error."""
        options = options | {
            "journal": str(self._station_settings.journal),
            "department": self._station_settings.department,
        }
        if self._station_settings.timezone:
            options["timezone"] = self._station_settings.timezone
        arguments = (f"--{key}={value}" for key, value in options.items())
        return await self._children.run("station", "report", *flags, *arguments)
