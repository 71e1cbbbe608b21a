"""Works out when a rider (a member of a rig's crew) goes stale, because their shift may be over.

A stale rider is marked as not confirmed. Once all are stale the next tap of a name tag starts a new
crew, so going stale too early could drop a person from the passport, the card that lists the crew.
Only time that is known to have passed counts: a wall clock that is not trusted ages nobody, and
neither does a power cut of unknown length.

Times are in milliseconds. `at` is station time, which only runs forward, and `wall` is Unix time.
`rules.rig` and `txn.rig` are the settings of the rig, the station in a fire engine. `txn` is the
decision being made, and its `emit` records an event.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo

from station.core import events as e
from station.core.model import DAY_MS, Now
from station.core.rules import RigRules, Rules
from station.core.state import Rider, State
from station.core.transaction import Transaction


def mark_stale_riders(txn: Transaction) -> None:
    for rider in txn.state.rig.riders:
        at = stale_at(txn.rules, rider, txn.now)
        if at is not None and at <= txn.now.at:
            stale = replace(rider.member, confirmed=False)
            txn.emit(e.RiderChanged(stale.person.id, stale))


def wake_times(rules: Rules, state: State, now: Now) -> Iterator[int]:
    """Yield the station time at which each rider goes stale."""
    return (at for rider in state.rig.riders if (at := stale_at(rules, rider, now)) is not None)


def stale_at(rules: Rules, rider: Rider, now: Now) -> int | None:
    """Return the station time at which the rider goes stale; None if never, or if stale already."""
    if (settings := rules.rig) is None or not rider.member.confirmed:
        return None
    wall_offset, tapped_at = now.wall - now.at, rider.tapped_at
    if now.wall_trusted and rider.tapped_wall is not None:
        tapped_at = min(tapped_at, rider.tapped_wall - wall_offset)  # counts time without power too
    # `stale_after` is how long a tap lasts, and `shift_changes` are local times of day.
    stale_times = [] if settings.stale_after is None else [tapped_at + settings.stale_after]
    if settings.shift_changes:
        # A tap up to `early_tap` before a shift change counts for the coming shift.
        counts_from = tapped_at + settings.early_tap
        if now.wall_trusted:
            change_wall = _next_shift_change(settings, rules.zone, counts_from + wall_offset)
            stale_times.append(change_wall - wall_offset)
        else:
            stale_times.append(counts_from + DAY_MS)  # a shift has surely changed by then
    return min(stale_times, default=None)


def came_early(txn: Transaction, rider: Rider) -> bool:
    """Whether the rider last tapped just before a shift change that has now passed."""
    if not (txn.rig.shift_changes and txn.now.wall_trusted) or rider.tapped_wall is None:
        return False
    change = _next_shift_change(txn.rig, txn.rules.zone, rider.tapped_wall)
    return change <= min(txn.now.wall, rider.tapped_wall + txn.rig.early_tap)


def _next_shift_change(rig: RigRules, zone: tzinfo, wall: int) -> int:
    """Return the first shift change after `wall`. Both are Unix times in milliseconds."""
    today = datetime.fromtimestamp(wall / 1000, zone).date()
    days = (today, today + timedelta(days=1))
    moments = (datetime.combine(day, change, zone) for day in days for change in rig.shift_changes)
    changes = (round(moment.timestamp() * 1000) for moment in moments)
    return min(change for change in changes if change > wall)
