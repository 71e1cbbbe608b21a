"""These tests check the topics of a real `station run`, as heard through a real Mosquitto."""

import json
import re
import signal
import subprocess

import pytest

from station.sim.tags import Ntag
from tests.support.broker import Listener, Mosquitto, free_port, tool
from tests.support.site import ADA, BOARD, E91, Site, passport, station
from tests.support.waiting import until

TIME_PATTERN = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"


def test_every_topic_has_its_payload(site, listener):
    site.start()
    listener.online()
    site.readers["1"].place(passport(), Ntag(ADA))
    listener.until(lambda: listener.crew("MBL/E91").get("members"))
    assert listener.send("par.call", reason="collapse")["ok"]
    assert listener.send("par.answer", crew="MBL/E91", count=1)["ok"]

    topics = [topic for topic, _ in listener.heard]
    assert topics.index("state") < topics.index("status")
    state, events = listener.last("state"), listener.all("event")
    assert [event["seq"] for event in events] == list(range(1, state["seq"] + 1))
    assert all(re.fullmatch(TIME_PATTERN, entry["time"]) for entry in (state, *events))
    assert all((entry["v"], entry["station"]) == (1, "board-1") for entry in (state, *events))
    assert state["role"] == "board"
    assert state["incident"].keys() >= {"id", "started", "mayday"}
    assert state["counts"].items() >= {"on_scene": 1, "in_hazard": 1}.items()
    slot = {"id": "1", "assignment": "Division A", "reader": "ok", "light": "ok"}
    assert listener.last("slot/1") == state["slots"][0]
    assert state["slots"][0].items() >= (slot | {"crews": ["MBL/E91"]}).items()
    member = {"id": "MBL/101", "name": "Ada Example", "rank": "Lieutenant", "with_apparatus": False}
    assert state["crews"][0]["members"][0].items() >= member.items()
    for kind, carries in {
        "tag.seen": {"uid": E91, "slot": "1"},
        "crew.assigned": {"crew": "MBL/E91", "assignment": "Division A", "slot": "1"},
        "par.called": {"reason": "collapse"},
        "par.answered": {"crew": "MBL/E91", "count": 1, "source": "mqtt"},
    }.items():
        assert listener.events(kind)[0].items() >= carries.items()


def test_only_the_view_and_the_status_are_retained(site, broker, listener):
    site.start()
    listener.online()
    listener.send("incident.start")
    with Listener(broker.port) as late:
        late.until(lambda: len(late.heard) >= 4)
        assert {topic for topic, _ in late.heard[:4]} == {"status", "state", "slot/1", "slot/2"}


def test_a_retained_command_is_ignored(site, listener):
    listener.publish(json.dumps({"id": "old", "do": "incident.start"}), retain=True)
    site.start()
    listener.online()
    assert "No incident" in listener.send("incident.end")["error"]
    assert len(listener.all("reply")) == 1


def test_an_id_acts_once_even_across_a_crash(site, listener):
    site.start()
    listener.online()
    start = json.dumps({"id": "same", "do": "incident.start"})
    assert listener.ask(start) == {"id": "same", "ok": True}
    listener.send("incident.end")
    site.kill()
    listener.until(lambda: listener.last("status") == {"state": "offline"})
    site.start()
    listener.online()
    assert listener.ask(start) == {"id": "same", "ok": True}
    reused = listener.ask(json.dumps({"id": "same", "do": "alarm.silence"}))
    assert "already used" in reused["error"]
    assert listener.last("state")["incident"] is None


def test_bad_commands_get_errors_and_change_nothing(site, listener):
    site.start()
    listener.online()
    before = listener.last("state")["seq"]
    huge = json.dumps({"id": "huge", "do": "incident.start", "name": "x" * 2_000_000})
    replies = [listener.ask(payload) for payload in (b"\xff", "{", '{"id": "x", "do": 1}', huge)]
    assert [reply["id"] for reply in replies] == [None, None, "x", "huge"]
    assert all(reply["error"] and not reply["ok"] for reply in replies)
    listener.send("incident.start")
    assert listener.last("state")["seq"] == before + 1


