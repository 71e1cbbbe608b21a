"""This module reads the bodies of HTTP requests to the office, and enforces limits on their size.

The office is the set of web pages in which a department manages its station.
"""

import json
import shutil
from pathlib import Path
from typing import Any

from aiohttp import web

from station.errors import UserError
from station.host.health import LOW_DISK_BYTES

MAX_JSON_BYTES = 64 * 1024
CHUNK_BYTES = 2**16


async def read_json(request: web.Request) -> dict[str, Any]:
    """Return the request's body as a JSON object, or raise an HTTP error."""
    body = b""
    async for chunk in request.content.iter_chunked(CHUNK_BYTES):
        if len(body := body + chunk) > MAX_JSON_BYTES:
            raise web.HTTPRequestEntityTooLarge(max_size=MAX_JSON_BYTES, actual_size=len(body))
    try:
        # Half a surrogate pair is valid in JSON, but cannot be written to a file.
        json.dumps(fields := json.loads(body), ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise web.HTTPBadRequest(text="Send a JSON object.")
    return fields


def require_room(folder: Path, size: int) -> None:
    """Raise UserError unless `size` more bytes would leave LOW_DISK_BYTES free on the disk.

    That reserve is for the journal, in which the station records the events of an incident.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if shutil.disk_usage(folder).free - size < LOW_DISK_BYTES:
        raise UserError(f"The station's memory card has no room for {size >> 20:,} MB more.")


def check_upload_size(request: web.Request, limit: int, folder: Path) -> None:
    """Refuse a file that is too large, before any of it is read."""
    if (size := request.content_length) is None or "Content-Encoding" in request.headers:
        raise web.HTTPLengthRequired(text="Send the file as it is, with its length.")
    if size > limit:
        text = f"That file is over the limit of {limit >> 20:,} MB."
        raise web.HTTPRequestEntityTooLarge(max_size=limit, actual_size=size, text=text)
    require_room(folder, size)
