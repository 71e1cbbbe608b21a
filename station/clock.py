"""Station time: the kernel's boot clock, carried across restarts and reboots by an anchor.

The wall clock only labels events. It measures a gap in one case: across a reboot, when it was
known to be right both before and after.
"""

import ctypes
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from station.core.model import ClockAnchor, Now

STEP = 1_000  # a smaller disagreement with the wall clock is not worth an event
RTC_AGREES, RTC_EVERY = 5_000, 60_000
PLAUSIBLE = 1_735_689_600_000  # 2025
TIME_ERROR = 5  # adjtimex: the clock is not synchronised


class Machine:
    """The operating system's clocks, in milliseconds."""

    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root
        self._libc = ctypes.CDLL(None)

    def boot(self) -> str:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()

    def uptime(self) -> int:
        return time.clock_gettime_ns(time.CLOCK_BOOTTIME) // 1_000_000

    def wall(self) -> int:
        return time.time_ns() // 1_000_000

    def synchronised(self) -> bool:
        timex = ctypes.create_string_buffer(512)  # all zeros: read the status, set nothing
        return self._libc.adjtimex(timex) not in (-1, TIME_ERROR)

    def backed(self) -> bool:
        """Whether a real-time clock has the same time. With a flat battery it has not."""
        for clock in self._root.glob("sys/class/rtc/rtc*/since_epoch"):
            with suppress(OSError, ValueError):
                theirs = int(clock.read_text()) * 1000
                if theirs > PLAUSIBLE and abs(theirs - self.wall()) < RTC_AGREES:
                    return True
        return False


class Clock:
    def __init__(
        self,
        machine: Machine,
        last: ClockAnchor | None,
        last_at: int,
        *,
        trust: bool | Literal["rtc"] = False,
    ) -> None:
        """Resume from the journal's anchor and the time of its last event."""
        self._machine = machine
        self._trust = trust
        self._backed = (-RTC_EVERY, False)  # reading it takes the I2C bus, so it is done seldom
        boot, trusted = machine.boot(), self._trusted()
        boot_wall = machine.wall() - machine.uptime()
        boot_at, self.gap_known = last_at, last is None
        if last and last.boot == boot:
            boot_at, self.gap_known = last.boot_at, True
        elif last and last.trusted and trusted and boot_wall - last.wall_offset >= last_at:
            boot_at, self.gap_known = boot_wall - last.wall_offset, True
        # Keeping the old offset keeps every published deadline the same to the millisecond.
        offset = last.wall_offset if last else boot_wall - boot_at
        self.anchor = ClockAnchor(boot, boot_at, offset, trusted)
        self.follow_wall()

    def now(self) -> Now:
        at = self.anchor.boot_at + self._machine.uptime()
        return Now(at, at + self.anchor.wall_offset, self.anchor.trusted)

    def follow_wall(self) -> bool:
        """Take up a step of the wall clock or a change in its trust; say whether there was one."""
        before, wall, after = self.now().at, self._machine.wall(), self.now().at
        old = self.anchor
        # The wall clock was read somewhere between the two, however long this thread paused.
        stepped = not before - STEP < wall - old.wall_offset < after + STEP
        offset = wall - after if stepped else old.wall_offset
        self.anchor = replace(old, wall_offset=offset, trusted=self._trusted())
        return self.anchor != old

    def _trusted(self) -> bool:
        if self._trust == "rtc" and self._machine.uptime() - self._backed[0] >= RTC_EVERY:
            self._backed = (self._machine.uptime(), self._machine.backed())
        return self._trust is True or self._backed[1] or self._machine.synchronised()
