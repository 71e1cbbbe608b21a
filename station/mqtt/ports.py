"""Finding a port on loopback to listen on."""

import logging
import socket

from station.errors import UserError

HOST = "127.0.0.1"
log = logging.getLogger(__name__)


def free_port(user: str, wanted: int | None, usual: int) -> int:
    try:
        with socket.create_server((HOST, usual if wanted is None else wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if wanted is not None:
            raise UserError(
                f"{user} cannot listen on port {wanted}: {error.strerror}. Choose another port."
            ) from None
    port = free_port(user, 0, usual)
    log.warning("port %d is taken. %s uses port %d.", usual, user, port)
    return port
