"""Chooses the cue: the one-off beep and flash that answers what someone just did at a reader.

Most cues are for a rig, the station in a fire engine. Firefighters tap their name tags on it to
join its crew, and it writes the crew list to the crew's passport (an NFC card).
"""

from collections.abc import Iterable, Iterator
from typing import Literal, get_args

from station.core import events as e

# Worst first.
Cue = Literal[
    "failed",  # a tap, a card that gives a command, or the writing of a passport did not work
    "unknown",  # a tag was ignored
    "crowded",  # a rig has more people than seats
    "signed_off",  # people left the crew or the hazard zone
    "accepted",  # a tap did what it was meant to
    "written",  # a passport now holds the latest crew list
    "notice",  # a reminder of how long the incident has run, or that air will soon be low
]


def choose_cue(records: Iterable[e.Record]) -> Cue | None:
    """Return the worst cue that any of these recorded events calls for, or None."""
    cues = [cue for record in records for cue in _cues(record.event)]
    return min(cues, key=get_args(Cue).index, default=None)


def _cues(event: e.Event) -> Iterator[Cue]:
    """Yield the event's cue, if it has one."""
    match event:
        case e.TapRefused(failed=True) | e.AlertRaised(kind="passport_failed"):
            yield "failed"
        case e.CardTapped(error=str()):  # the command on the card was refused
            yield "failed"
        case e.TapRefused() | e.AlertRaised(kind="name_tag_ignored"):
            yield "unknown"
        case e.AlertRaised(kind="over_seats"):
            yield "crowded"
        # `stale=False` means that the whole crew was cleared, not only an earlier shift.
        case e.MemberSignedOff() | e.CrewCleared(stale=False) | e.MemberExited():
            yield "signed_off"
        # Someone joined the rig's crew, or tapped again while already on it.
        case e.MemberBoarded() | e.MemberTapped():
            yield "accepted"
        # A card's command was carried out, or someone answered a roll call or entered the hazard
        # zone.
        case e.CardTapped() | e.MemberAnswered() | e.MemberEntered():
            yield "accepted"
        case e.IncidentElapsed() | e.AlertRaised(kind="air_due"):
            yield "notice"
        case e.PassportRead(current=True):  # it holds the latest crew list
            yield "written"
