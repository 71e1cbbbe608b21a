"""One light or buzzer that plays a rhythm."""

from collections import deque
from collections.abc import Callable

from station.panel.rhythms import DARK, OFF, Colour, Rhythm


class Output:
    def __init__(self, write: Callable[[Colour], None]) -> None:
        self._write = write
        self._colour = DARK
        self._rhythm, self._began = OFF, 0.0
        self._cues: deque[tuple[Rhythm, float]] = deque(maxlen=3)

    def play(self, rhythm: Rhythm, now: float) -> None:
        if rhythm != self._rhythm:
            # A lamp that is already lit starts on its first gap, so the change shows at once.
            skip = self._colour != DARK and len(rhythm.steps) > 1
            self._rhythm, self._began = rhythm, now - (rhythm.steps[0][1] + 1e-6 if skip else 0)

    def cue(self, rhythm: Rhythm, now: float) -> None:
        """Play a rhythm once, after a gap that sets it apart from the one before."""
        if self._cues or self._colour != DARK:
            rhythm = Rhythm(((DARK, 0.2), *rhythm.steps))
        ends = (began + earlier.length for earlier, began in self._cues)
        self._cues.append((rhythm, max([now, *ends])))

    def drive(self, now: float) -> float:
        """Set the pin for this instant, and give the seconds until it next changes."""
        while self._cues and now - self._cues[0][1] >= self._cues[0][0].length:
            self._cues.popleft()
        rhythm, began = self._cues[0] if self._cues else (self._rhythm, self._began)
        colour, remaining = rhythm.at(max(0, now - began))
        self.set(colour)
        return remaining

    def set(self, colour: Colour) -> None:
        if colour != self._colour:
            self._write(colour)
            self._colour = colour
