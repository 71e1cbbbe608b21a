"""This module sends status messages to systemd by its notify protocol, one datagram for each."""

import os
import socket
from contextlib import suppress


class Notifier:
    """A sender to systemd's notify socket. It sends nothing when not run by systemd."""

    def __init__(self) -> None:
        path = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{path[1:]}" if path.startswith("@") else path
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)

    def say(self, message: str) -> None:
        """Send one message, such as "READY=1" or "WATCHDOG=1", without blocking."""
        if self._address:
            with suppress(OSError):  # a busy service manager must not hold the loop up
                self._socket.sendto(message.encode(), self._address)

    def close(self) -> None:
        self._socket.close()
