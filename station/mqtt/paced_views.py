"""This module publishes views on a second MQTT connection while the network link is slow.

A view is this program's whole state as it is shown, sent as one large JSON message on the `state`
topic. One connection is one queue, so on a slow link an urgent event, such as a firefighter's
mayday, would wait for seconds behind a view. The second connection is written in small chunks, more
slowly than the link can carry, so that no queue builds up in the network either.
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

SLOW_LINK_S = 0.5  # A link is slow if a view takes this long, and fast again at half of that.
MIN_LARGE_VIEW_BYTES = 8_192  # A smaller view that is late shows a delay, and not a slow link.
LINK_SHARE = 0.75  # the fraction of the link's measured rate that views may take
CHUNK_BYTES = 1_024
MAX_BACKLOG_S = 0.2  # If the last chunk takes longer than this to arrive, the rate is too high.
MIN_BYTES_PER_S = 1_000
STALL_TIMEOUT_S = 30  # The connection is given up after this long with no progress.


class PacedViewSender:
    """A sender publishes one view at a time on its own thread.

    `endpoint` has the broker's address and the topics' names. `wake` is called to tell the owner's
    thread that a view has arrived, or that the sender has finished.
    """

    def __init__(
        self, endpoint: Endpoint, link_bytes_per_s: float, wake: Callable[[], None]
    ) -> None:
        self._endpoint, self._wake = endpoint, wake
        self._bytes_per_s = max(MIN_BYTES_PER_S, LINK_SHARE * link_bytes_per_s)
        self._views: SimpleQueue[bytes | None] = SimpleQueue()  # None stops the thread.
        self._last_chunk_at = 0.0
        self._closed = False
        self.busy = False  # whether a view has yet to reach the broker
        self.finished = False  # The link is fast again, or this connection failed while `busy`.
        self._client = client = endpoint.client()
        self._send_unpaced = client._sock_send
        client._sock_send = self._send_chunk  # type: ignore[method-assign]
        self._thread = threading.Thread(target=self._run, name="mqtt views", daemon=True)
        self._thread.start()

    def send(self, view_json: bytes) -> None:
        self.busy = True
        self._views.put(view_json)

    def close(self) -> None:
        """Drop any view that is on its way, which could otherwise replace a newer one."""
        self._closed = True
        self._views.put(None)

    def _send_chunk(self, buf: bytes | bytearray) -> int:
        """Stand in for paho's write to its socket, and write one chunk when its time has come."""
        time.sleep(max(0, self._last_chunk_at + CHUNK_BYTES / self._bytes_per_s - time.monotonic()))
        if self._closed:
            raise ConnectionError
        self._last_chunk_at = time.monotonic()
        return self._send_unpaced(buf[:CHUNK_BYTES])

    def _run(self) -> None:
        with suppress(OSError, RuntimeError):  # paho raises the latter for a failed publish
            # With no keepalive, the connection needs no attention between views.
            self._endpoint.connect(self._client, keepalive_s=0)
            round_trip_s = self._serve_until(self._client.is_connected)
            while not self.finished and (view_json := self._views.get()):
                self._publish(view_json, round_trip_s)
        if isinstance(sock := self._client.socket(), socket.socket):
            # Lingering (1) for 0 seconds discards whatever is unsent, in place of sending it later.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            sock.close()
        self.finished = True
        if not self._closed:
            self._wake()

    def _publish(self, view_json: bytes, round_trip_s: float) -> None:
        """Publish a view, and set the rate for the next by how long its last chunk took."""
        began = time.monotonic()
        sent = self._client.publish(self._endpoint.topic("state"), view_json, qos=1, retain=True)
        self._serve_until(sent.is_published)
        arrived_at = time.monotonic() - round_trip_s
        backlog_s = arrived_at - self._last_chunk_at
        if backlog_s > MAX_BACKLOG_S:
            self._bytes_per_s = max(
                MIN_BYTES_PER_S, LINK_SHARE * len(view_json) / (arrived_at - began)
            )
        else:
            # Double the rate if the link has plenty of room, and otherwise raise it by only 5%.
            chunk_interval_s = CHUNK_BYTES / self._bytes_per_s
            self._bytes_per_s *= 2 if backlog_s < chunk_interval_s / 4 else 1.05
        link_is_fast = len(view_json) / self._bytes_per_s < SLOW_LINK_S / 2
        self.finished, self.busy = link_is_fast, False
        if not self._closed:
            self._wake()

    def _serve_until(self, condition: Callable[[], bool]) -> float:
        """Serve the connection until the condition holds, and return how long that took."""
        began = time.monotonic()
        while not condition():
            failed = self._client.loop(timeout=0.1) != MQTTErrorCode.MQTT_ERR_SUCCESS
            stalled_s = time.monotonic() - max(began, self._last_chunk_at)
            if failed or self._closed or stalled_s > STALL_TIMEOUT_S:
                raise ConnectionError
        return time.monotonic() - began
