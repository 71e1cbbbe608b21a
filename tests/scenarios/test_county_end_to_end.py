"""Two boards and two rigs as real processes, on two bridged Mosquittos with the shipped files."""

import json
import sqlite3
import time
from contextlib import closing

import pytest

from station.settings.schema import JOURNAL_FILE_NAME
from station.sim.tags import Ntag
from tests.support.county import County
from tests.support.network import shared
from tests.support.site import ADA, BEN, BOARD, BUTTON, CLEO, E91, L92, LED, RIG, Site, passport
from tests.support.waiting import until

DIVISION = BOARD.replace("board-1", "board-2").replace("Division A", "Attack")
DIVISION = DIVISION.replace("Rehab", "Search").replace("hazard = false", "hazard = true")
DIVISION += '[board]\njoin = "board-1"\ndivision = "Division A"\n'
LADDER = RIG.replace("rig-1", "rig-2").replace("E91", "L92")


@pytest.fixture
def county(tmp_path):
    with County(tmp_path) as brokers:
        yield brokers


def start(county, broker, name, config, readers):
    """A station, and what a commander on its own broker hears of it."""
    site = county.enter_context(Site(county.folder / name, config, readers))
    site.configure(county.section(broker, name))
    site.start()
    return site, county.listener(broker, "commander" if broker is county.near else "dispatch", name)


def stored(site, query):
    with closing(sqlite3.connect(site.folder / "data" / JOURNAL_FILE_NAME)) as db:
        return {body for (body,) in db.execute(query)}


def test_a_link_cut_in_mid_par_costs_no_event_and_leaves_equal_pictures(county):
    dispatch = county.listener(county.far, "county-viewer", "board-1")
    command, at_command = start(county, county.near, "board-1", BOARD, ["1", "2"])
    division, at_division = start(county, county.far, "board-2", DIVISION, ["1", "2"])
    engine, at_engine = start(county, county.near, "rig-1", RIG, ["rig"])
    ladder, at_ladder = start(county, county.far, "rig-2", LADDER, ["rig"])

    def agree():
        until(
            lambda: shared(at_command.last("state")) == shared(at_division.last("state")),
            lambda: json.dumps([at_command.last("state"), at_division.last("state")], indent=1),
        )

    for rig, heard, uid in (
        (engine, at_engine, ADA),
        (engine, at_engine, BEN),
        (ladder, at_ladder, CLEO),
    ):
        taps = len(heard.events("member.boarded"))
        rig.readers["rig"].place(Ntag(uid))
        heard.until(lambda heard=heard, taps=taps: heard.events("member.boarded")[taps:])
        rig.readers["rig"].lift()
    for heard in (at_command, at_division):  # the passports are blank: the crews come by MQTT
        rigs = lambda heard=heard: heard.last("state").get("rigs", ())  # noqa: E731
        heard.until(lambda rigs=rigs: [len(r["members"]) for r in rigs() if r["online"]] == [2, 1])
    assert at_command.last("state")["counts"]["on_scene"] == 0

    command.readers["1"].place(passport(E91))
    at_division.until(lambda: at_division.crew("MBL/E91").get("heading_to") == "Division A")
    division.readers["1"].place(passport(E91))
    division.readers["2"].place(passport(L92))
    at_command.until(lambda: at_command.last("state")["counts"]["in_hazard"] == 3)
    at_command.until(lambda: at_command.crew("MBL/E91")["assignment"] == "Attack")
    assert at_command.send("par.call", reason="first")["ok"]
    at_division.until(lambda: at_division.last("slot/1")["light"] == "due")
    until(lambda: not division.pins.level(LED))  # it blinks

    county.cable.cut()
    assert at_division.send("par.answer", crew="MBL/L92", count=1)["ok"]
    assert at_command.send("par.call", reason="second", crew="MBL/E91")["ok"]
    division.pins.press(BUTTON)
    at_division.until(lambda: at_division.last("state")["par"] is None)
    for heard in (at_command, at_division):
        heard.until(lambda heard=heard: "peer_silent" in heard.alerts())
    assert at_command.last("state")["par"]["crews"] == ["MBL/E91", "MBL/L92"]

    county.cable.mend()
    for heard in (at_command, at_division):
        heard.until(lambda heard=heard: "overruled" in heard.alerts())
    agree()
    assert at_division.last("state")["par"]["crews"] == ["MBL/E91"]
    division.pins.press(BUTTON)
    at_command.until(lambda: at_command.last("state")["par"] is None)
    agree()

    # The bridge has stored and forwarded every event, also for someone who asks for no replay.
    last = at_command.last("state")["seq"]
    until(lambda: {e["seq"] for e in dispatch.all("event")} >= set(range(1, last + 1)))

    # Both brokers lose all that they had queued.
    county.cable.cut()
    assert at_division.send("mayday", crew="MBL/L92")["ok"]
    assert at_command.send("crew.assign", crew="MBL/E91", assignment="Rehab")["ok"]
    for broker in (county.near, county.far):
        broker.stop()
        broker.start()
    county.cable.mend()
    at_command.until(lambda: at_command.last("state")["buzzer"] == "emergency")
    at_division.until(lambda: at_division.last("slot/1")["light"] == "attention")
    agree()
    for one, other in ((command, division), (division, command)):
        made = "SELECT body FROM events WHERE part IS NOT NULL"
        until(lambda a=one, b=other, q=made: stored(a, q) == stored(b, "SELECT body FROM heard"))
        assert "Traceback" not in one.log


