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

SUFFIX = "-mark"  # added to the journal's name
FILE_BYTES = 64  # The size never changes, so the mark can be rewritten on a full disk.


def read_mark(path: Path) -> dict[str, int]:
    """Return the `seq` in a mark's file, keyed by its journal's id, or nothing if there is none."""
    with suppress(OSError, ValueError):
        journal_id, seq = path.read_text().split()
        return {journal_id: int(seq)}
    return {}


class HighWaterMark:
    """The mark is a small file beside the journal, and a copy in memory if systemd offers a place.

    The copy still works when the SD card has turned read-only. No method raises for a failed disk.
    """

    def __init__(self, journal: Path) -> None:
        self._paths = [Path(f"{journal}{SUFFIX}")]
        if runtime_dir := os.environ.get("RUNTIME_DIRECTORY"):
            self._paths.append(Path(runtime_dir, self._paths[0].name))
        self._synced = True

    def read(self, journal_id: str) -> int:
        """Return the highest `seq` that either copy has for this journal, or 0."""
        return max(read_mark(path).get(journal_id, 0) for path in self._paths)

    def write(self, journal_id: str, seq: int) -> None:
        """Record the mark, without waiting for the disk. It lasts if only the program dies."""
        for path in self._paths:
            with suppress(OSError):
                descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)
                try:
                    os.write(descriptor, f"{journal_id} {seq}".ljust(FILE_BYTES).encode())
                finally:
                    os.close(descriptor)
        self._synced = False

    def sync(self) -> None:
        """Wait until the mark is on the disk, if it has changed."""
        if not self._synced:
            self._synced = True
            with suppress(OSError), self._paths[0].open("rb") as file:
                os.fdatasync(file)
