"""What one event costs as an incident grows: decide, store with fsync, apply, view and JSON.

.venv/bin/python -m tests.bench.scale
"""

import os
import statistics
import time
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from station import wire
from station.core.model import Now
from station.core.rules import Policy
from station.daemon.engine import Engine
from station.records.journal import Journal
from tests.bench.tools import hold_back
from tests.support.board import RULES, WALL
from tests.support.crowd import arrivals, traffic

ROUNDS = 90


def cost(people):
    with TemporaryDirectory() as folder, closing(Journal(Path(folder), "board-1")) as journal:
        engine, times = Engine(replace(RULES, policy=Policy(), mode="tap"), journal), []
        for given in arrivals(people):
            engine.commit(engine.decide(given, "tag", Now(0, WALL, True)))
        for at, keys in enumerate(islice(traffic(people), ROUNDS), 1):
            began, now = time.perf_counter(), Now(at, WALL + at, True)
            engine.commit(records := engine.decide(wire.parse_command(keys), "mqtt", now))
            wire.encode(picture := engine.view(now))
            times += [time.perf_counter() - began] * bool(records)
        assert picture.counts.on_scene == people
        return statistics.median(times) * 1000


if __name__ == "__main__":
    hold_back(os.getpid())
    # They take turns, so that both meet the same noise. Held back, one turn takes minutes.
    runs = [(cost(300), cost(3000)) for _ in range(1 if os.environ.get("QUARTER") else 3)]
    small, large = map(statistics.median, zip(*runs, strict=True))
    print(f"300 people {small:.1f} ms, 3,000 people {large:.1f} ms: {large / small:.1f} times")
