"""Cutting the power of a reader that has hung. No I/O and no clock: times come in as seconds."""

from collections.abc import Collection, Mapping

HUNG_FOR = 2.0
OFF_FOR = 0.3
SETTLES_IN = 1.0
# Readers may share a pin, so one that is dead for good must not keep blinding the others.
PAUSES = (10.0, 30.0, 60.0, 300.0)


class PowerCycler:
    def __init__(self, pins: Mapping[str, int]) -> None:
        self._pins = pins  # by slot
        self._hung_since: dict[str, float] = {}
        self._tries: dict[str, int] = {}
        self._cut_at: dict[int, float] = {}

    def off(self, hung: Collection[str], now: float) -> set[int]:
        """The pins that should be off now."""
        self._hung_since = {slot: self._hung_since.get(slot, now) for slot in hung}
        for slot, pin in self._pins.items():
            tries, since_cut = self._tries.get(slot, 0), now - self._cut_at.get(pin, -PAUSES[-1])
            if slot not in hung:
                self._tries[slot] = tries if since_cut < PAUSES[-2] else 0
            elif now - self._hung_since[slot] >= HUNG_FOR and since_cut >= PAUSES[tries]:
                self._cut_at[pin] = now
        for slot in self._hung_since.keys() & self._pins.keys():
            if self._cut_at.get(self._pins[slot]) == now:
                self._tries[slot] = min(self._tries.get(slot, 0) + 1, len(PAUSES) - 1)
        return {pin for pin, at in self._cut_at.items() if now - at < OFF_FOR}

    def excused(self, slot: str, now: float) -> bool:
        """Whether it is silent only because its power has just been cut."""
        at = self._cut_at.get(self._pins.get(slot, -1))
        return at is not None and now - at < OFF_FOR + SETTLES_IN
