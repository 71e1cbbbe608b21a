"""Logging that cannot stop the board, even into a pipe that nobody reads."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Full, Queue

MAX_WAITING = 10_000  # past this, lines are dropped; the journal is the record


class _Queued(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: Queue[str | None] = Queue(MAX_WAITING)

    def emit(self, record: logging.LogRecord) -> None:
        self.put(self.format(record))

    def put(self, line: str | None) -> None:
        with suppress(Full):
            self.lines.put_nowait(line)

    def drain(self) -> None:
        # Straight to the descriptor: a write stuck inside sys.stderr would block the exit too.
        for line in iter(self.lines.get, None):
            with suppress(OSError):
                os.write(2, f"{line}\n".encode(errors="replace"))


@contextmanager
def background_log(verbose: bool) -> Iterator[None]:
    handler = _Queued()
    logging.basicConfig(format="%(levelname)s %(message)s", handlers=[handler])
    logging.getLogger("station").setLevel(logging.DEBUG if verbose else logging.INFO)
    writer = threading.Thread(target=handler.drain, name="log", daemon=True)
    writer.start()
    try:
        yield
    finally:
        handler.put(None)
        writer.join(1)
