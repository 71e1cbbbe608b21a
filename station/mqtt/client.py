"""This module is the MQTT client that command-line tools use to talk to a running station.

A station is one running copy of this program, and its view is its state as it is shown. An
`Endpoint` has the broker's address and login. Its `root`, `<prefix>/<station id>`, is the start of
all the station's topics, and its `topic(name)` is the full name of one of them.
"""

import json
import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from station.core.model import STATION_ID_PATTERN
from station.mqtt.endpoint import Endpoint
from station.mqtt.limits import NEEDED_PACKET_BYTES, size_limit_advice

# The first shows how fast the link is. The second is the largest message, less room for its topic.
PROBE_BYTES = (16_384, NEEDED_PACKET_BYTES - 1_024)


class Unreachable(Exception):
    """The station or its broker did not answer. The message says which step failed."""


class StationClient:
    """A blocking client reads one station's retained topics and sends the station commands.

    Each method raises Unreachable if no answer comes within `timeout` seconds.
    """

    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        self._endpoint = endpoint
        self._timeout = timeout
        self._latest_by_topic: dict[str, dict[str, Any]] = {}
        self._replies_by_id: dict[str, dict[str, Any]] = {}
        self.client = endpoint.client()
        self.client.on_connect = self._on_connect
        self.client.on_message = self._on_message

    def online(self) -> bool:
        """Return whether the station's status is `online`, and it answers.

        A broker that loses power comes back still saying `online` for a station that has gone.
        """
        if not self._says_online():
            return False
        endpoint, probe_id = self._endpoint, f"probe-{uuid.uuid4().hex}"
        asker, station = endpoint.username or "probe", endpoint.root.rpartition("/")[2]
        if re.fullmatch(STATION_ID_PATTERN, asker) and asker != station:
            # A station answers an `ask` for a range of its past events with a `replay` of them.
            # This range is empty, so the answer shows only that the station is running.
            self.client.subscribe(endpoint.topic(f"replay/{asker}"))
            ask = {"id": probe_id, "after": 0, "until": 0}
            # `endpoint.prefix` is the start that all stations' topics share, with its final slash.
            self.client.publish(f"{endpoint.prefix}{asker}/ask/{station}", json.dumps(ask))
        if endpoint.username:
            # The account may be allowed to send only commands. The station refuses this empty
            # command, and the refusal is answer enough.
            self.client.publish(endpoint.topic("command"), json.dumps({"id": probe_id}), qos=1)
        with suppress(Unreachable):
            self._wait_until(lambda: probe_id in self._replies_by_id, failure_text="")
        return probe_id in self._replies_by_id

    def _says_online(self) -> bool:
        return self._read_retained("status").get("state") == "online"

    def state(self) -> dict[str, Any]:
        """Return the station's latest published view, as parsed JSON."""
        return self._read_retained("state")

    def why_state_is_behind(self) -> str | None:
        """Wait for the view to show the last event that the station named when `online` asked.

        Return the likely cause if it does not, as when the broker drops large messages unannounced.
        """
        last_seq = self._latest_by_topic.get("replay", {}).get("seq", 0)
        try:
            self._wait_until(lambda: self.state()["seq"] >= last_seq, failure_text="")
        except Unreachable:
            finding = "lacks the station's latest state, because it is slow or limits its size"
            return size_limit_advice(self._endpoint, finding)
        return None

    def send(self, command: Mapping[str, Any]) -> dict[str, Any]:
        """Send a command, with a new id unless it has one, and return the station's reply."""
        if not self._says_online():
            raise Unreachable(f"{self._endpoint.root} is offline, so nothing was sent. Start it.")
        message = {"id": uuid.uuid4().hex, **command}
        self.client.publish(self._endpoint.topic("command"), json.dumps(message), qos=1)
        self._wait_until(
            lambda: message["id"] in self._replies_by_id,
            f"{self._endpoint.root} did not reply, so the command may or may not have acted. "
            "Look at `station status`, and check that this account may publish commands.",
        )
        return self._replies_by_id[message["id"]]

    def check_publish_access(self) -> None:
        """Check that this account may use the station's topics, by hearing its own message back.

        A broker gives no error when it drops a message that an account may not send.
        """
        self._wait_until(self.client.is_connected, f"{self._endpoint} does not answer. Restart it.")
        # This made-up reply is named after `station doctor`, the command that runs this check.
        self.client.publish(self._endpoint.topic("reply"), '{"id": "doctor", "ok": true}', qos=1)
        self._wait_until(
            lambda: "doctor" in self._replies_by_id,
            f"{self._endpoint} does not let this account use {self._endpoint.root}/. Mend its ACL.",
        )
        # Some limits on size are not stated, and the broker drops the message without a word.
        # Spaces may follow any JSON, so this is the same reply to a subscriber.
        seconds_per_byte = 0.0
        for size in PROBE_BYTES:
            began = time.monotonic()
            self._echo(size, extra_seconds=2 * size * seconds_per_byte)
            seconds_per_byte = (time.monotonic() - began) / size

    def _echo(self, size: int, extra_seconds: float) -> None:
        """Publish a made-up reply of this many bytes, and wait to hear it back."""
        reply_id = f"doctor-{size}"
        padded = json.dumps({"id": reply_id, "ok": True}).ljust(size)
        self.client.publish(self._endpoint.topic("reply"), padded, qos=1)
        finding = f"did not pass on a message of {size:,} bytes in time"
        self._wait_until(
            lambda: reply_id in self._replies_by_id,
            size_limit_advice(self._endpoint, finding),
            extra_seconds,
        )

    def _read_retained(self, name: str) -> dict[str, Any]:
        """Return the latest message on one of the station's retained topics, waiting if need be."""
        self._wait_until(
            lambda: name in self._latest_by_topic,
            f"The broker at {self._endpoint} has no word of {self._endpoint.root}. "
            "Start the station with `station run`.",
        )
        return self._latest_by_topic[name]

    def _wait_until(
        self, done: Callable[[], bool], failure_text: str, extra_seconds: float = 0
    ) -> None:
        """Serve the connection until `done()` is true, or raise Unreachable with `failure_text`."""
        deadline = time.monotonic() + self._timeout + extra_seconds
        while not done():
            disconnected = self.client.loop(timeout=0.05) != MQTTErrorCode.MQTT_ERR_SUCCESS
            if not done() and (disconnected or time.monotonic() > deadline):
                raise Unreachable(failure_text)

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            raise Unreachable(
                f"The broker at {self._endpoint} refused the connection: {reason}. "
                "Check the username and password."
            )
        names, qos = ("reply", "state", "status"), 1
        client.subscribe([(self._endpoint.topic(name), qos) for name in names])

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        with suppress(ValueError):
            if isinstance(data := json.loads(message.payload), dict):
                name = message.topic.removeprefix(f"{self._endpoint.root}/").partition("/")[0]
                self._latest_by_topic[name] = data
                if name in ("reply", "replay"):
                    self._replies_by_id[str(data.get("id"))] = data


@contextmanager
def connect_to_station(endpoint: Endpoint, timeout: float) -> Iterator[StationClient]:
    """Connect to the broker and give a client for the station. `timeout` is in seconds."""
    station_client = StationClient(endpoint, timeout)
    try:
        endpoint.connect(station_client.client)
    except OSError as error:
        raise Unreachable(
            f"No broker answers at {endpoint}: {error.strerror or error}. "
            "Check that the station and its broker are running."
        ) from None
    try:
        yield station_client
    finally:
        station_client.client.disconnect()
