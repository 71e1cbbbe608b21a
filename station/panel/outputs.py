"""This module plays rhythms, which are timed patterns of colours, on one light or buzzer.

A rhythm's `steps` are pairs of a colour and its seconds, and its `length` is their total. `DARK` is
the colour of an output that is off, and `OFF` is the rhythm that stays dark.
"""

from collections import deque
from collections.abc import Callable

from station.panel.rhythms import DARK, OFF, Colour, Rhythm


class Output:
    """A light or buzzer that repeats one rhythm, except while it plays a cue (a one-off rhythm).

    `write` sets the hardware to a colour. All times are monotonic seconds.
    """

    def __init__(self, write: Callable[[Colour], None]) -> None:
        self._write = write
        self._colour = DARK
        self._rhythm, self._started_at = OFF, 0.0
        self._cues: deque[tuple[Rhythm, float]] = deque(maxlen=3)  # each with its start time

    def play(self, rhythm: Rhythm, now: float) -> None:
        """Repeat `rhythm` from now on. A rhythm that is already playing is not restarted."""
        if rhythm != self._rhythm:
            # A lamp that is already lit starts on its first gap, so the change shows at once.
            skip_first_step = self._colour != DARK and len(rhythm.steps) > 1
            _, first_step_s = rhythm.steps[0]
            skipped_s = first_step_s + 1e-6 if skip_first_step else 0  # just past that step's end
            self._rhythm, self._started_at = rhythm, now - skipped_s

    def cue(self, rhythm: Rhythm, now: float) -> None:
        """Play a rhythm once, after a gap that sets it apart from the one before."""
        if self._cues or self._colour != DARK:
            rhythm = Rhythm(((DARK, 0.2), *rhythm.steps))
        cue_ends = (started_at + earlier.length for earlier, started_at in self._cues)
        self._cues.append((rhythm, max([now, *cue_ends])))

    def drive(self, now: float) -> float:
        """Set the output for this instant, and return the seconds until its next change."""
        while self._cues and now - self._cues[0][1] >= self._cues[0][0].length:
            self._cues.popleft()  # the oldest cue has played to its end
        rhythm, started_at = self._cues[0] if self._cues else (self._rhythm, self._started_at)
        colour, remaining_s = rhythm.at(elapsed=max(0, now - started_at))
        self.set(colour)
        return remaining_s

    def set(self, colour: Colour) -> None:
        if colour != self._colour:
            self._write(colour)
            self._colour = colour
