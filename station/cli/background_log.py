"""This module writes the log to standard error from a background thread.

Logging therefore cannot block the station, even when standard error is a pipe that nobody reads.
"""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Full, Queue

MAX_QUEUED_LINES = 10_000  # Further lines are dropped. Events are stored apart from this log.
STDERR_FD = 2


class _QueueHandler(logging.Handler):
    """This log handler queues each line for another thread to write, and never waits."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: Queue[str | None] = Queue(MAX_QUEUED_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        self.enqueue(self.format(record))

    def enqueue(self, line: str | None) -> None:
        """Queue a line, or drop it if the queue is full. None tells `write_lines` to stop."""
        with suppress(Full):
            self.lines.put_nowait(line)

    def write_lines(self) -> None:
        """Write queued lines to standard error until None is queued."""
        # Use the file descriptor, because a write stuck inside sys.stderr would block the exit too.
        for line in iter(self.lines.get, None):
            with suppress(OSError):
                os.write(STDERR_FD, f"{line}\n".encode(errors="replace"))


@contextmanager
def background_log(verbose: bool) -> Iterator[None]:
    """Log from a background thread, and on exit give that thread a second to finish."""
    handler = _QueueHandler()
    logging.basicConfig(format="%(levelname)s %(message)s", handlers=[handler])
    logging.getLogger("station").setLevel(logging.DEBUG if verbose else logging.INFO)
    writer = threading.Thread(target=handler.write_lines, name="log", daemon=True)
    writer.start()
    try:
        yield
    finally:
        handler.enqueue(None)
        writer.join(timeout=1)
