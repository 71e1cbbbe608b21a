"""This module tells a deliberate press of one slot's button from an elbow, a coat or water on
several buttons.

A slot is a position on the command post's board, with a button for the crew that is on it. A press
counts once the button is released or has been held for a moment, and only if no other slot's button
was down meanwhile. A press gives a personnel accountability report (PAR), which says that the crew
is safe, so dropping a real press does much less harm than accepting a false one.
"""

import math
import threading
from collections.abc import Callable

from station.core.incident.buttons import STUCK_BUTTON_MS
from station.core.inputs import Input, SlotButton, Trouble

ACCEPT_AFTER_S = 0.3  # a button that is the only one down for this long counts as pressed
# Not every pin library debounces, and a second press could mean something other than the first.
MIN_PRESS_GAP_S = 0.25
STUCK_AFTER_S = STUCK_BUTTON_MS / 1000  # a button that is down for this long counts as stuck
MAX_STUCK_BUTTONS = 2  # with more stuck than this, something is lying on the board
UNREADABLE_TEXT = (
    "The slot buttons cannot be read, and give no PAR. Use the page or the radio, and check the "
    "74HC165 chain and [panel] shift_registers."
)


class PressFilter:
    """A filter that reports deliberate presses of the slot buttons, and stuck or unreadable
    buttons.

    `report` sends each `Input` (a message) to the main loop. All times are monotonic seconds.
    """

    def __init__(self, report: Callable[[Input], None]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._down_since: dict[str, float] = {}
        self._last_edge_at: dict[str, float] = {}
        self._pending_slot: str | None = None  # down, but not yet accepted as a press
        self._accepted_slots: set[str] = set()  # reported as pressed, and not yet released
        self._reported_fault: str | None = None
        self.broken = False  # the panel sets this while the buttons cannot be read

    def record_edge(self, slot: str, down: bool, now: float, *, edge_seen: bool = True) -> None:
        """Record that a slot's button went down or up.

        `edge_seen` is false if the button was only found in this state, as at start-up. That is
        never a press.
        """
        with self._lock:
            debounced = now - self._last_edge_at.get(slot, -math.inf) >= MIN_PRESS_GAP_S
            self._last_edge_at[slot] = now
            if down:
                stuck = self._stuck_slots(now)
                # It is alone if every other button that is down is stuck, and few are.
                alone = len(stuck) == len(self._down_since) <= MAX_STUCK_BUTTONS
                self._down_since[slot] = now
                self._pending_slot = slot if alone and edge_seen and debounced else None
            elif (since := self._down_since.pop(slot, None)) is not None:
                if self._pending_slot == slot:
                    self._resolve_pending(accept=edge_seen)
                if slot in self._accepted_slots:
                    self._accepted_slots.remove(slot)
                    held_ms = round((now - since) * 1000) if edge_seen else 0
                    self._report(SlotButton(slot, down=False, held_ms=held_ms))

    def advance(self, now: float) -> float:
        """Accept a press that has been held long enough, and report any change of fault.

        Return the seconds until this method must be called again.
        """
        with self._lock:
            if self._pending_slot and now - self._down_since[self._pending_slot] >= ACCEPT_AFTER_S:
                self._resolve_pending(accept=True)
            stuck = ", ".join(self._stuck_slots(now))
            stuck_text = (
                f"Held down or stuck, and giving no PAR: the button of slot {stuck}. Free it."
            )
            fault = UNREADABLE_TEXT if self.broken else stuck_text if stuck else None
            if fault != self._reported_fault:
                self._reported_fault = fault
                # A `Trouble` raises an alert with this text, or ends the alert if the text is None.
                self._report(Trouble(kind="buttons_fault", text=fault))
            return (
                self._down_since[self._pending_slot] + ACCEPT_AFTER_S - now
                if self._pending_slot
                else math.inf
            )

    def _stuck_slots(self, now: float) -> list[str]:
        return [slot for slot, since in self._down_since.items() if now - since >= STUCK_AFTER_S]

    def _resolve_pending(self, accept: bool) -> None:
        """Report the pending press if `accept` is true, and otherwise drop it."""
        slot, self._pending_slot = self._pending_slot, None
        if slot and accept:
            self._accepted_slots.add(slot)
            self._report(SlotButton(slot, down=True))
