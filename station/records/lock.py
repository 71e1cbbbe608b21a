"""One daemon to a data directory."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from station.errors import UserError


def is_held(data_dir: Path) -> bool:
    try:
        if data_dir.is_dir():
            with hold(data_dir):
                pass
    except UserError:
        return True
    return False


@contextmanager
def hold(data_dir: Path) -> Iterator[None]:
    """Lock the directory itself: that needs no free space, and ends when the process does."""
    if data_dir.exists() and not data_dir.is_dir():
        raise UserError(f"{data_dir}: data_dir is a file. Name a folder.")
    handle = None
    with suppress(OSError):  # a failed disk is the journal's to report; the board must still start
        data_dir.mkdir(parents=True, exist_ok=True)
        handle = os.open(data_dir, os.O_RDONLY | os.O_DIRECTORY)
    if handle is None:
        yield
        return
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UserError(
                f"{data_dir}: another station is already running on this data directory. "
                "Stop it, or give this one its own data_dir."
            ) from None
        yield
    finally:
        os.close(handle)
