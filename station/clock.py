"""This module keeps station time: monotonic milliseconds that carry on across restarts and reboots.

A station is one running copy of this program. Its time is the machine's uptime plus an offset. An
anchor, which is stored in the journal (the station's file of events), ties it to one boot and to
the wall clock. The anchor's `boot` is the kernel's id for that boot, `boot_at` is the station time
at that boot, `wall_offset` is wall time less station time, and `trusted` says whether the wall
clock was known to be right.

The wall clock only labels events. It measures a gap in one case: across a reboot, when it was known
to be right both before and after.
"""

import ctypes
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from station.core.model import ClockAnchor, Now

MIN_WALL_JUMP_MS = 1_000  # A smaller jump of the wall clock is not worth an event.
RTC_TOLERANCE_MS = 5_000  # how far the real-time clock (RTC) may differ from the wall clock
RTC_CHECK_INTERVAL_MS = 60_000  # Reading the RTC takes the I2C bus, so it is done seldom.
# This is the start of 2025 in Unix milliseconds. A clock that shows an earlier time is wrong.
EARLIEST_PLAUSIBLE_WALL_MS = 1_735_689_600_000
TIME_ERROR = 5  # adjtimex returns this when the clock is not synchronised.


class SystemClocks:
    """This class reads the operating system's clocks, in milliseconds."""

    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root  # the directory under which to look for `sys`
        self._libc = ctypes.CDLL(None)

    def boot(self) -> str:
        """Return the kernel's id for this boot."""
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()

    def uptime(self) -> int:
        """Return the time since boot, including any time spent suspended."""
        return time.clock_gettime_ns(time.CLOCK_BOOTTIME) // 1_000_000

    def wall(self) -> int:
        """Return the wall clock as Unix time."""
        return time.time_ns() // 1_000_000

    def synchronised(self) -> bool:
        """Return whether the kernel says that the wall clock is synchronised, as by NTP."""
        timex = ctypes.create_string_buffer(512)  # All zeros reads the status and sets nothing.
        return self._libc.adjtimex(timex) not in (-1, TIME_ERROR)

    def rtc_agrees(self) -> bool:
        """Return whether a real-time clock (RTC) agrees with the wall clock.

        An RTC with a flat battery does not.
        """
        for rtc_file in self._root.glob("sys/class/rtc/rtc*/since_epoch"):
            with suppress(OSError, ValueError):
                rtc_ms = int(rtc_file.read_text()) * 1000
                if (
                    rtc_ms > EARLIEST_PLAUSIBLE_WALL_MS
                    and abs(rtc_ms - self.wall()) < RTC_TOLERANCE_MS
                ):
                    return True
        return False


class Clock:
    """The clock gives station time and wall time.

    `gap_known` says whether the time for which the station was stopped could be measured.
    """

    def __init__(
        self,
        machine: SystemClocks,
        last_anchor: ClockAnchor | None,
        last_event_at: int,
        *,
        trust: bool | Literal["rtc"] = False,
    ) -> None:
        """Resume from the journal's last anchor and the station time of its last event.

        A synchronised wall clock is always trusted. With `trust` True any wall clock is, and with
        "rtc" so is one that a real-time clock agrees with.
        """
        self._machine = machine
        self._trust = trust
        # `_rtc_read_at` is an uptime, and starts so far back that a reading is due at once.
        self._rtc_read_at, self._rtc_agreed = -RTC_CHECK_INTERVAL_MS, False
        boot_id, trusted = machine.boot(), self._trusted()
        boot_wall = machine.wall() - machine.uptime()  # the wall time at which the machine booted
        # Unless the gap can be measured below, this boot is taken to follow the last event at once.
        boot_at, self.gap_known = last_event_at, last_anchor is None
        if last_anchor and last_anchor.boot == boot_id:
            boot_at, self.gap_known = last_anchor.boot_at, True
        elif (
            last_anchor
            and last_anchor.trusted
            and trusted
            and boot_wall - last_anchor.wall_offset >= last_event_at
        ):
            boot_at, self.gap_known = boot_wall - last_anchor.wall_offset, True
        # With the old offset, each station time still converts to exactly the same wall time.
        wall_offset = last_anchor.wall_offset if last_anchor else boot_wall - boot_at
        self.anchor = ClockAnchor(boot_id, boot_at, wall_offset, trusted)
        self.follow_wall_clock()

    def now(self) -> Now:
        """Return the station time (`at`), the wall time, and whether the wall time is trusted."""
        at = self.anchor.boot_at + self._machine.uptime()
        return Now(at=at, wall=at + self.anchor.wall_offset, wall_trusted=self.anchor.trusted)

    def follow_wall_clock(self) -> bool:
        """Update the anchor if the wall clock jumped or its trust changed, and say if so."""
        before, wall, after = self.now().at, self._machine.wall(), self.now().at
        old = self.anchor
        # The wall clock was read somewhere between `before` and `after`, however long this thread
        # paused.
        jumped = not before - MIN_WALL_JUMP_MS < wall - old.wall_offset < after + MIN_WALL_JUMP_MS
        if jumped:  # The real-time clock may not have moved with it.
            self._rtc_read_at, self._rtc_agreed = -RTC_CHECK_INTERVAL_MS, False
        wall_offset = wall - after if jumped else old.wall_offset
        self.anchor = replace(old, wall_offset=wall_offset, trusted=self._trusted())
        return self.anchor != old

    def _trusted(self) -> bool:
        """Return whether the wall clock is known to be right."""
        if (
            self._trust == "rtc"
            and self._machine.uptime() - self._rtc_read_at >= RTC_CHECK_INTERVAL_MS
        ):
            self._rtc_read_at, self._rtc_agreed = self._machine.uptime(), self._machine.rtc_agrees()
        return self._trust is True or self._rtc_agreed or self._machine.synchronised()
