"""This test kills a busy station again and again, and checks that nothing confirmed is lost."""

import json
import random
import time
from itertools import count, pairwise

from tests.support.faults import LONG, SEED, gapless, stored, uid, wide_board
from tests.support.site import Site, passport, station

SLOTS = 4


def test_kill_9_loses_no_confirmed_event_delays_no_deadline_and_leaves_no_gap(
    tmp_path, broker, listener
):
    rng, ids, passports = random.Random(SEED), count(), [passport(uid(n)) for n in range(SLOTS)]
    sent = {}

    def do_random_action():
        crew, roll = f"MBL/E{rng.randrange(SLOTS)}", rng.random()
        if roll < 0.05:
            tag = rng.choice(passports)
            for reader in site.readers.values():
                reader.lift(tag)
            return site.readers[str(rng.randrange(SLOTS))].place(tag)
        number = str(next(ids))
        sent[number] = rng.choice(
            [
                {"do": "crew.assign", "assignment": rng.choice(["Division A", "Rehab"])},
                {"do": "par.call", "reason": "a test"},
                {"do": "par.answer"},
                {"do": "status.report", "text": number},
            ]
        )
        return listener.publish(json.dumps({"id": number, "crew": crew, **sent[number]}))

    with Site(tmp_path, **wide_board(SLOTS)) as site:
        site.configure(f"[mqtt]\nport = {broker.port}")
        for kill in range(200 if LONG else 8):
            view_count = len(listener.all("state"))
            site.start()
            if kill % 4 != 3:  # Every fourth run is killed at some point while starting up.
                listener.until(lambda before=view_count: listener.all("state")[before:])
            end = time.monotonic() + rng.uniform(0, 0.9)
            while time.monotonic() < end:
                do_random_action()
                time.sleep(rng.uniform(0, 0.01))
            site.kill()
        site.start()
        listener.online()
        listener.send("incident.update", name="survived")
        gapless(listener)
        site.kill()

    events = stored(site)
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert [event for event in listener.all("event") if event != events[event["seq"] - 1]] == []
    confirmed = {reply["id"] for reply in listener.all("reply") if reply["ok"]}
    reports = {number for number in confirmed if "text" in sent.get(number, ())}
    assert reports and reports <= {event.get("text") for event in events}
    compared = 0
    for old, new in pairwise(listener.all("state")):
        assert new["seq"] >= old["seq"]
        between = events[old["seq"] : new["seq"]]
        answered = {event["crew"] for event in between if event["type"] == "par.answered"}
        due = {crew["id"]: crew["par_due"] for crew in new["crews"]}
        for crew in (c for c in old["crews"] if c["par_due"] and c["id"] not in answered):
            assert due[crew["id"]] <= crew["par_due"]
            compared += any(event["type"] == "station.started" for event in between)
    assert compared
    assert station("journal", "verify", "--config", site.config).returncode == 0
    print(f"{len(events)} events, {len(confirmed)} confirmed commands")
