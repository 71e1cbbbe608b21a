"""This module sends a station's pictures on a second connection while the link is slow.

A picture is the whole `state` message. One connection is one queue, so on a slow link a mayday's
event would wait for seconds behind a picture. The second connection is also written more slowly
than the link can carry, so that no queue builds up in the network either. Rates are in bytes a
second.
"""

import socket
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from paho.mqtt.enums import MQTTErrorCode

from station.mqtt.endpoint import Endpoint

SLOW_LINK_S = 0.5  # A link is slow if a picture takes this long, and fast again at half of that.
MIN_LARGE_VIEW_BYTES = 8_192  # A smaller picture that is late shows a delay, and not a slow link.
SHARE = 0.75  # of the link's measured rate that pictures may take
PIECE_BYTES = 1_024
MAX_BACKLOG_S = 0.2  # If the last piece takes longer than this to arrive, the rate is too high.
MIN_RATE = 1_000


class PacedViewSender:
    """A sender publishes one picture at a time on its own thread, and calls `wake` after each."""

    def __init__(self, endpoint: Endpoint, link_rate: float, wake: Callable[[], None]) -> None:
        self._endpoint, self._wake = endpoint, wake
        self._rate = max(MIN_RATE, SHARE * link_rate)
        self._pictures: SimpleQueue[bytes | None] = SimpleQueue()
        self._last_piece_at = 0.0
        self._closed = False
        self.busy = False  # whether a picture has yet to reach the broker
        self.finished = False  # The link is fast again, or this connection failed while `busy`.
        self._client = client = endpoint.client()
        self._send_at_once = client._sock_send
        client._sock_send = self._send_piece  # type: ignore[method-assign]
        self._thread = threading.Thread(target=self._run, name="mqtt pictures", daemon=True)
        self._thread.start()

    def send(self, picture: bytes) -> None:
        self.busy = True
        self._pictures.put(picture)

    def close(self) -> None:
        """Drop any picture that is on its way, which could otherwise replace a newer one."""
        self._closed = True
        self._pictures.put(None)

    def _send_piece(self, buf: bytes | bytearray) -> int:
        """Stand in for paho's write to its socket, and write one piece when its time has come."""
        time.sleep(max(0, self._last_piece_at + PIECE_BYTES / self._rate - time.monotonic()))
        if self._closed:
            raise ConnectionError
        self._last_piece_at = time.monotonic()
        return self._send_at_once(buf[:PIECE_BYTES])

    def _run(self) -> None:
        with suppress(OSError, RuntimeError):  # paho raises the latter for a failed publish
            # With no keepalive, the connection needs no attention between pictures.
            self._endpoint.connect(self._client, keepalive_s=0)
            round_trip_s = self._serve_until(self._client.is_connected)
            while not self.finished and (picture := self._pictures.get()):
                self._publish(picture, round_trip_s)
        if isinstance(sock := self._client.socket(), socket.socket):
            # This discards whatever has not been sent, in place of sending it later.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            sock.close()
        self.finished = True
        if not self._closed:
            self._wake()

    def _publish(self, picture: bytes, round_trip_s: float) -> None:
        """Publish a picture, and set the rate for the next by how long its last piece took."""
        began = time.monotonic()
        sent = self._client.publish(self._endpoint.topic("state"), picture, 1, retain=True)
        self._serve_until(sent.is_published)
        done = time.monotonic() - round_trip_s
        if done - self._last_piece_at > MAX_BACKLOG_S:
            self._rate = max(MIN_RATE, SHARE * len(picture) / (done - began))
        else:
            # A link that has cleared is caught up with quickly, and a full one is probed gently.
            self._rate *= 2 if done - self._last_piece_at < PIECE_BYTES / self._rate / 4 else 1.05
        self.finished, self.busy = len(picture) / self._rate < SLOW_LINK_S / 2, False
        if not self._closed:
            self._wake()

    def _serve_until(self, condition: Callable[[], bool]) -> float:
        """Serve the connection until the condition holds, and return how long that took."""
        began = time.monotonic()
        while not condition():
            failed = self._client.loop(0.1) != MQTTErrorCode.MQTT_ERR_SUCCESS
            if failed or self._closed or time.monotonic() - max(began, self._last_piece_at) > 30:
                raise ConnectionError
        return time.monotonic() - began
