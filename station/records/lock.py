"""This module locks a data directory, so that only one station runs on it at a time.

A station is one running copy of this program. Its data directory holds its journal, the file of
events.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from station.errors import UserError


def is_held(data_dir: Path) -> bool:
    """Return whether a station is running on this data directory."""
    try:
        if data_dir.is_dir():
            with hold(data_dir):
                pass
    except UserError:
        return True
    return False


@contextmanager
def hold(data_dir: Path) -> Iterator[None]:
    """Hold the lock during the block, or raise UserError if another station has it.

    The lock is on the directory itself, so it needs no free space and ends when the process does.
    """
    if data_dir.exists() and not data_dir.is_dir():
        raise UserError(f"{data_dir}: data_dir is a file. Name a folder.")
    directory_fd = None
    # The station must start even on a failed disk, and the journal will report the failure.
    with suppress(OSError):
        data_dir.mkdir(parents=True, exist_ok=True)
        directory_fd = os.open(data_dir, os.O_RDONLY | os.O_DIRECTORY)
    if directory_fd is None:
        yield
        return
    try:
        try:
            fcntl.flock(directory_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UserError(
                f"{data_dir}: another station is already running on this data directory. "
                "Stop it, or give this one its own data_dir."
            ) from None
        yield
    finally:
        os.close(directory_fd)
