"""This module runs slow work, such as making a report, in a separate process of low priority.

That way it never delays the station, the daemon that tracks the crews.
"""

import asyncio
import os
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from aiohttp import web

TIMEOUT_S = 300


class ChildProcesses:
    """This runs Python modules as child processes, two at a time. It belongs to one event loop."""

    def __init__(self) -> None:
        self._limit = asyncio.Semaphore(2)  # such as one download and one listing

    async def run(
        self, module: str, *arguments: str, ok_exit_codes: Collection[int] = (0,)
    ) -> bytes:
        """Return what the module prints, or raise an HTTP error with its last line of stderr."""
        if self._limit.locked():
            raise web.HTTPTooManyRequests(text="Other reports are being made. Try again shortly.")
        async with self._limit:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", module, *arguments),
                stdout=asyncio.subprocess.PIPE,
                stderr=asyncio.subprocess.PIPE,
                cwd="/",
                # STATION_CONFIG names the default settings file. That may be half edited, so the
                # child reads it only if the arguments name it.
                env=os.environ | {"STATION_CONFIG": ""},
            )
            try:
                # The child must not inherit the service's CPU priority, or its protection from
                # the out-of-memory killer. A niceness of 5 gives it a ninth of the service's
                # share, and a score of 1000 makes it the first process to be killed.
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, process.pid, 5)
                    Path(f"/proc/{process.pid}/oom_score_adj").write_text("1000")
                output, stderr = await asyncio.wait_for(process.communicate(), TIMEOUT_S)
            except TimeoutError:
                raise web.HTTPServiceUnavailable(text="That took too long to make.") from None
            finally:
                if process.returncode is None:
                    process.kill()
        if process.returncode not in ok_exit_codes:
            error_lines = stderr.decode(errors="replace").splitlines() or ["It was stopped."]
            # Exit status 2 means that the request was at fault.
            error = web.HTTPBadRequest if process.returncode == 2 else web.HTTPServiceUnavailable
            raise error(text=error_lines[-1].removeprefix("error: "))
        return output
