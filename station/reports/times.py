"""This module converts between station time, wall time and the local time of day.

Station time is this program's own monotonic milliseconds, and wall time is Unix milliseconds. A
clock anchor in the journal (the log of numbered events) records the offset between them
(`wall_offset`) and the id of the machine's `boot`. It is `trusted` if the wall clock was known to
be right.

Within one boot, station time is right and only the offset may be wrong. So all of a boot's events
get one offset, the best that the boot ever had, even if the clock was set after the incident.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import groupby
from typing import Literal

from station.core.model import DAY_MS, MS_PER_UNIT, ClockAnchor
from station.errors import UserError

# How far an event's time can be relied on: its clock was known to be right, its time has been
# corrected since, or nothing confirmed the clock.
ClockTrust = Literal["trusted", "corrected", "unverified"]
ToLocalTime = Callable[[int], datetime]  # converts a wall time to local time
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class BootOffset:
    """A boot offset converts station time to wall time for one boot of the machine."""

    first_entry: int  # the number of the boot's first journal entry
    offset: int  # wall time less station time
    trusted: bool


class WallClock:
    """A wall clock holds the best offset for each boot during one incident."""

    def __init__(self, anchors: Sequence[tuple[int, ClockAnchor]], first: int, last: int) -> None:
        """Cover journal entries `first` to `last`, given every anchor with its entry number."""
        # `boot_anchors[0][0]` is the entry number of a boot's first anchor, where the boot begins.
        anchors_by_boot = [
            list(boot_anchors)
            for _, boot_anchors in groupby(anchors, key=lambda entry: entry[1].boot)
        ]
        begun_by_last = [
            boot_anchors for boot_anchors in anchors_by_boot if boot_anchors[0][0] <= last
        ]
        count_begun_by_first = sum(boot_anchors[0][0] <= first for boot_anchors in begun_by_last)
        boots = [
            _best_offset(boot_anchors, last)
            for boot_anchors in begun_by_last[max(0, count_begun_by_first - 1) :]
        ]
        self.anchor = anchors[-1][1] if anchors else None  # the latest in the whole journal
        self._boots = _without_jumps(boots) or [BootOffset(first_entry=0, offset=0, trusted=False)]
        # Whether the time between boots is in doubt. A machine with no real-time clock does not
        # know how long it was off.
        self.gaps_unknown = len(boots) > 1 and not all(boot.trusted for boot in boots)

    def boot_of(self, entry_number: int) -> BootOffset:
        """Return the boot in which a journal entry was written, with its offset."""
        return self._boots[
            max(0, bisect_right(self._boots, entry_number, key=lambda boot: boot.first_entry) - 1)
        ]


def _best_offset(boot_anchors: list[tuple[int, ClockAnchor]], last: int) -> BootOffset:
    """Choose one boot's offset from its anchors, for an incident that ends at entry `last`.

    The first trusted anchor wins, trying the one in force at the end, then later ones, then earlier
    ones. If none is trusted, the boot's latest is used.
    """
    up_to_last = [anchor for number, anchor in boot_anchors if number <= last]
    candidates = [
        up_to_last[-1],
        *(anchor for number, anchor in boot_anchors if number > last),
        *reversed(up_to_last),
    ]
    best = next((anchor for anchor in candidates if anchor.trusted), boot_anchors[-1][1])
    return BootOffset(first_entry=boot_anchors[0][0], offset=best.wall_offset, trusted=best.trusted)


def _without_jumps(boots: list[BootOffset]) -> list[BootOffset]:
    """Replace each untrusted offset that would make time run backwards or leap a day or more.

    The replacement is the offset of the next trusted boot, or of the boot before.
    """
    adjusted: list[BootOffset] = []
    for index, boot in enumerate(boots):
        next_trusted = next((later.offset for later in boots[index:] if later.trusted), None)
        previous = adjusted[-1].offset if adjusted else None
        offset = boot.offset
        if (
            not boot.trusted
            and next_trusted is not None
            and not 0 <= next_trusted - offset < DAY_MS
        ):
            offset = next_trusted
        if not boot.trusted and previous is not None and not 0 <= offset - previous < DAY_MS:
            offset = previous
        adjusted.append(BootOffset(boot.first_entry, offset, boot.trusted))
    return adjusted


def to_local_time(wall: int, zone: tzinfo) -> datetime:
    """Return a wall time as a date and time in `zone`."""
    return (EPOCH + timedelta(milliseconds=wall)).astimezone(zone)


def to_wall_ms(moment: datetime) -> int:
    """Return a date and time as a wall time."""
    return (moment - EPOCH) // timedelta(milliseconds=1)


def parse(text: str, zone: tzinfo, began: int, ended: int) -> int:
    """Return the wall time for the text of the `--at` option: 14:32, +12m or an ISO timestamp.

    `began` and `ended` are the incident's wall times. "+12m" counts from `began`, and a time of day
    means its first occurrence within the incident.
    """
    text = text.strip()
    try:
        if elapsed := re.fullmatch(r"\+(\d{1,6})([hms])", text):
            return began + int(elapsed[1]) * MS_PER_UNIT[elapsed[2]]
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
            time_of_day = time(*map(int, text.split(":")))  # type: ignore[arg-type]
            days = (to_local_time(began, zone).date() + timedelta(days=n) for n in (0, 1))
            moments = [datetime.combine(day, time_of_day) for day in days]
        else:
            moments = [datetime.fromisoformat(text)]
        # Both folds are tried, because an hour occurs twice when daylight saving time ends.
        walls = sorted(
            to_wall_ms(moment.replace(tzinfo=moment.tzinfo or zone, fold=fold))
            for moment in moments
            for fold in (0, 1)
        )
        # A time in whole seconds may be up to 1000 ms before the start that it stands for.
        return next((wall for wall in walls if began - 1000 < wall <= ended), walls[0])
    except (ValueError, OverflowError):
        raise UserError(
            f'--at: "{text}" is not a time. Write 14:32, 2026-03-01T14:32:10 or +12m.'
        ) from None
