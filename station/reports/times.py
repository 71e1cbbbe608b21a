"""From station time to the time of day, with hindsight.

Within one boot the station's clock is right and only its label may be wrong. So all of a boot's
events get one label, the best that the boot ever had, even if it came after the fire.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import groupby
from typing import Literal

from station.core.model import DAY, UNITS, ClockAnchor
from station.errors import UserError

Trust = Literal["trusted", "corrected", "unverified"]
When = Callable[[int], datetime]  # from wall time
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Boot:
    first: int  # the journal entry that it begins at
    offset: int
    trusted: bool


class Labels:
    def __init__(self, anchors: Sequence[tuple[int, ClockAnchor]], first: int, last: int) -> None:
        """For the entries from `first` to `last`, given every anchor with its entry."""
        runs = [list(run) for _, run in groupby(anchors, key=lambda one: one[1].boot)]
        begun = [run for run in runs if run[0][0] <= last]
        earlier = sum(run[0][0] <= first for run in begun)
        boots = [_best(run, last) for run in begun[max(0, earlier - 1) :]]
        self.anchor = anchors[-1][1] if anchors else None  # the latest of all
        self._boots = _consistent(boots) or [Boot(0, 0, False)]
        # A Pi with no clock of its own does not know how long it was off.
        self.gaps_unknown = len(boots) > 1 and not all(boot.trusted for boot in boots)

    def boot(self, number: int) -> Boot:
        return self._boots[max(0, bisect_right(self._boots, number, key=lambda b: b.first) - 1)]


def _best(run: list[tuple[int, ClockAnchor]], last: int) -> Boot:
    before = [anchor for number, anchor in run if number <= last]
    likely = [before[-1], *(anchor for number, anchor in run if number > last), *reversed(before)]
    best = next((anchor for anchor in likely if anchor.trusted), run[-1][1])
    return Boot(run[0][0], best.wall_offset, best.trusted)


def _consistent(boots: list[Boot]) -> list[Boot]:
    """A label that nothing vouches for gives way if it runs backwards or leaps a day."""
    mended: list[Boot] = []
    for index, boot in enumerate(boots):
        sure = next((later.offset for later in boots[index:] if later.trusted), None)
        before = mended[-1].offset if mended else None
        offset = boot.offset
        if not boot.trusted and sure is not None and not 0 <= sure - offset < DAY:
            offset = sure
        if not boot.trusted and before is not None and not 0 <= offset - before < DAY:
            offset = before
        mended.append(Boot(boot.first, offset, boot.trusted))
    return mended


def local(wall: int, zone: tzinfo) -> datetime:
    return (EPOCH + timedelta(milliseconds=wall)).astimezone(zone)


def wall_of(moment: datetime) -> int:
    return (moment - EPOCH) // timedelta(milliseconds=1)


def parse(text: str, zone: tzinfo, began: int, ended: int) -> int:
    """A moment as someone would give it. A time of day is the first one in the incident."""
    text = text.strip()
    try:
        if span := re.fullmatch(r"\+(\d{1,6})([hms])", text):
            return began + int(span[1]) * UNITS[span[2]]
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
            clock = time(*map(int, text.split(":")))  # type: ignore[arg-type]
            days = (local(began, zone).date() + timedelta(days=n) for n in (0, 1))
            moments = [datetime.combine(day, clock) for day in days]
        else:
            moments = [datetime.fromisoformat(text)]
        walls = sorted(
            wall_of(moment.replace(tzinfo=moment.tzinfo or zone, fold=fold))
            for moment in moments
            for fold in (0, 1)
        )
        return next((wall for wall in walls if began - 1000 < wall <= ended), walls[0])
    except (ValueError, OverflowError):
        raise UserError(
            f'--at: "{text}" is not a time. Write 14:32, 2026-03-01T14:32:10 or +12m.'
        ) from None
