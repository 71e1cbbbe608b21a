"""These tests run the examples in docs/integrating.md, and check the AsyncAPI document."""

import json
import re
import signal
import subprocess
import sys

import pytest
from jsonschema import ValidationError

from station.asyncapi import document
from tests.support import asyncapi
from tests.support.broker import Listener
from tests.support.waiting import until

DOCS = asyncapi.PATH.parent


def test_the_asyncapi_document_has_not_drifted():
    assert document() == asyncapi.DOCUMENT, "run: station asyncapi > docs/asyncapi.json"


@pytest.mark.parametrize(
    "change", [{"seq": "1"}, {"source": "rumour"}, {"undescribed": 1}, {"slot": None}]
)
def test_the_check_of_what_is_heard_can_fail(board, change):
    board.place("1", "E91")
    seen = next(event for event in map(json.loads, board.journal) if event["type"] == "tag.seen")
    asyncapi.validate("fireground/board-1/event", seen)
    with pytest.raises(ValidationError):
        asyncapi.validate("fireground/board-1/event", seen | change)


def test_the_recipes(site, broker, listener):
    site.start()
    listener.online()
    _, *recipes = re.findall(r"```sh\n(.*?)```", (DOCS / "integrating.md").read_text(), re.S)
    status, state, reply, _, slot, replay = (
        json.loads(
            subprocess.check_output(
                ["sh", "-c", f'BROKER="-h 127.0.0.1 -p {broker.port}"\n{recipe}'], timeout=30
            )
            or "null"
        )
        for recipe in recipes
    )
    assert (status, state["crews"], reply["ok"]) == ({"state": "online"}, [], True)
    assert slot["crews"] == ["MBL/E91"]
    assert [event["seq"] for event in replay["events"]] == [1, 2, 3]
    assert listener.until(lambda: listener.events("par.called"))[0]["reason"] == "drill"


def test_the_follower_starts_late_loses_its_broker_and_misses_nothing(site, broker, tmp_path):
    def printed():
        lines = (tmp_path / "out").read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line.endswith("\n")]

    def catches_up(do, **keys):
        with Listener(broker.port) as heard:
            heard.online()
            assert heard.send(do, **keys)["ok"]
        follower.send_signal(signal.SIGCONT)
        until(lambda: printed()[-1:] and printed()[-1]["seq"] >= heard.last("state")["seq"])

    site.start()
    command = [sys.executable, DOCS / "follow.py", "127.0.0.1", str(broker.port), "board-1"]
    with (tmp_path / "out").open("w") as out, subprocess.Popen(command, stdout=out) as follower:
        try:
            catches_up("incident.start")
            follower.send_signal(signal.SIGSTOP)
            broker.stop()
            broker.start()
            catches_up("crew.assign", crew="MBL/E91", assignment="Rehab")
        finally:
            follower.kill()
    assert [event["seq"] for event in printed()] == list(range(1, len(printed()) + 1))
    assert "crew.assigned" in [event["type"] for event in printed()]
