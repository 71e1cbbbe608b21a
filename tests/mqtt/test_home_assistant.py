"""These tests check what Home Assistant would find on the broker and show for a station."""

import json
import subprocess

import pytest
from jinja2 import StrictUndefined, Template

from station.sim.tags import Ntag
from tests.support.broker import Listener, tool
from tests.support.site import ADA, E91, RIG, Site, passport
from tests.support.waiting import until

DISCOVERY_TOPIC = "homeassistant/device/fireground_board-1/config"


def retained(broker):
    """Return the parsed payload of every retained message on the broker, by topic."""
    command = [tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port), "-t", "#", "-v"]
    printed = subprocess.run([*command, "--retained-only", "-W", "1"], capture_output=True).stdout
    lines = (line.split(" ", 1) for line in printed.decode().splitlines())
    return {topic: json.loads(payload) for topic, payload in lines}


def render(entry, payload):
    """Evaluate a component's value template on a payload."""
    return Template(entry["value_template"], undefined=StrictUndefined).render(value_json=payload)


def shown(topics, config=DISCOVERY_TOPIC):
    """Return the value that Home Assistant would show for each entity, by name.

    The key "" holds the device's availability. Home Assistant gives a template the parsed payload.
    """
    entities = topics[config]["components"].values()
    (availability,) = topics[config]["availability"]
    values = {e["name"]: render(e, topics[e["state_topic"]]) for e in entities if "name" in e}
    return values | {"": render(availability, topics[availability["topic"]])}


@pytest.fixture
def started(site, listener):
    """Start a board with Home Assistant's discovery turned on."""
    site.configure('[home_assistant]\n[par]\nanswer_within = "1s"')
    site.start()
    listener.online()


def test_it_is_off_by_default(site, broker, listener):
    site.start()
    site.readers["1"].place(passport())
    listener.until(lambda: listener.crew("MBL/E91"))
    assert (DISCOVERY_TOPIC in retained(broker), listener.all("tag")) == (False, [])


@pytest.mark.usefixtures("started")
def test_the_entities_follow_the_board(site, broker, listener):
    assert set(shown(retained(broker)).values()) == {"0", "OFF", "off", "online"}
    site.readers["1"].place(passport(), Ntag(ADA))
    listener.until(lambda: listener.crew("MBL/E91").get("members"))
    listener.send("mayday", crew="MBL/E91")
    site.readers["2"].unplug()
    listener.until(lambda: {"par_overdue", "reader_fault"} <= set(listener.alerts()))
    site.stop()
    topics = retained(broker)
    assert shown(topics) == {
        "": "offline",
        "People on scene": "1",
        "People in the hazard zone": "1",
        "PAR overdue": "ON",
        "Someone missing": "OFF",
        "Mayday": "ON",
        "Slot 1": "emergency",
        "Reader 1": "OFF",
        "Slot 2": "fault",
        "Reader 2": "ON",
    }
    scanner = topics[DISCOVERY_TOPIC]["components"]["scanner"]
    assert (scanner["topic"], scanner["topic"] in topics) == ("fireground/board-1/tag", False)
    assert {render(scanner, scan) for scan in listener.all("tag")} == {E91, ADA}


@pytest.mark.usefixtures("started")
def test_a_removed_slot_and_a_removed_section_leave_nothing_retained(site, broker):
    before = retained(broker)
    assert "fireground/board-1/slot/2" in before
    site.stop()
    site.config.write_text(site.config.read_text().replace('id = "2"', 'id = "2.b"'))
    with Listener(broker.port, "homeassistant", check=False) as heard:
        site.start()
        until(lambda: len(heard.heard) == 4)
    removal, final = (payload["components"] for _, payload in heard.heard[2:])
    assert (removal["slot_2"], "slot_2" in final) == ({"platform": "sensor"}, False)
    topics = retained(broker)
    assert (before.keys() ^ topics.keys()) == {f"fireground/board-1/slot/{n}" for n in ("2", "2.b")}
    assert "Slot 2.b" in shown(topics)
    site.stop()
    site.config.write_text(site.config.read_text().replace("[home_assistant]", ""))
    site.start()
    until(lambda: DISCOVERY_TOPIC not in retained(broker))


def test_a_rig_has_its_reader(tmp_path, broker):
    with Site(tmp_path, f"{RIG}[mqtt]\nport = {broker.port}\n[home_assistant]", ["rig"]) as site:
        site.start()
        until(lambda: "fireground/rig-1/status" in retained(broker))
        assert (
            shown(retained(broker), DISCOVERY_TOPIC.replace("board", "rig"))["Reader rig"] == "OFF"
        )
