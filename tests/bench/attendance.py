"""How long `station attendance` takes over ten years of 1,000 incidents each.

.venv/bin/python -m tests.bench.attendance

The core plays 100 incidents, which are then copied through the years. Of each 100, 80 are one crew
of four, 17 are three crews, and 3 are fires with eight crews, four rounds of moves and PARs.
"""

import json
import os
import subprocess
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from station import wire
from station.core import inputs as i
from station.core.model import ClockAnchor, Now
from station.core.rules import Policy
from station.daemon.engine import Engine
from station.records.journal import Journal
from station.records.store import Store, StoredEvent
from tests.bench.tools import hold_back
from tests.support.board import RULES, WALL
from tests.support.crowd import PLACES, arrivals
from tests.support.site import STATION

COPIES, GAP_MS = 100, 31_557_600  # between incidents, for 1,000 in a year
CREWS = [1] * 80 + [3] * 17 + [8] * 3


def inputs(crews):
    yield from arrivals(4 * crews)
    for turn in range({1: 0, 3: 1, 8: 4}[crews]):
        yield wire.parse_command({"do": "par.call", "reason": "a check"})
        for crew in (f"MBL/E{number}" for number in range(crews)):
            yield wire.parse_command({"do": "par.answer", "crew": crew})
            yield wire.parse_command(
                {"do": "crew.assign", "crew": crew, "assignment": PLACES[turn]}
            )
    yield wire.parse_command({"do": "incident.end", "force": True, "reason": "over"})


def hundred_incidents(folder):
    """Play them, with a start of the station before each, and return their records."""
    with closing(Journal(folder, "board-1")) as journal:
        engine, made = Engine(replace(RULES, policy=Policy(), mode="tap"), journal), []
        for number, crews in enumerate(CREWS):
            started = i.Started("bench", ClockAnchor(f"boot-{number}", 0, WALL, True), True)
            for step, given in enumerate((started, *inputs(crews))):
                at = number * GAP_MS + step * 20_000
                engine.commit(records := engine.decide(given, "mqtt", Now(at, WALL + at, True)))
                made += records
    return made


def ten_years(path, records):
    def entries():
        for copy in range(COPIES):
            for record in records:
                seq, event = copy * len(records) + record.seq, record.event
                if event.TYPE == "incident.started":
                    event = replace(event, incident=f"board-1-{seq}")
                stamp = replace(record.stamp, seq=seq, tick=seq)
                moved = replace(
                    record, stamp=stamp, at=record.at + copy * 100 * GAP_MS, event=event
                )
                yield StoredEvent(seq, event.TYPE, stamp.part, wire.encode_record(moved))

    with closing(Store(path, "board-1")) as store:
        store.write(entries(), (), {}, 0)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        records = hundred_incidents(Path(folder))
        ten_years(path := Path(folder, "years.sqlite3"), records)
        command = [*STATION, "attendance", "--journal", path, "--format", "json"]
        began = time.monotonic()
        if os.environ.get("QUARTER"):  # It starts several processes, which must share the quarter.
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as adding:
            hold_back(-adding.pid)  # the whole process group
            made = json.load(adding.stdout)
        took = time.monotonic() - began
        print(f"{made['incidents']:,} incidents, {COPIES * len(records):,} events: {took:.1f} s")
