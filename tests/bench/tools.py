"""What the benchmarks share."""

import statistics
import time
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from tests.support.broker import Listener, Mosquitto
from tests.support.site import Site


class Stopwatch(Listener):
    """A subscriber that notes when each message came, and does nothing else meanwhile."""

    def __init__(self, port, root, topics):
        self._arrivals = SimpleQueue()
        super().__init__(port, root, topics=topics, check=False)

    def _hear(self, message):
        self._arrivals.put((time.monotonic(), message.payload.decode()))

    def when(self, *words):
        """The time of the next message that holds all of these."""
        while True:
            at, payload = self._arrivals.get(timeout=30)
            if all(word in payload for word in words):
                return at


@contextmanager
def bench(config, readers, **lists):
    """A real Mosquitto, and a site that is set up for it."""
    with (
        TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        Site(Path(folder), config, readers, **lists) as site,
    ):
        site.configure(f"[mqtt]\nport = {broker.port}")
        yield site, broker


def spread(seconds):
    return f"{statistics.median(seconds) * 1000:.0f} / {max(seconds) * 1000:.0f} ms"
