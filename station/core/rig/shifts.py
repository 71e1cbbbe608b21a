"""When someone who has not tapped again goes stale.

Once all are stale the next tap starts a new crew, so going stale too early could drop a person
from the passport. Only time that is known to have passed counts: a wall clock that is not trusted
ages nobody, and neither does a power cut of unknown length.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo

from station.core import events as e
from station.core.draft import Draft
from station.core.model import DAY, Now
from station.core.rules import RigRules, Rules
from station.core.state import Rider, State


def advance(draft: Draft) -> None:
    for rider in draft.state.rig.riders:
        at = stale_at(draft.rules, rider, draft.now)
        if at is not None and at <= draft.now.at:
            stale = replace(rider.member, confirmed=False)
            draft.emit(e.RiderChanged(stale.person.id, stale))


def moments(rules: Rules, state: State, now: Now) -> Iterator[int]:
    return (at for rider in state.rig.riders if (at := stale_at(rules, rider, now)) is not None)


def stale_at(rules: Rules, rider: Rider, now: Now) -> int | None:
    if (rig := rules.rig) is None or not rider.member.confirmed:
        return None
    offset, tapped = now.wall - now.at, rider.tapped_at
    if now.trusted and rider.tapped_wall is not None:
        tapped = min(tapped, rider.tapped_wall - offset)  # this sees across a power cut
    limits = [] if rig.stale_after is None else [tapped + rig.stale_after]
    if rig.shift_changes:
        start = tapped + rig.early_tap  # whoever comes in early belongs to the coming shift
        limits.append(
            _next_change(rig, rules.zone, start + offset) - offset if now.trusted else start + DAY
        )
    return min(limits, default=None)


def came_early(draft: Draft, rider: Rider) -> bool:
    """Whether they last tapped just before a shift change that has now passed."""
    if not (draft.rig.shift_changes and draft.now.trusted) or rider.tapped_wall is None:
        return False
    change = _next_change(draft.rig, draft.rules.zone, rider.tapped_wall)
    return change <= min(draft.now.wall, rider.tapped_wall + draft.rig.early_tap)


def _next_change(rig: RigRules, zone: tzinfo, wall: int) -> int:
    today = datetime.fromtimestamp(wall / 1000, zone).date()
    changes = (
        round(datetime.combine(today + timedelta(days), change, zone).timestamp() * 1000)
        for days in (0, 1)
        for change in rig.shift_changes
    )
    return min(change for change in changes if change > wall)
