"""When someone who has not tapped again goes stale.

Once all are stale the next tap starts a new crew, so going stale too early could drop a person
from the passport. Only time that is known to have passed counts: a wall clock that is not trusted
ages nobody, and neither does a power cut of unknown length.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from station.core.draft import Draft
from station.core.model import Now, Rider, State
from station.core.rig import crew
from station.core.rules import RigRules

DAY = 24 * 3_600_000


def advance(draft: Draft) -> None:
    for rider in draft.state.rig.riders:
        at = stale_at(draft.rig, rider, draft.now)
        if at is not None and at <= draft.now.at:
            crew.change(draft, replace(rider.member, confirmed=False))


def moments(rules: RigRules, state: State, now: Now) -> Iterator[int]:
    return (at for rider in state.rig.riders if (at := stale_at(rules, rider, now)) is not None)


def stale_at(rules: RigRules, rider: Rider, now: Now) -> int | None:
    if not rider.member.confirmed:
        return None
    offset, tapped = now.wall - now.at, rider.tapped_at
    if now.trusted and rider.tapped_wall is not None:
        tapped = min(tapped, rider.tapped_wall - offset)  # this sees across a power cut
    limits = [] if rules.stale_after is None else [tapped + rules.stale_after]
    if rules.shift_changes:
        start = tapped + rules.early_tap  # whoever comes in early belongs to the coming shift
        limits.append(_next_change(rules, start + offset) - offset if now.trusted else start + DAY)
    return min(limits, default=None)


def _next_change(rules: RigRules, wall: int) -> int:
    today = datetime.fromtimestamp(wall / 1000, rules.zone).date()
    changes = (
        round(datetime.combine(today + timedelta(days), change, rules.zone).timestamp() * 1000)
        for days in (0, 1)
        for change in rules.shift_changes
    )
    return min(change for change in changes if change > wall)
