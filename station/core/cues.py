"""Chooses the cue: the one-off beep and flash that answers what someone just did at a reader."""

from collections.abc import Iterable, Iterator
from typing import Literal, get_args

from station.core import events as e

# Worst first. "crowded" means that a rig has more people than seats, "written" that a passport is
# now current, and "notice" is the elapsed-time notice.
Cue = Literal["failed", "unknown", "crowded", "signed_off", "accepted", "written", "notice"]


def cue(records: Iterable[e.Record]) -> Cue | None:
    """Return the worst cue that any of one decision's events calls for, or None."""
    cues = [cue for record in records for cue in _cues(record.event)]
    return min(cues, key=get_args(Cue).index, default=None)


def _cues(event: e.Event) -> Iterator[Cue]:
    """Yield the event's cue, if it has one."""
    match event:
        case e.TapRefused(failed=True) | e.AlertRaised(kind="passport_failed"):
            yield "failed"
        case e.CardTapped(error=str()):
            yield "failed"
        case e.TapRefused() | e.AlertRaised(kind="name_tag_ignored"):
            yield "unknown"
        case e.AlertRaised(kind="over_seats"):
            yield "crowded"
        case e.MemberSignedOff() | e.CrewCleared(stale=False) | e.MemberExited():
            yield "signed_off"
        case e.MemberBoarded() | e.MemberTapped():
            yield "accepted"
        case e.CardTapped() | e.MemberAnswered() | e.MemberEntered():
            yield "accepted"
        case e.IncidentElapsed():
            yield "notice"
        case e.PassportRead(current=True):
            yield "written"