def test_each_account_may_do_only_its_own_job(county):
    _, commander = start(county, county.near, "board-1", BOARD, ["1", "2"])
    commander.online()
    viewer = county.listener(county.near, "viewer", "board-1")
    rig = county.listener(county.near, "rig-1", "board-1")
    onlooker = county.listener(county.far, "county-viewer", "board-1")
    dispatch = county.listener(county.far, "dispatch", "board-1")
    dispatch.online()
    for number, account in enumerate((viewer, rig, onlooker)):
        account.publish(json.dumps({"id": str(number), "do": "mayday"}))
        for topic in ("board-1/status", "board-2/beacon", "viewer/beacon"):
            account.client.publish(f"fireground/{topic}", '{"state": "x"}', 1).wait_for_publish()
    assert dispatch.send("incident.start")["ok"]
    assert commander.send("incident.update", name="after the others")["ok"]
    viewer.until(lambda: len(viewer.all("reply")) == 2 and viewer.last("state")["incident"]["name"])
    assert (viewer.last("state")["maydays"], viewer.all("status")) == ([], [{"state": "online"}])
    assert "ignored a message" not in (county.folder / "board-1" / "log").read_text()
    for account, name in ((viewer, "viewer"), (onlooker, "county-viewer")):
        account.client.publish(f"fireground/{name}/ask/board-1", '{"after": 0, "until": 3}')
        reply = account.until(lambda account=account, name=name: account.last(f"replay/{name}"))
        assert [event["seq"] for event in reply["events"]] == [1, 2, 3]


def test_rule_8_an_outage_does_not_bring_a_dead_station_back_online(county):
    site, near = start(county, county.near, "board-1", BOARD, ["1", "2"])
    far = county.listener(county.far, "dispatch", "board-1")
    far.online()
    county.cable.cut()
    site.kill()
    near.until(lambda: near.last("status") == {"state": "offline"})
    far.until(lambda: far.last("bridge") == 0)
    county.cable.mend()
    far.until(lambda: far.last("status") == {"state": "offline"} and far.last("bridge") == 1)
    until(lambda: len(county.cable.connected_at) >= 2)
    time.sleep(0.5)  # for whatever the county would hand back
    assert near.all("status")[-2:] == [{"state": "online"}, {"state": "offline"}]


def test_a_command_is_not_stored_to_act_later(county):
    _, near = start(county, county.near, "board-1", BOARD, ["1", "2"])
    far = county.listener(county.far, "dispatch", "board-1")
    far.online()
    county.cable.cut()
    far.until(lambda: far.last("bridge") == 0)
    far.publish('{"id": "stale", "do": "incident.start", "name": "stale"}')
    county.cable.mend()
    far.until(lambda: far.last("bridge") == 1)
    time.sleep(0.5)
    assert far.send("incident.start", name="fresh")["ok"]
    near.until(lambda: (near.last("state")["incident"] or {}).get("name") == "fresh")


def test_the_bridge_for_a_slow_link_carries_a_mayday_between_boards_and_no_pictures(tmp_path):
    with County(tmp_path, slow=True) as county:
        dispatch = county.listener(county.far, "dispatch", "board-1")
        _, at_command = start(county, county.near, "board-1", BOARD, ["1", "2"])
        _, at_division = start(county, county.far, "board-2", DIVISION, ["1", "2"])
        dispatch.online()
        assert dispatch.send("crew.assign", crew="MBL/E91", assignment="Division A")["ok"]
        at_division.until(lambda: at_division.crew("MBL/E91"))
        assert at_command.send("mayday", crew="MBL/E91")["ok"]
        at_division.until(lambda: at_division.last("state")["maydays"])
        assert dispatch.all("state") == []