def test_events_made_with_no_broker_go_out_in_order_after_a_crash(site, broker):
    broker.stop()
    site.start()
    site.readers["1"].place(passport())
    until(lambda: "assigned to Division A" in site.log)
    site.readers["1"].lift()
    site.readers["2"].place(passport())
    until(lambda: "assigned to Rehab" in site.log)
    site.kill()
    broker.start()
    with Listener(broker.port) as listener:
        site.start()
        listener.until(lambda: len(listener.events("station.started")) == 2)
        seqs = [event["seq"] for event in listener.all("event")]
        assert seqs == list(range(1, len(seqs) + 1))
        moves = [event["assignment"] for event in listener.events("crew.assigned")]
        assert moves == ["Division A", "Rehab"]


def test_a_returning_broker_gets_the_present_view_and_what_it_missed(site, broker, listener):
    site.start()
    listener.online()
    broker.process.send_signal(signal.SIGSTOP)  # What is sent now is never acknowledged.
    site.readers["1"].place(passport())
    until(lambda: "assigned to Division A" in site.log)
    broker.stop()
    site.readers["1"].lift()
    site.readers["2"].place(passport())
    until(lambda: "assigned to Rehab" in site.log)
    site.process.send_signal(signal.SIGSTOP)  # This lets the subscriber reconnect first.
    broker.start()
    with Listener(broker.port) as late:
        site.process.send_signal(signal.SIGCONT)
        late.online()
        late.until(lambda: len(late.events("crew.assigned")) == 2)
        assert {state["crews"][0]["assignment"] for state in late.all("state")} == {"Rehab"}


@pytest.fixture
def tls_site(tmp_path):
    """Give a station, not yet started, whose broker requires TLS and a password."""
    make = [tool("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "ca.pem"]
    subprocess.run(make + names, cwd=tmp_path, check=True, capture_output=True)
    account = [tool("mosquitto_passwd"), "-b", "-c", "passwords", "board", "pass word"]
    subprocess.run(account, cwd=tmp_path, check=True, capture_output=True)
    files = {"password_file": "passwords", "certfile": "ca.pem", "keyfile": "key.pem"}
    settings = "\n".join(f"{key} {tmp_path / name}" for key, name in files.items())
    with Mosquitto(tmp_path, settings) as broker, Site(tmp_path) as site:
        site.configure(f'[mqtt]\nport = {broker.port}\ntls = true\nusername = "board"')
        yield site


@pytest.mark.parametrize("source", ['password_file = "secret"', 'password_env = "SECRET"'])
def test_it_logs_in_over_tls(tls_site, source, monkeypatch):
    monkeypatch.setenv("SECRET", "pass word")
    (tls_site.folder / "secret").write_bytes(b"\xef\xbb\xbfpass word\r\n")
    tls_site.configure(f'ca_file = "ca.pem"\n{source}')
    tls_site.start()
    until(lambda: station("send", "-c", tls_site.config, "incident.start").returncode == 0)
    assert "pass word" not in tls_site.log


@pytest.mark.parametrize(
    ("more", "says"), [('ca_file = "ca.pem"', "Not authorized"), ("", "certificate verify failed")]
)
def test_a_refused_login_or_an_untrusted_broker_is_named_and_stops_nothing(tls_site, more, says):
    tls_site.configure(more)
    tls_site.start()
    tls_site.readers["1"].place(passport())
    until(lambda: says in tls_site.log and "assigned to Division A" in tls_site.log)
    assert says in station("status", "-c", tls_site.config).stderr


def test_the_embedded_broker_carries_state_and_commands(tmp_path):
    port = free_port()
    with Site(tmp_path, f"{BOARD}\n[mqtt]\nembedded = true\nport = {port}") as site:
        site.start()
        until(lambda: "connected to" in site.log)
        with Listener(port) as listener:
            listener.online()
            assert listener.send("incident.start", name="Drill")["ok"]
            listener.until(lambda: listener.last("state")["incident"])
            with Listener(port, "elsewhere", check=False) as other:
                other.client.publish("elsewhere/marker", "{}")
                assert other.until(lambda: other.heard) == [("marker", {})]
            assert site.stop() == 0
            listener.until(lambda: listener.last("status") == {"state": "offline"})
