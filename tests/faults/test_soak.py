"""A 12-hour fire's traffic, as fast as the station takes it: 60 crews of four, each moved and asked
for a PAR every 20 minutes, with passports, tablets, cables and the broker coming and going."""

import json
import time
import urllib.request
from contextlib import ExitStack

import psutil
import pytest

from tests.support.broker import Listener, free_port
from tests.support.crowd import traffic
from tests.support.faults import LONG, SEED, uid, wide_board
from tests.support.site import BOARD, Site, passport

CREWS, SLOTS = 60, 6
HOURS, ROUND = (12, CREWS * 3 * 3) if LONG else (3, 30)  # commands an hour
PLACES = '[[assignment]]\nname = "Roof"\nhazard = true\n[[assignment]]\nname = "Staging"\n'


@pytest.mark.parametrize("joined", [False, True] if LONG else [False])
def test_memory_threads_and_handles_stay_flat(tmp_path, broker, joined):
    port, commands, used = free_port(), traffic(4 * CREWS, SEED), []
    with ExitStack() as stack:
        site = stack.enter_context(Site(tmp_path / "1", **wide_board(SLOTS)))
        site.configure(f"{PLACES}[mqtt]\nport = {broker.port}\n[web]\nport = {port}")
        site.start()
        if joined:
            other = stack.enter_context(Site(tmp_path / "2", BOARD.replace("board-1", "board-2")))
            other.configure(f'[board]\njoin = "board-1"\n[mqtt]\nport = {broker.port}')
            other.start()
        process = psutil.Process(site.process.pid)
        for hour in range(HOURS):
            with Listener(broker.port, topics="status reply") as heard:
                heard.online()
                for number in range(SLOTS, CREWS) if hour == 0 else ():
                    assert heard.send("crew.add", crew=f"E{number}", names=[*"ABCD"])["ok"]
                for step in range(ROUND):
                    if step % 30 == 0:
                        shuffle(site, hour + step // 30)
                        urllib.request.urlopen(f"http://127.0.0.1:{port}/api/timeline").read()
                    heard.ask(json.dumps(next(commands)))
                    time.sleep(0.05)  # the limit of 20 a second
                assert sum(reply["ok"] for reply in heard.all("reply")) > 0.9 * ROUND
                used.append((process.memory_info().rss, process.num_threads(), process.num_fds()))
            site.readers["0"].unplug()
            broker.stop()
            time.sleep(1.2)
            broker.start()
            site.readers["0"].plug()
        state = json.load(urllib.request.urlopen(f"http://127.0.0.1:{port}/api/state"))
    print(state["seq"], "events:", [(round(rss / 1e6, 1), *rest) for rss, *rest in used])
    assert (len(state["crews"]), len(state["peers"])) == (CREWS, joined)
    (memory, threads, handles), last = used[HOURS // 3], used[-1]
    assert last[1] <= threads + 1 and last[2] <= handles + 2
    assert last[0] - memory < 3e6 + joined * 2_000 * state["seq"]  # a joined board keeps its events


def shuffle(site, by):
    for number, reader in site.readers.items():
        reader.lift()
        reader.place(passport(uid((int(number) + by) % SLOTS)))
