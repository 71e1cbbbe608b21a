"""What passes between the main loop and the link's thread for the talk between stations."""

import threading
from collections import deque
from collections.abc import Callable

MAX_MESSAGES, MAX_BYTES = 10_000, 16 * 1024 * 1024
LONGEST = 256 * 1024 + 1  # of a longer message, this much is enough to refuse it by


class Mailbox:
    """Past its limits it drops what comes: whatever mattered is asked for again."""

    def __init__(self, wake_loop: Callable[[], None], wake_link: Callable[[], None]) -> None:
        self._wake_loop = wake_loop
        self._wake_link = wake_link
        self._lock = threading.Lock()
        self._incoming: deque[tuple[str, bytes]] = deque()
        self._size = 0
        self.posted: deque[tuple[str, str]] = deque(maxlen=200)
        self.kept: dict[str, str] = {}
        self.topics: frozenset[str] = frozenset()

    def deliver(self, topic: str, payload: bytes) -> None:
        with self._lock:
            if len(self._incoming) >= MAX_MESSAGES or self._size >= MAX_BYTES:
                return
            self._incoming.append((topic, payload[:LONGEST]))
            self._size += min(len(payload), LONGEST)
            first = len(self._incoming) == 1
        if first:
            self._wake_loop()

    def collect(self) -> tuple[str, bytes] | None:
        with self._lock:
            if not self._incoming:
                return None
            topic, payload = self._incoming.popleft()
            self._size -= len(payload)
        return topic, payload

    def __bool__(self) -> bool:
        return bool(self._incoming)

    def post(self, name: str, payload: str) -> None:
        self.posted.append((name, payload))
        self._wake_link()

    def keep(self, name: str, payload: str) -> None:
        self.kept = {**self.kept, name: payload}
        self._wake_link()

    def listen(self, topics: frozenset[str]) -> None:
        self.topics = topics
        self._wake_link()
