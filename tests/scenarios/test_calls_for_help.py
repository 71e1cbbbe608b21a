"""A flawed mayday, sent to a real daemon in each of the three ways."""

import json
from urllib.request import Request, urlopen

from tests.support.broker import free_port, listening
from tests.support.site import station
from tests.support.waiting import until


def test_rule_4_a_flawed_mayday_is_raised_over_mqtt_the_page_and_the_command_line(site, listener):
    site.configure(f"[web]\nport = {(port := free_port())}")
    site.start()
    listener.online()
    until(lambda: listening(port))

    def notes(count):
        listener.until(lambda: len(listener.last("state")["maydays"]) == count)
        return [call["note"] for call in listener.last("state")["maydays"]]

    reply = listener.send("mayday", note="low\nair", floor=2)
    assert (reply["ok"], '"floor" was dropped' in reply["warning"]) == (True, True)

    body = json.dumps({"id": "p", "do": "mayday", "note": "x" * 20_000}).encode()
    address, headers = f"http://127.0.0.1:{port}/api/command", {"Content-Type": "application/json"}
    with urlopen(Request(address, body, headers)) as response:
        assert "200 characters" in json.load(response)["warning"]

    sent = station("send", "mayday", "note=lost", "flor=2", "--config", site.config)
    assert (sent.returncode, '"flor" was dropped' in sent.stderr) == (0, True)

    listener.ask('{"id": "used", "do": "alarm.silence"}')
    for _ in range(2):  # an id that another command had still raises it, and only once
        assert listener.ask('{"id": "used", "do": "mayday", "note": "again"}')["ok"]
    assert notes(4) == ["low air", "x" * 200, "lost", "again"]
