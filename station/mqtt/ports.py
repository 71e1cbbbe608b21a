"""This module finds a free TCP port on loopback for a server to listen on."""

import logging
import socket

from station.errors import UserError

LOOPBACK = "127.0.0.1"
log = logging.getLogger(__name__)


def free_port(server_name: str, requested: int | None, default: int) -> int:
    """Return the requested port, or raise UserError if it cannot be used.

    With no request, return the default port, or any free port if the default is in use.
    `server_name` says in messages which server needs the port.
    """
    try:
        with socket.create_server((LOOPBACK, default if requested is None else requested)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if requested is not None:
            raise UserError(
                f"{server_name} cannot listen on port {requested}: {error.strerror}. "
                "Choose another port."
            ) from None
    port = free_port(server_name, requested=0, default=default)  # Port 0 means any free port.
    log.warning("port %d is taken. %s uses port %d.", default, server_name, port)
    return port
