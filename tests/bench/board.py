"""How soon a subscriber hears of a placement, a lift and a failed reader, and what polling costs.

.venv/bin/python -m tests.bench.board
"""

import random
import sys
import time

import psutil

from station.sim.tags import Ntag
from tests.bench.tools import Stopwatch, bench, spread
from tests.support.site import BOARD, passport

FAULTS, IDLE = 10, 20
# Slots, how many are occupied, name tags on each passport, and whether the slots have positions.
BOARDS = [(24, 23, 0, True), (24, 23, 0, False), (24, 0, 0, True), (12, 11, 3, True)]
BOARDS += [(12, 11, 6, False)]
TESTED = "4"


def files(slots, names, positioned):
    config = BOARD.split("[[slot]]")[0]
    roster, passports = "id,name,tags\n", "unit,uid\n"
    for n in range(slots):
        config += f'[[slot]]\nid = "{n}"\nassignment = "Division A"\nreader = "pn532:reader {n}"\n'
        config += f"at = [{n % 6 * 116}, {n // 6 * 98}]\n" if positioned else ""
        passports += f"E{n},04B200000000{n:02}\n"
        roster += "".join(f"{n}-{m},Sample,04A1000000{n:02}{m:02}\n" for m in range(names))
    return config, {"roster": roster, "passports": passports}


def measure(slots, occupied, names, positioned):
    config, lists = files(slots, names, positioned)
    with (
        bench(config, list(map(str, range(slots))), **lists) as (site, broker),
        Stopwatch(broker.port, "fireground/board-1", "event") as heard,
    ):
        reader, card = site.readers.pop(TESTED), passport(f"04B200000000{TESTED:0>2}")
        for n, other in list(site.readers.items())[:occupied]:
            tags = [Ntag(f"04A1000000{n:0>2}{m:02}") for m in range(names)]
            other.place(passport(f"04B200000000{n:0>2}"), *tags)
        site.start()
        for _ in range(occupied):
            heard.when("crew.assigned")
        time.sleep(3)
        process, dice = psutil.Process(site.process.pid), random.Random(0)
        processor = process.cpu_percent(IDLE)
        times = {kind: [] for kind in ("tag.seen", "tag.placed", "tag.lifted", "reader.fault")}

        def timed(act, *kinds):
            time.sleep(dice.uniform(0.1, 0.6))
            began = time.monotonic()
            act()
            for kind in kinds:
                times[kind].append(heard.when(f'"{kind}"', f'"slot":"{TESTED}"') - began)

        for turn in range(100 if occupied == 23 else 20):
            timed(lambda: reader.place(card), "tag.seen", "tag.placed")
            if turn < FAULTS:
                timed(reader.unplug if turn % 2 else lambda: reader.power(False), "reader.fault")
                reader.plug() if turn % 2 else reader.power(True)
                heard.when("reader.ok")
            timed(reader.lift, "tag.lifted")
        memory = process.memory_info().rss / 1e6
        return [*map(spread, times.values()), f"{processor:.1f}%", f"{memory:.0f} MB"]


if __name__ == "__main__":
    print("slots, occupied, name tags, positions | seen | placed | lifted | fault | core | memory")
    for board in [BOARDS[int(row)] for row in sys.argv[1:]] or BOARDS:
        print(board, *measure(*board), sep=" | ", flush=True)
