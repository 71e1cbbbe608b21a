"""How soon a subscriber hears of a placement, a lift and a failed reader.

    .venv/bin/python -m tests.bench.reactions

A real `station run` with fsync on, a real Mosquitto, and virtual PN532s with wire timing.
"""

import random
import statistics
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from station.sim.tags import Ntag
from tests.support.broker import Listener, Mosquitto
from tests.support.site import BOARD, Site, passport

ROUNDS = 10
# Slots, name tags on each resting passport, and whether the slots have positions.
BOARDS = [(2, 0, True), (12, 0, True), (12, 3, True), (12, 6, False), (24, 0, True), (24, 0, False)]


def files(slots, names, positioned):
    config = BOARD.split("[[slot]]")[0]
    roster, passports = "id,name,tags\n", "unit,uid\n"
    for n in range(slots):
        config += f'[[slot]]\nid = "{n}"\nassignment = "Rehab"\nreader = "pn532:reader {n}"\n'
        config += f"at = [{n % 3 * 120}, {n // 3 * 120}]\n" if positioned else ""
        passports += f"E{n},04B200000000{n:02}\n"
        roster += "".join(f"{n}-{m},Sample,04A1000000{n:02}{m:02}\n" for m in range(names))
    return config, {"roster": roster, "passports": passports}


def measure(folder, slots, names, positioned):
    config, lists = files(slots, names, positioned)
    with (
        Mosquitto(folder) as broker,
        Listener(broker.port) as heard,
        Site(folder, config, list(map(str, range(slots))), **lists) as site,
    ):
        site.configure(f"[mqtt]\nport = {broker.port}")
        tested = str(min(4, slots - 1))
        reader, card = site.readers.pop(tested), passport(f"04B200000000{tested:0>2}")
        for n, other in site.readers.items():
            tags = [Ntag(f"04A1000000{n:0>2}{m:02}") for m in range(names)]
            other.place(passport(f"04B200000000{n:0>2}"), *tags)
        site.start()
        heard.until(lambda: len(heard.last("state").get("crews", ())) == slots - 1)
        times = defaultdict(list)

        def timed(act, *kinds):
            time.sleep(random.uniform(0.2, 0.5))
            counts, began = [len(heard.events(kind)) for kind in kinds], time.monotonic()
            act()
            for kind, before in zip(kinds, counts, strict=True):
                while len(heard.events(kind)) == before:
                    time.sleep(0.002)
                times[kind].append(time.monotonic() - began)

        for turn in range(ROUNDS):
            timed(lambda: reader.place(card), "tag.seen", "tag.placed")
            timed(reader.lift, "tag.lifted")
            silence = lambda: setattr(reader.faults, "silent", True)  # noqa: E731
            timed(reader.unplug if turn % 2 else silence, "reader.fault")
            reader.faults.silent = False
            timed(reader.plug, "reader.ok") if turn % 2 else time.sleep(2)
        assert len(heard.events("tag.lifted")) == len(heard.events("reader.fault")) == ROUNDS
        return times


def main():
    kinds = ["tag.seen", "tag.placed", "tag.lifted", "reader.fault", "reader.ok"]
    print("| Slots | Name tags a passport | Positions |", " | ".join(kinds), "|")
    for slots, names, positioned in BOARDS:
        with TemporaryDirectory() as folder:
            times = measure(Path(folder), slots, names, positioned)
        cells = [f"{statistics.median(times[k]):.2f} / {max(times[k]):.2f}" for k in kinds]
        print(f"| {slots} | {names} | {'yes' if positioned else 'no'} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
