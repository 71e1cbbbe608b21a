"""These tests check that a stalled broker or a flood of commands holds up nothing that matters.

An absent or restarted broker and a refused password are in tests/mqtt/test_topics.py.
"""

import json
import signal
import threading
import time
from contextlib import contextmanager

from tests.support.broker import Listener
from tests.support.faults import gapless, patched
from tests.support.site import BUTTON, BUZZER, L92, passport
from tests.support.waiting import until

# This code runs in the station before it starts, and makes each decision take 0.1 seconds.
SLOW_PI = """import time, station.daemon.engine as engine
decide = engine.Engine.decide
engine.Engine.decide = lambda *given: (time.sleep(0.1), decide(*given))[1]"""


def test_a_stalled_broker_holds_up_nothing_and_misses_nothing(site, broker, listener, crew_inside):
    site.configure('[par]\ninterval = "4s"')
    crew_inside()
    broker.process.send_signal(signal.SIGSTOP)
    site.readers["2"].place(passport(L92))
    until(lambda: "overdue" in site.log and "L92 is assigned" in site.log)
    until(lambda: "no broker" in site.log)  # The station has given up that connection.
    site.pins.press(BUTTON)
    until(lambda: site.log.count("overdue") == 2)
    broker.process.send_signal(signal.SIGCONT)
    listener.until(lambda: listener.crew("MBL/L92") and listener.events("par.answered"))
    listener.online()
    gapless(listener)


@contextmanager
def flood(broker):
    """Send the station a stream of good and bad commands during the block."""
    stop = threading.Event()

    def send(client):
        for number in range(10**9):
            good = {"id": f"f{number}", "do": "status.report", "crew": "MBL/E91", "text": "fine"}
            payload = [json.dumps(good), "[" * 3000, "x" * 20_000][number % 3]
            client.publish("fireground/board-1/command", payload)
            if stop.wait(0.001):
                return

    with Listener(broker.port, topics="status") as sender:
        (thread := threading.Thread(target=send, args=(sender.client,))).start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def test_a_flood_of_commands_delays_no_deadline_and_no_mayday(site, broker, listener, crew_inside):
    """Delay is counted in events, not seconds, on a station so slow that a queue must form."""
    site.configure('[par]\ninterval = "5s"\nwarning = "1s"')
    crew_inside(patched(SLOW_PI))
    with flood(broker):
        listener.until(lambda: len(listener.events("status.reported")) > 25)
        before = len(listener.events("status.reported"))
        listener.publish('{"id": "help", "do": "mayday"}')
        (mayday,) = listener.until(lambda: listener.events("mayday.raised"))
        (overdue,) = listener.until(lambda: listener.events("par.overdue"))
    reports = listener.events("status.reported")
    assert sum(report["seq"] < mayday["seq"] for report in reports) - before < 25
    (assigned,) = listener.events("crew.assigned")
    deadline = assigned["at"] + assigned["timer"]["overdue_in_ms"]
    assert [
        report for report in reports if report["seq"] < overdue["seq"] and report["at"] >= deadline
    ] == []
    assert any("busy" in reply.get("error", "") for reply in listener.all("reply"))
    assert site.pins.edges[BUZZER][4:]
    time.sleep(1)
    assert listener.last("status") == {"state": "online"}
