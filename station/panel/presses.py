"""Telling a finger on one slot's button from an elbow, a coat or water on several.

A press counts once it is let go or has been held for a moment, and only if no other slot's button
was down meanwhile. It gives a PAR, so a press wrongly dropped is much the smaller harm.
"""

import math
import threading
from collections.abc import Callable

from station.core.incident.buttons import HOLD_LIMIT
from station.core.inputs import Input, SlotButton, Trouble

ALONE_FOR = 0.3
# Not every pin library debounces, and a second press could mean something else than the first.
PRESS_GAP = 0.25
STUCK_AFTER = HOLD_LIMIT / 1000
MOST_STUCK = 2  # beyond that, something is lying on the board
BROKEN = (
    "The slot buttons cannot be read, and give no PAR. Use the page or the radio, and check the "
    "74HC165 chain and [panel] shift_registers."
)


class PressFilter:
    def __init__(self, report: Callable[[Input], None]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._down: dict[str, float] = {}  # by slot, since when
        self._last_edge: dict[str, float] = {}
        self._pending: str | None = None
        self._counted: set[str] = set()
        self._said: str | None = None
        self.broken = False

    def edge(self, slot: str, down: bool, now: float, *, seen: bool = True) -> None:
        """Not `seen` is a button that was found down, as at start. That is no press."""
        with self._lock:
            settled = now - self._last_edge.get(slot, -math.inf) >= PRESS_GAP
            self._last_edge[slot] = now
            if down:
                stuck = self._stuck(now)
                alone = len(stuck) == len(self._down) <= MOST_STUCK
                self._down[slot] = now
                self._pending = slot if alone and seen and settled else None
            elif (since := self._down.pop(slot, None)) is not None:
                if self._pending == slot:
                    self._count(seen)
                if slot in self._counted:
                    self._counted.remove(slot)
                    self._report(SlotButton(slot, False, round((now - since) * 1000) * seen))

    def advance(self, now: float) -> float:
        """Gives the seconds until it must be called again."""
        with self._lock:
            if self._pending and now - self._down[self._pending] >= ALONE_FOR:
                self._count(True)
            stuck = ", ".join(self._stuck(now))
            text = f"Held down or stuck, and giving no PAR: the button of slot {stuck}. Free it."
            if (fault := BROKEN if self.broken else text if stuck else None) != self._said:
                self._said = fault
                self._report(Trouble("buttons_fault", fault))
            return self._down[self._pending] + ALONE_FOR - now if self._pending else math.inf

    def _stuck(self, now: float) -> list[str]:
        return [slot for slot, since in self._down.items() if now - since >= STUCK_AFTER]

    def _count(self, real: bool) -> None:
        slot, self._pending = self._pending, None
        if slot and real:
            self._counted.add(slot)
            self._report(SlotButton(slot, True))
