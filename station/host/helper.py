"""This module asks the helper, a small program that runs as root, for privileged work.

The station (this daemon) runs without privileges. An act is one thing that the helper can do, such
as "set_wifi". The installer sets the helper up, and `systemd/installer/helper.py` has the acts.
"""

import json
import os
import socket
from typing import Any

from station.errors import UserError

SOCKET = "/run/passport-station-helper.sock"
TIMEOUT_S = 90


class NoHelper(UserError):
    """The machine has no helper, because the station was not put there by the installer."""


def ask_helper(act: str, **details: object) -> dict[str, Any]:
    """Have an act done and return the reply, or raise UserError with the reason. This blocks."""
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(TIMEOUT_S)
            connection.connect(os.environ.get("STATION_HELPER", SOCKET))
            connection.sendall(json.dumps({"act": act, **details}).encode() + b"\n")
            with connection.makefile("rb") as replies:
                reply: dict[str, Any] = json.loads(replies.readline())
    except (OSError, ValueError) as error:
        raise (NoHelper if isinstance(error, FileNotFoundError) else UserError)(
            "This needs the station's helper, which does not answer. It comes with the installer."
        ) from None
    if not reply["ok"]:
        raise UserError(reply["error"])
    return reply
