"""This module handles the uploads and downloads of the office, the management web pages.

Reports, labels, attendance and the daily self-test are made by the `station` command line, each in
a child process of low priority. `children.run` runs a Python module so, and returns its output.
`office.folder` stores the uploads, and small JSON files by name.
"""

import asyncio
import json
import re
import secrets
from collections.abc import Awaitable, Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from aiohttp import web

from station.errors import UserError
from station.office import backup, people, restore
from station.office.daily_check import in_office_words
from station.office.folder import time_stamp
from station.office.list_files import MAX_MEMBERS
from station.office.office import Office
from station.office.requests import CHUNK_BYTES, check_upload_size
from station.roster.members import COLUMNS
from station.roster.table import MAX_BYTES as MAX_ROSTER_BYTES
from station.web.child import ChildProcesses
from station.web.reports import Reports

Transfer = Callable[[Office, web.Request, ChildProcesses], Awaitable[web.StreamResponse]]


async def _receive(office: Office, request: web.Request, name: str, limit: int) -> None:
    """Store an upload in the office's folder, once it has arrived whole."""
    office.require_idle()  # This raises UserError while an incident is open.
    check_upload_size(request, limit, office.folder.path)
    with TemporaryDirectory(dir=office.folder.path) as scratch:
        with (partial := Path(scratch, name)).open("wb") as file:
            async for chunk in request.content.iter_chunked(CHUNK_BYTES):
                office.require_idle()
                await asyncio.to_thread(file.write, chunk)
        partial.replace(office.folder.path / name)


async def _send(request: web.Request, path: Path, name: str) -> web.StreamResponse:
    """Send a file whole, so that the caller may then remove it."""
    response = web.StreamResponse(headers={"Content-Disposition": f'attachment; filename="{name}"'})
    response.content_type, response.content_length = "application/octet-stream", path.stat().st_size
    await response.prepare(request)
    with path.open("rb") as file:
        while chunk := await asyncio.to_thread(file.read, CHUNK_BYTES):
            await response.write(chunk)
    await response.write_eof()
    return response


def _query_as_options(request: web.Request, *known: str) -> list[str]:
    """Return the query as options of a command. Only the `known` ones may be in it."""
    for key, value in request.query.items():
        if key not in known or not value.isprintable() or len(value) > 200:
            raise web.HTTPBadRequest(text=f"Give only these, in plain text: {', '.join(known)}.")
    return [f"--{key}={value}" for key, value in request.query.items() if value]


