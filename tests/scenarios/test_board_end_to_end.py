"""The main job, done by an installed wheel far from the checkout."""

import json
import subprocess
import threading
import time
from contextlib import contextmanager

from station.sim.tags import Ntag
from tests.support import asyncapi
from tests.support.broker import tool
from tests.support.site import ADA, BUTTON, LED, passport
from tests.support.waiting import until


@contextmanager
def mosquitto_sub(port, topic):
    command = [tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-t", topic]
    heard = []
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        reader = threading.Thread(target=lambda: heard.extend(map(json.loads, process.stdout)))
        reader.start()
        try:
            yield heard
        finally:
            process.terminate()
            reader.join()
    for payload in heard:
        asyncapi.validate(topic, payload)


def test_a_crew_is_tracked_through_a_late_par_a_dead_reader_a_lift_and_a_crash(
    installed, site, broker
):
    site.configure('[par]\ninterval = "14s"\nwarning = "2s"')
    reader, edges = site.readers["1"], site.pins.edges[LED]
    with mosquitto_sub(broker.port, "fireground/board-1/state") as states:

        def crew_with(**wanted):
            def match():
                crews = states[-1]["crews"] if states else []
                return next((crew for crew in crews if crew.items() >= wanted.items()), None)

            return until(match, lambda: f"{states[-1:]}\n{site.log}")

        site.start(installed)
        reader.place(passport(), Ntag(ADA))
        placed = crew_with(id="MBL/E91", assignment="Division A", passport="placed", par="ok")
        assert [member["name"] for member in placed["members"]] == ["Ada Example"]

        crew_with(par="overdue")
        late = len(edges)
        until(lambda: len(edges) >= late + 6)
        assert states[-1]["slots"][0]["light"] == "overdue"

        site.pins.press(BUTTON)
        answered = crew_with(par="ok")
        assert answered["par_due"] > placed["par_due"]
        until(lambda: edges[-1][1] and time.monotonic() - edges[-1][0] > 1.2)  # lit and steady
        incident = states[-1]["incident"]

        kept = {key: answered[key] for key in ("id", "assignment", "slot", "members", "par_due")}
        reader.unplug()
        crew_with(passport="unknown", **kept)
        assert states[-1]["slots"][0]["reader"] == "fault"
        reader.plug()
        crew_with(passport="placed", **kept)
        reader.lift()
        crew_with(passport="lifted", **kept)

        site.kill()
        seq = states[-1]["seq"]
        site.start(installed)
        until(lambda: states[-1]["seq"] > seq)
        crew_with(passport="lifted", **kept)
        assert states[-1]["incident"] == incident
        late_too = [member | {"status": "overdue"} for member in kept["members"]]
        crew_with(par="overdue", **kept | {"members": late_too})
        late = len(edges)
        until(lambda: len(edges) >= late + 6)
        assert site.stop() == 0
