"""Readers that are close together take turns with their fields.

Each waiter has a rank, a time. It goes when no neighbour has the field and none with an earlier
rank is waiting, so every reader's turn comes.
"""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# Drivers bound every turn well within this. One that is stuck must not blind its neighbours.
LONGEST_TURN = 1.5


class RfArbiter:
    def __init__(self, near: Mapping[str, set[str]]) -> None:
        self._near = near
        self._lock = threading.Lock()
        self._active: dict[str, float] = {}  # slot to when its turn began
        self._waiting: dict[str, tuple[float, threading.Event]] = {}

    @contextmanager
    def take(self, slot: str, head_start: float = 0) -> Iterator[None]:
        granted = threading.Event()
        with self._lock:
            self._waiting[slot] = (time.monotonic() - head_start, granted)
            self._grant()
        while not granted.wait(0.25):
            with self._lock:
                self._grant()
        try:
            yield
        finally:
            with self._lock:
                self._active.pop(slot, None)
                self._grant()

    def _grant(self) -> None:
        now = time.monotonic()
        ahead = {slot for slot, began in self._active.items() if now - began < LONGEST_TURN}
        for slot, (_, granted) in sorted(self._waiting.items(), key=lambda item: item[1][0]):
            if ahead.isdisjoint(self._near[slot]):
                del self._waiting[slot]
                self._active[slot] = now
                granted.set()
            ahead.add(slot)
