"""A short visit to a running station, for the command line."""

import json
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from station.mqtt.endpoint import Endpoint


class Unreachable(Exception):
    """The station cannot be heard. The message says how far the call got."""


class StationClient:
    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        self._endpoint = endpoint
        self._timeout = timeout
        self._heard: dict[str, dict[str, Any]] = {}
        self._replies: dict[str, dict[str, Any]] = {}
        self.client = endpoint.client()
        self.client.on_connect = self._connected
        self.client.on_message = self._message

    def online(self) -> bool:
        return self._retained("status").get("state") == "online"

    def state(self) -> dict[str, Any]:
        return self._retained("state")

    def send(self, command: Mapping[str, Any]) -> dict[str, Any]:
        if not self.online():
            raise Unreachable(f"{self._endpoint.root} is offline, so nothing was sent. Start it.")
        message = {"id": uuid.uuid4().hex, **command}
        self.client.publish(self._endpoint.topic("command"), json.dumps(message), 1)
        self._until(
            lambda: message["id"] in self._replies,
            f"{self._endpoint.root} did not reply, so the command may or may not have acted. "
            "Look at `station status`, and check that this account may publish commands.",
        )
        return self._replies[message["id"]]

    def echo(self) -> None:
        """Publish, and hear it come back. A broker drops what an account may not send, unsaid."""
        self._until(self.client.is_connected, f"{self._endpoint} does not answer. Restart it.")
        self.client.publish(self._endpoint.topic("reply"), '{"id": "doctor", "ok": true}', 1)
        self._until(
            lambda: "doctor" in self._replies,
            f"{self._endpoint} does not let this account use {self._endpoint.root}/. Mend its ACL.",
        )

    def _retained(self, name: str) -> dict[str, Any]:
        self._until(
            lambda: name in self._heard,
            f"The broker at {self._endpoint} has no word of {self._endpoint.root}. "
            "Start the station with `station run`.",
        )
        return self._heard[name]

    def _until(self, done: Callable[[], bool], otherwise: str) -> None:
        deadline = time.monotonic() + self._timeout
        while not done():
            lost = self.client.loop(0.05) != MQTTErrorCode.MQTT_ERR_SUCCESS
            if not done() and (lost or time.monotonic() > deadline):
                raise Unreachable(otherwise)

    def _connected(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            raise Unreachable(
                f"The broker at {self._endpoint} refused the connection: {reason}. "
                "Check the username and password."
            )
        client.subscribe([(self._endpoint.topic(name), 1) for name in ("reply", "state", "status")])

    def _message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        with suppress(ValueError):
            if isinstance(data := json.loads(message.payload), dict):
                name = message.topic.rpartition("/")[2]
                self._heard[name] = data
                if name == "reply":
                    self._replies[str(data.get("id"))] = data


@contextmanager
def call(endpoint: Endpoint, timeout: float) -> Iterator[StationClient]:
    caller = StationClient(endpoint, timeout)
    try:
        endpoint.connect(caller.client)
    except OSError as error:
        raise Unreachable(
            f"No broker answers at {endpoint}: {error.strerror or error}. "
            "Check that the station and its broker are running."
        ) from None
    try:
        yield caller
    finally:
        caller.client.disconnect()
