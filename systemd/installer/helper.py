"""This module is the only part of a station that runs as root. It does one act from a fixed list.

systemd starts it for each connection to a socket that only the station's user may open. It reads
one line of JSON, such as {"act": "set_clock", "unix_ms": 1800000000000}, and writes one back, with
`ok` and perhaps `error`. It trusts nothing in the request.
"""

import argparse
import inspect
import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from systemd.installer import accounts, wifi
from systemd.installer.machine import InstallError, Machine

MAX_REQUEST_BYTES = 4096
EARLIEST_MS, LATEST_MS = 1_735_689_600_000, 4_102_444_800_000  # the years 2025 and 2100


def set_clock(machine: Machine, unix_ms: object) -> None:
    """Set the system's clock, and the battery-backed one if there is one."""
    if type(unix_ms) is not int or not EARLIEST_MS <= unix_ms < LATEST_MS:
        raise InstallError("That date cannot be right. Set the tablet's own clock first.")
    machine.run("date", "--set", f"@{unix_ms / 1000:.3f}", needs_real_root=True)
    if machine.exists("/dev/rtc0"):
        try:
            machine.run("hwclock", "--systohc", "--utc", needs_real_root=True)
        except InstallError as error:
            raise InstallError(
                "The time is set, but the battery-backed clock is not, so the time may be wrong "
                f"after the station is switched off. {error}"
            ) from None


ACTS: dict[str, Callable[..., dict[str, object] | None]] = {
    "set_clock": set_clock,
    "add_account": accounts.add_account,
    "remove_account": accounts.remove_account,
    "read_wifi": wifi.read_wifi,
    "set_wifi": wifi.set_wifi,
    "remove_wifi": wifi.remove_wifi,
}


def answer(machine: Machine, line: bytes) -> dict[str, Any]:
    """Carry out a request, and return the reply."""
    try:
        request = json.loads(line)
        act = ACTS[request.pop("act")]
        inspect.signature(act).bind(machine, **request)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {"ok": False, "error": "The helper knows no such act. Install the station again."}
    try:
        return {"ok": True, **(act(machine, **request) or {})}
    except (InstallError, OSError) as error:
        return {"ok": False, "error": str(error)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Do one act for the station, as root.")
    parser.add_argument("--root", type=Path, default=Path("/"), help="a folder to try it out in")
    target = Machine(parser.parse_args().root, dry_run=False)
    target.command_output = sys.stderr
    with redirect_stdout(sys.stderr):  # What is done goes to the log, and only the reply back.
        reply = answer(target, sys.stdin.buffer.readline(MAX_REQUEST_BYTES))
    print(json.dumps(reply))
