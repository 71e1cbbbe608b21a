"""These tests put a station on a network with a twin, a strict broker or a slow link."""

import json
import urllib.request

import pytest

from station.diagnostics import machine, running
from station.mqtt.duplicate_id import GONE_AFTER_S, DuplicateIdDetector
from station.settings.config import load_config
from tests.support.broker import Listener, Mosquitto, free_port
from tests.support.site import BOARD, Site, station, write_files
from tests.support.slow_link import slow_link
from tests.support.waiting import until


def alerts_on_page(port):
    try:
        state = json.load(urllib.request.urlopen(f"http://127.0.0.1:{port}/api/state"))
    except OSError:
        return []
    return [alert["kind"] for alert in state["alerts"]]


def test_two_stations_with_one_id_both_say_so_and_stop_evicting_each_other(
    tmp_path, broker, listener
):
    ports = [free_port(), free_port()]
    with Site(tmp_path / "1") as first, Site(tmp_path / "2") as second:
        for site, port in zip((first, second), ports, strict=True):
            site.configure(f"[mqtt]\nport = {broker.port}\n[web]\nport = {port}")
            site.start()
        until(lambda: all("duplicate_station" in alerts_on_page(port) for port in ports))
        listener.until(lambda: "duplicate_station" in listener.alerts())
        finding = next(running.check(load_config(first.config)))
        assert (finding.status, "also called board-1" in finding.detail) == ("fail", True)
        statuses = len(listener.all("status"))
        second.kill()  # Its will says that board-1 is offline, which the other must put right.
        listener.until(lambda: listener.all("status")[statuses + 1 :] == [{"state": "online"}])


def test_the_alert_for_a_twin_ends_when_it_falls_silent_and_our_own_word_raises_none():
    reports = []
    watch = DuplicateIdDetector("board-1", reports.append)
    for payload in (watch.announcement(1).encode(), b"", b"[]", b"\xff"):
        watch.hear(payload, 1)
    assert reports == []
    watch.hear(b'{"run": "another"}', 2)
    assert watch.announcement(2)
    watch.announcement(3 + GONE_AFTER_S)
    assert [bool(text) for text in reports] == [True, False]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("retain_available false", "no retained messages"), ("max_packet_size 600", "over 600 bytes")],
)
def test_a_broker_that_is_too_strict_is_named_as_the_cause(tmp_path, setting, cause):
    with Mosquitto(tmp_path, f"allow_anonymous true\n{setting}") as broker, Site(tmp_path) as site:
        site.configure(f"[mqtt]\nport = {broker.port}")
        site.start()
        until(lambda: cause in site.log, lambda: site.log)
        assert cause in machine.broker(load_config(site.config)).detail
        assert "also called" not in site.log


def test_status_says_when_the_broker_has_dropped_the_latest_state(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmessage_size_limit 6000") as broker,
        Site(tmp_path) as site,
        Listener(broker.port, check=False) as heard,
    ):
        site.configure(f"[mqtt]\nport = {broker.port}")
        site.start()
        heard.online()
        assert heard.send("crew.add", crew="E1", names=[*"ABCDEFGHIJKLMNOPQRST"])["ok"]
        shown = station("status", cwd=site.folder)
    assert (shown.returncode, "OUT OF DATE" in shown.stdout) == (1, True)
    assert "message_size_limit" in shown.stderr


@pytest.mark.parametrize("limit", [4_000, 200_000])
def test_doctor_finds_a_size_limit_that_the_broker_does_not_state(tmp_path, limit):
    with Mosquitto(tmp_path, f"allow_anonymous true\nmessage_size_limit {limit}") as broker:
        config = load_config(write_files(tmp_path, f"{BOARD}[mqtt]\nport = {broker.port}"))
        assert "message_size_limit" in machine.broker(config).remedy


def test_on_a_slow_link_a_mayday_overtakes_the_picture_that_is_on_its_way(tmp_path, broker):
    with (
        slow_link(broker.port, 96_000) as port,
        Site(tmp_path) as site,
        Listener(broker.port, check=False) as heard,
    ):
        site.configure(f"[mqtt]\nport = {port}")
        site.start()
        heard.online()
        for number in range(6):
            crew = {"crew": f"E{number}", "assignment": "Rehab", "names": [*"ABCDEFGH"]}
            heard.publish(json.dumps({"id": f"{number}", "do": "crew.add", **crew}))
        heard.until(lambda: len(heard.all("reply")) == 6)
        assert len(heard.all("state")) < 6, "pictures that were out of date were sent"
        heard.heard.clear()
        move = {"id": "move", "do": "crew.assign", "crew": "MBL/E1", "assignment": "Division A"}
        heard.publish(json.dumps(move))
        heard.until(lambda: heard.events("crew.assigned"))
        heard.publish('{"id": "help", "do": "mayday"}')
        heard.until(lambda: heard.last("reply").get("id") == "help")
        heard.client.publish("fireground/viewer/ask/board-1", '{"after": 0}')
        replay = heard.until(lambda: heard.last("replay/viewer"))
    assert 0 < len(json.dumps(replay["events"])) < 5_000, "a mayday would wait behind this"
    order = [payload["type"] if topic == "event" else topic for topic, payload in heard.heard]
    assert order.index("mayday.raised") < order.index("state")
    assert heard.last("state")["incident"]["mayday"], "the reply overtook its picture"
