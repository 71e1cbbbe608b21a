"""This module keeps the high-water mark: the number of the last event that a station has given out.

The journal, a station's file of events, cannot tell that it has lost its own end. That happens when
an SD card drops its last writes, when events could not be stored before a restart, and when an old
copy is put back. The mark is kept outside the journal, so start-up can see that events are missing,
and does not give their numbers (`seq`) to other events. A station is one running copy of this
program.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

MARK_SUFFIX = "-mark"  # added to the journal's name
FILE_BYTES = 64  # The size never changes, so the mark can be rewritten on a full disk.
SERVICE_RUNTIME_DIRECTORY = "/run/passport-station"  # where the systemd service keeps its copy


class Mark(NamedTuple):
    """A mark says how far a journal had got."""

    journal_id: str
    seq: int  # of the station's last event
    entries: int = 0  # how many events the journal held, counting those from other stations

    def loss(self, stored: "Mark") -> str | None:
        """Say what is missing from a journal that has got only as far as `stored`, if anything."""
        if self.journal_id != stored.journal_id:
            return "the station's last events are not in it"
        if self.seq > stored.seq:
            return f"its last events, {stored.seq + 1} to {self.seq}, are missing"
        if self.entries > stored.entries:
            return "the last events that it heard from other stations are missing"
        return None


def _copy_in(runtime_dir: str, journal: Path) -> Path:
    """Return the path of the mark's copy in memory, which differs for each journal's path."""
    return Path(runtime_dir, f"{crc32(os.fsencode(journal.resolve())):08x}{MARK_SUFFIX}")


def read_marks(journal: Path) -> list[Mark]:
    """Return each copy of a journal's mark that can be read."""
    runtime_dir = os.environ.get("RUNTIME_DIRECTORY") or SERVICE_RUNTIME_DIRECTORY
    marks = []
    for path in (Path(f"{journal}{MARK_SUFFIX}"), _copy_in(runtime_dir, journal)):
        with suppress(OSError, ValueError, TypeError):
            journal_id, *numbers = path.read_text().split()
            marks.append(Mark(journal_id, *map(int, numbers)))
    return marks


def move_mark(journal: Path, moved_to: Path) -> None:
    """Send the mark after a journal that is set aside, so that it is not held against the next."""
    with suppress(FileNotFoundError):
        Path(f"{journal}{MARK_SUFFIX}").rename(f"{moved_to}{MARK_SUFFIX}")
    forget_copy(journal)


def forget_copy(journal: Path) -> None:
    """Remove the mark's copy in memory, which would otherwise last until the next reboot."""
    if runtime_dir := os.environ.get("RUNTIME_DIRECTORY"):
        _copy_in(runtime_dir, journal).unlink(missing_ok=True)


class HighWaterMark:
    """This writes the mark: a small file beside the journal, and a copy in memory under systemd.

    The copy still works when the SD card has turned read-only. No method raises for a failed disk.
    """

    def __init__(self, journal: Path) -> None:
        self._paths = [Path(f"{journal}{MARK_SUFFIX}")]
        if runtime_dir := os.environ.get("RUNTIME_DIRECTORY"):
            self._paths.append(_copy_in(runtime_dir, journal))
        self._written: Mark | None = None
        self._synced = True

    def write(self, mark: Mark) -> None:
        """Record the mark, without waiting for the disk. It lasts if only the program dies."""
        if mark == self._written:
            return
        for path in self._paths:
            with suppress(OSError):
                descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)
                try:
                    os.write(descriptor, " ".join(map(str, mark)).ljust(FILE_BYTES).encode())
                finally:
                    os.close(descriptor)
        self._written, self._synced = mark, False

    def sync(self) -> None:
        """Wait until the mark is on the disk, if it has changed."""
        if not self._synced:
            self._synced = True
            with suppress(OSError), self._paths[0].open("rb") as file:
                os.fdatasync(file)
