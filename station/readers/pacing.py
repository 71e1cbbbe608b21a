"""How often each reader polls, and who goes first for the field. Times are in seconds.

A Pi has little to spare, so a large board polls no more in all than a middling one.
"""

from collections import Counter
from collections.abc import Mapping

from station.readers.presence import Pace

SHORTEST_PAUSE = {Pace.EMPTY: 0.025, Pace.CHANGING: 0.03, Pace.RESTING: 0.15}
POLLS_A_SECOND = {Pace.EMPTY: 240, Pace.CHANGING: 1_000, Pace.RESTING: 70}
# Where a touch is enough, no pause may be long enough to hide one.
TOUCH_PAUSE = {"rig": 0.003, "board": 0.025}
URGENT, UNHURRIED, LONGEST_LEAD = 1.0, -0.1, 0.6


class Pacing:
    def __init__(self, touch: Mapping[str, bool], role: str) -> None:
        self._touch, self._touch_pause = touch, TOUCH_PAUSE[role]
        self._paces = dict.fromkeys(touch, Pace.CHANGING)
        self._turns = dict.fromkeys(touch, 0.0)
        self._counts = Counter(self._paces.values())

    def note(self, slot: str, pace: Pace, turn: float) -> None:
        """After a poll that had the field for `turn`."""
        self._counts[self._paces[slot]] -= 1
        self._counts[pace] += 1
        self._paces[slot], self._turns[slot] = pace, turn

    def pause(self, slot: str) -> float:
        if self._touch[slot]:
            return self._touch_pause
        pace = self._paces[slot]
        return max(SHORTEST_PAUSE[pace], self._counts[pace] / POLLS_A_SECOND[pace])

    def head_start(self, slot: str) -> float:
        """An empty slot gets enough to pass a queue of all the resting ones, and no more."""
        if (pace := self._paces[slot]) is not Pace.EMPTY:
            return URGENT if pace is Pace.CHANGING else UNHURRIED
        resting = (self._turns[other] for other, p in self._paces.items() if p is Pace.RESTING)
        return min(LONGEST_LEAD, sum(resting))
