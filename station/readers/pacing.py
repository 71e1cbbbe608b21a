"""How often each reader polls, and who goes first for the field. Times are in seconds.

A Pi has little to spare, and a poll costs it in proportion to how long it takes. So the more
slots there are at one pace, and the more tags they hold, the longer each pauses.
"""

from collections.abc import Mapping

from station.readers.presence import Pace

PAUSES = {Pace.EMPTY: (0.025, 0.13), Pace.CHANGING: (0.03, 0.03), Pace.RESTING: (0.15, 0.35)}
AT_ONCE = 1.3  # polls under way at each pace, on average
# Where a touch is enough, no pause may be long enough to hide one.
TOUCH_PAUSE = {"rig": 0.003, "board": 0.025}
URGENT, UNHURRIED, LONGEST_LEAD = 1.0, -0.1, 0.6


class Pacing:
    def __init__(self, touch: Mapping[str, bool], role: str) -> None:
        self._touch, self._touch_pause = touch, TOUCH_PAUSE[role]
        self._last = dict.fromkeys(touch, (Pace.CHANGING, 0.0))

    def note(self, slot: str, pace: Pace, turn: float) -> None:
        """After a poll that had the field for `turn`."""
        self._last[slot] = (pace, turn)

    def _round(self, pace: Pace) -> float:
        return sum(turn for its, turn in self._last.values() if its is pace)

    def pause(self, slot: str) -> float:
        if self._touch[slot]:
            return self._touch_pause
        shortest, longest = PAUSES[pace := self._last[slot][0]]
        return min(longest, max(shortest, self._round(pace) / AT_ONCE))

    def head_start(self, slot: str) -> float:
        """An empty slot gets enough to pass a queue of all the resting ones, and no more."""
        if (pace := self._last[slot][0]) is Pace.EMPTY:
            return min(LONGEST_LEAD, self._round(Pace.RESTING))
        return URGENT if pace is Pace.CHANGING else UNHURRIED
