"""This module decides when to cut the power of a reader that has hung, in order to restart it.

It does no I/O and reads no clock: the caller passes the time in seconds. A slot is a reader's id,
and a pin is the GPIO pin that switches its power.
"""

from collections.abc import Collection, Mapping

CUT_AFTER_HUNG_S = 2.0
CUT_LENGTH_S = 0.3
RESTART_TIME_S = 0.2  # how long a reader is left alone once its power is back
# Readers may share a pin, so one that is dead for good must not keep interrupting the others.
# These are the least times between cuts. Each cut moves a hung reader one step along.
BACKOFF_S = (10.0, 30.0, 60.0, 300.0)


class PowerCycler:
    """A PowerCycler schedules short power cuts, which get rarer while a reader stays hung."""

    def __init__(self, pins: Mapping[str, int]) -> None:
        self._pins = pins  # each reader's power pin, by slot
        self._hung_since: dict[str, float] = {}
        self._backoff_step: dict[str, int] = {}  # each slot's index into BACKOFF_S
        self._cut_at: dict[int, float] = {}  # when each pin's latest cut began

    def pins_to_hold_off(self, hung: Collection[str], now: float) -> set[int]:
        """Return the power pins that should be off now, given the slots whose readers have hung."""
        self._hung_since = {slot: self._hung_since.get(slot, now) for slot in hung}
        for slot, pin in self._pins.items():
            step = self._backoff_step.get(slot, 0)
            # A pin that has never been cut counts as cut longer ago than any backoff.
            since_cut = now - self._cut_at.get(pin, -BACKOFF_S[-1])
            if slot not in hung:
                # A working reader's backoff starts again once the last cut is a minute old.
                self._backoff_step[slot] = step if since_cut < BACKOFF_S[-2] else 0
            elif now - self._hung_since[slot] >= CUT_AFTER_HUNG_S and since_cut >= BACKOFF_S[step]:
                self._cut_at[pin] = now
        for slot in self._hung_since.keys() & self._pins.keys():
            if self._cut_at.get(self._pins[slot]) == now:
                self._backoff_step[slot] = min(
                    self._backoff_step.get(slot, 0) + 1, len(BACKOFF_S) - 1
                )
        return {pin for pin, cut_at in self._cut_at.items() if now - cut_at < CUT_LENGTH_S}

    def ready_at(self, slot: str) -> float:
        """Return when the reader can be opened again after its latest power cut, or 0 if none."""
        cut_at = self._cut_at.get(self._pins.get(slot, -1))
        return 0.0 if cut_at is None else cut_at + CUT_LENGTH_S + RESTART_TIME_S
