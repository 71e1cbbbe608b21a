"""This module defines the rhythm (a timed pattern of colours) that shows or sounds each state.

No two states in one table share a rhythm, so none depends on colour. A buzzer or a one-colour LED
is on for every colour except `DARK`.

The lamps are on the slots (tag readers) of a board at the command post, or on a rig, the station in
a fire engine, where firefighters tap their name tags to join the crew.
"""

from dataclasses import dataclass
from math import inf

from station.core.alerts.kinds import Sound
from station.core.cues import Cue
from station.core.state import NextTap
from station.core.view import Signal

Colour = tuple[int, int, int]  # red, green and blue, each 0 or 1
DARK, WHITE = (0, 0, 0), (1, 1, 1)
RED, GREEN, BLUE = (1, 0, 0), (0, 1, 0), (0, 0, 1)
YELLOW, MAGENTA = (1, 1, 0), (1, 0, 1)


@dataclass(frozen=True)
class Rhythm:
    """A sequence of colours, each shown for a number of seconds."""

    steps: tuple[tuple[Colour, float], ...]  # each colour with its seconds

    @property
    def length(self) -> float:
        """The duration of one cycle, in seconds."""
        return sum(seconds for _, seconds in self.steps)

    def at(self, elapsed: float) -> tuple[Colour, float]:
        """Return the colour after `elapsed` seconds of repeating, and its remaining seconds."""
        elapsed %= self.length
        for colour, seconds in self.steps:
            if elapsed < seconds:
                return colour, seconds - elapsed
            elapsed -= seconds
        return self.steps[0]


def _blink(colour: Colour, *seconds: float) -> Rhythm:
    """Build a rhythm from durations that alternate between on and off, starting with on."""
    return Rhythm(
        tuple((DARK if index % 2 else colour, duration) for index, duration in enumerate(seconds))
    )


OFF = _blink(DARK, inf)
# A signal is the state that a lamp shows, and a sound is the state of the buzzer.
LIGHTS: dict[Signal, Rhythm] = {
    "off": OFF,  # no crew is here
    "ok": _blink(GREEN, inf),  # a crew is here, and all is well
    "due": _blink(YELLOW, 1.0, 1.0),  # a crew must soon report that its people are safe
    "overdue": _blink(RED, 0.25, 0.25),  # that report is late
    # A crew is low on air. It is nearly always lit, where a late report is lit half of the time.
    "air_low": Rhythm(((RED, 0.9), (DARK, 0.1), (WHITE, 0.2), (DARK, 0.1))),
    "emergency": _blink(RED, 0.08, 0.08, 0.08, 0.08, 0.08, 0.4),  # missing, mayday or evacuation
    "attention": _blink(BLUE, 0.12, 0.18, 0.12, 1.58),  # an alert is not yet acknowledged
    "fault": _blink(MAGENTA, 1.0, 0.25, 0.15, 1.6),  # a tag reader has failed
}
SOUNDS: dict[Sound, Rhythm] = {
    "off": OFF,
    "alarm": _blink(WHITE, 0.25, 0.75),
    "emergency": LIGHTS["emergency"],
}
# A cue is played once, in answer to something such as a tap.
CUES: dict[Cue, Rhythm] = {
    "accepted": _blink(GREEN, 0.15, 0.05),  # the tap worked
    "signed_off": _blink(YELLOW, 0.4, 0.1, 0.1, 0.05),  # someone left the crew or the hazard zone
    "unknown": _blink(BLUE, 0.07, 0.07, 0.07, 0.07, 0.07, 0.05),  # the tag was ignored
    "failed": _blink(RED, 1.0, 0.05),  # a tap, a card's command or a write did not work
    "crowded": _blink(YELLOW, 0.15, 0.2, 0.4, 0.1, 0.4, 0.05),  # a rig has more people than seats
    # This is a reminder of how long the incident has run, or that a crew's air will soon be low.
    "notice": _blink(WHITE, 0.04, 0.4, 0.04, 0.05),
    "written": _blink(WHITE, 0.07, 0.07, 0.3, 0.05),  # the crew's card holds the latest crew list
}
# A rig's tap lamp shows these after a button has given the next tap a special meaning.
ARMED: dict[NextTap, Rhythm] = {
    "sign_off": _blink(YELLOW, 0.25, 0.25),  # whoever taps leaves the crew
    "driver": _blink(BLUE, 0.15, 0.85),  # whoever taps is the driver
    "driver_stays": _blink(BLUE, 0.15, 0.15, 0.15, 0.55),  # a driver who stays with the engine
}
IDENTIFY = _blink(WHITE, 0.4, 0.1)  # shows the user which reader to touch during set-up
BUSY = _blink(WHITE, 0.2, 0.2, 0.6, 0.2)  # the reader is lent out, as for writing a new tag
HEARTBEAT = _blink(WHITE, 0.1, 0.9)  # shows that the station is running
# These two are played once, at start-up.
LAMP_TEST = Rhythm(((RED, 0.2), (GREEN, 0.2), (BLUE, 0.2), (DARK, 0.1)))
BUZZER_TEST = _blink(WHITE, 0.1, 0.1)