async def upload_roster(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.Response:
    """Store an uploaded roster (the list of members), for `read_roster` to read."""
    people.require_own_lists(office)  # It refuses if the roster comes from another station.
    office.folder.remove("upload")  # the result of reading the previous upload
    await _receive(office, request, people.UPLOAD_FILE, MAX_ROSTER_BYTES)
    return web.json_response({})


async def read_roster(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.Response:
    """Read the uploaded roster as the query says, and store the result as "upload".

    For each of a roster's COLUMNS, the query may give the heading to read. `sheet` chooses a
    workbook's sheets, `all_ours` ignores the members' departments, and `file` is the name to show.
    """
    _query_as_options(request, "file", "sheet", "all_ours", *COLUMNS)  # only to check the query
    query, path = request.query, office.folder.path / people.UPLOAD_FILE
    choices = {
        "columns": {column: query[column] for column in COLUMNS if query.get(column)},
        "sheets": query.getall("sheet", []),
        "all_ours": "all_ours" in query,
    }
    arguments = (str(path), office.running().rules.department, json.dumps(choices))
    printed = await children.run("station.office.read_upload", *arguments)
    reading, name = await asyncio.to_thread(json.loads, printed), query.get("file", "The file")

    def reworded(message: str) -> str:
        """Leave out of a message the path of the upload, and the command line's options."""
        message = re.sub(r", or choose it: --column.*\]", ", or choose it here", message)
        remedy = "If they are yours, say so under Choose the columns."
        message = re.sub("Rename or remove the department column.*", remedy, message)
        return message.replace("with --sheet or roster_sheets", "here").replace(str(path), name)

    if len(reading["entries"]) > MAX_MEMBERS:
        reading |= {"entries": [], "error": f"The office keeps up to {MAX_MEMBERS:,} members."}
    reading["error"] = reading["error"] and reworded(reading["error"])
    reading["warnings"] = [*map(reworded, reading["warnings"])]
    # The random id lets the user later accept exactly the result that they were shown.
    reading |= {"name": name, "reading": secrets.token_hex(8), "chosen": choices}
    await asyncio.to_thread(office.folder.write, "upload", reading)
    return web.json_response({})


async def upload_backup(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.Response:
    office.refuse_in_demo()
    await _receive(office, request, restore.UPLOAD_FILE, backup.MAX_BYTES)
    return web.json_response({})


async def download_backup(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.StreamResponse:
    """Send a new backup, or the backup of earlier settings that `replaced` in the query names."""
    if name := request.query.get("replaced"):
        if name not in backup.list_replaced(office)["replaced"]:
            raise web.HTTPNotFound(text="There is no such backup.")
        return await _send(request, office.folder.path / backup.REPLACED_FOLDER / name, name)
    station_id = office.running().rules.station
    name = f"{station_id}-{time_stamp()}.zip"

    def write(target: Path) -> None:
        with office.sole_change():  # so that no change is made meanwhile
            backup.write_backup(office, target)

    with TemporaryDirectory(dir=office.folder.path) as scratch:
        await asyncio.to_thread(write, Path(scratch, name))
        response = await _send(request, Path(scratch, name), name)
    office.folder.record("A backup was downloaded.")  # in the log of changes
    return response


async def labels(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.StreamResponse:
    """Send a PDF of labels to print and stick on tags."""
    options = _query_as_options(request, "member", "unit", "blank", "paper")
    return await _made_by_command(office, request, children, "labels.pdf", "labels", *options)


async def attendance(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.StreamResponse:
    """Send a table of who attended which incidents."""
    options = _query_as_options(request, "format", "from", "to", "member", "paper")
    if (ending := request.query.get("format")) not in ("json", "csv", "xlsx", "pdf"):
        raise web.HTTPBadRequest(text="Give a format: json, csv, xlsx or pdf.")
    name = f"attendance.{ending}"
    return await _made_by_command(office, request, children, name, "attendance", *options)


async def _made_by_command(
    office: Office, request: web.Request, children: ChildProcesses, name: str, *command: str
) -> web.StreamResponse:
    """Run a `station` command that writes a file, and send that file under `name`."""
    with TemporaryDirectory() as scratch:
        out = Path(scratch, name)
        await children.run("station", *command, f"--config={office.config_path}", f"--out={out}")
        return await _send(request, out, name)


async def daily_check(
    office: Office, request: web.Request, children: ChildProcesses
) -> web.Response:
    """Run the self-test, and send its results with remedies that need no terminal."""
    command = ("station", "doctor", "--json", f"--config={office.config_path}")
    # Exit status 1 means that the test ran and found a fault.
    found = json.loads(await children.run(*command, ok_exit_codes=(0, 1)) or "{}")
    if "checks" not in found:
        raise UserError("The check itself failed; see the station's log.")
    return web.json_response({"findings": [*map(in_office_words, found["checks"])]})


async def incidents(office: Office, request: web.Request, children: ChildProcesses) -> web.Response:
    return await _reports(office, children).incidents(request)


async def report(office: Office, request: web.Request, children: ChildProcesses) -> web.Response:
    return await _reports(office, children).report(request)


def _reports(office: Office, children: ChildProcesses) -> Reports:
    # The office's routes have checked the session already.
    return Reports(
        office.running().config.station, check_access=lambda request: None, children=children
    )


# Each handler is keyed by the HTTP method and the last word of the URL.
TRANSFERS: dict[tuple[str, str], Transfer] = {
    ("PUT", "roster"): upload_roster,
    ("GET", "roster"): read_roster,
    ("PUT", "backup"): upload_backup,
    ("GET", "backup"): download_backup,
    ("GET", "labels"): labels,
    ("GET", "attendance"): attendance,
    ("GET", "check"): daily_check,
    ("GET", "incidents"): incidents,
    ("GET", "report"): report,
}
