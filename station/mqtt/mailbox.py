"""This module passes messages for and from peers between the main loop and the MQTT thread.

A peer is another station, that is, another running copy of this program. A station's topics start
with its root, `<prefix>/<station id>`. Outgoing messages are named by their topic below this
station's root. Incoming messages and subscriptions are named by their topic below the prefix.
"""

import threading
from collections import deque
from collections.abc import Callable

MAX_MESSAGES, MAX_BYTES = 10_000, 16 * 1024 * 1024  # limits of the whole incoming queue
# A payload is cut to one byte over the limit for a peer's message, which is enough to refuse it.
TRUNCATE_AT_BYTES = 256 * 1024 + 1


class Mailbox:
    """A mailbox holds incoming and outgoing messages, and wakes the thread that must handle them.

    `wake_loop` wakes the main loop, and `wake_link` wakes the MQTT thread. A full mailbox drops new
    incoming messages, which is safe because a station asks its peers again for whatever it lacks.
    A mailbox is true while an incoming message is waiting.
    """

    def __init__(self, wake_loop: Callable[[], None], wake_link: Callable[[], None]) -> None:
        self._wake_loop = wake_loop
        self._wake_link = wake_link
        self._lock = threading.Lock()
        self._incoming: deque[tuple[str, bytes]] = deque()
        self._incoming_bytes = 0
        # The MQTT thread reads these three. The first two hold topic names with their payloads.
        self.outgoing: deque[tuple[str, str]] = deque(maxlen=200)
        self.retained: dict[str, str] = {}
        self.subscriptions: frozenset[str] = frozenset()
        self.link_is_slow = False  # The MQTT thread sets this, so that peers get shorter messages.

    def put_incoming(self, topic: str, payload: bytes) -> None:
        """Queue a received message for the main loop."""
        with self._lock:
            if len(self._incoming) >= MAX_MESSAGES or self._incoming_bytes >= MAX_BYTES:
                return
            self._incoming.append((topic, payload[:TRUNCATE_AT_BYTES]))
            self._incoming_bytes += min(len(payload), TRUNCATE_AT_BYTES)
            was_empty = len(self._incoming) == 1
        if was_empty:
            self._wake_loop()

    def take_incoming(self) -> tuple[str, bytes] | None:
        """Remove and return the oldest received topic and payload, or None if none is waiting."""
        with self._lock:
            if not self._incoming:
                return None
            topic, payload = self._incoming.popleft()
            self._incoming_bytes -= len(payload)
        return topic, payload

    def __bool__(self) -> bool:
        return bool(self._incoming)

    def publish(self, name: str, payload: str) -> None:
        """Publish a message that is not retained, and is dropped if the broker is out of reach."""
        self.outgoing.append((name, payload))
        self._wake_link()

    def publish_retained(self, name: str, payload: str) -> None:
        """Publish a retained message, now and again on each new connection."""
        self.retained = {**self.retained, name: payload}
        self._wake_link()

    def set_subscriptions(self, topics: frozenset[str]) -> None:
        """Subscribe to these topics, in place of those that were given before."""
        self.subscriptions = topics
        self._wake_link()
