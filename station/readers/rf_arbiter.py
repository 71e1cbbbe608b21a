"""This module makes readers that are close together take turns to switch on their radio fields.

Waiting readers are ranked by when they asked, less any head start. A reader goes when no neighbour
has its field on and no neighbour of an earlier rank is waiting, so every reader's turn comes.
"""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# Drivers finish a turn well within this time. A stuck driver must not block its neighbours.
MAX_TURN_S = 1.5


class RfArbiter:
    """An RfArbiter grants RF (radio) turns to NFC readers' threads. A `slot` is a reader's id."""

    def __init__(self, neighbours: Mapping[str, set[str]]) -> None:
        """`neighbours` gives, for each slot, the slots that may not be on at the same time."""
        self._neighbours = neighbours
        self._lock = threading.Lock()
        self._active: dict[str, float] = {}  # slot to when its turn began
        self._waiting: dict[str, tuple[float, threading.Event]] = {}  # slot to rank and signal

    @contextmanager
    def turn(self, slot: str, head_start: float = 0) -> Iterator[None]:
        """Wait for the slot's turn, and hold it for the block. `head_start` is in seconds."""
        granted = threading.Event()
        with self._lock:
            self._waiting[slot] = (time.monotonic() - head_start, granted)
            self._grant_turns()
        while not granted.wait(0.25):
            with self._lock:
                self._grant_turns()
        try:
            yield
        finally:
            with self._lock:
                self._active.pop(slot, None)
                self._grant_turns()

    def _grant_turns(self) -> None:
        """Start the turn of every waiting reader that may go now. The caller holds the lock."""
        now = time.monotonic()
        # These slots have their fields on. Each waiting slot joins them, in order of rank.
        ahead = {slot for slot, began in self._active.items() if now - began < MAX_TURN_S}
        for slot, (_, granted) in sorted(self._waiting.items(), key=lambda item: item[1][0]):
            if ahead.isdisjoint(self._neighbours[slot]):
                del self._waiting[slot]
                self._active[slot] = now
                granted.set()
            ahead.add(slot)
