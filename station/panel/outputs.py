"""One light or buzzer that plays a rhythm."""

from collections.abc import Callable

from station.panel.rhythms import DARK, OFF, Colour, Rhythm


class Output:
    def __init__(self, write: Callable[[Colour], None]) -> None:
        self._write = write
        self._colour = DARK
        self._rhythm, self._began = OFF, 0.0
        self._cue: tuple[Rhythm, float] | None = None

    def play(self, rhythm: Rhythm, now: float) -> None:
        if rhythm != self._rhythm:
            # A lamp that is already lit starts on its first gap, so the change shows at once.
            skip = self._colour != DARK and len(rhythm.steps) > 1
            self._rhythm, self._began = rhythm, now - (rhythm.steps[0][1] + 1e-6 if skip else 0)

    def cue(self, rhythm: Rhythm, now: float) -> None:
        """Play a rhythm once, then go back to the standing one."""
        self._cue = (rhythm, now)

    def drive(self, now: float) -> float:
        """Set the pin for this instant, and give the seconds until it next changes."""
        if self._cue and now - self._cue[1] >= self._cue[0].length:
            self._cue = None
        rhythm, began = self._cue or (self._rhythm, self._began)
        colour, remaining = rhythm.at(now - began)
        self.set(colour)
        return remaining

    def set(self, colour: Colour) -> None:
        if colour != self._colour:
            self._write(colour)
            self._colour = colour
