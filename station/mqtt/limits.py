"""This module asks a broker about the limits that would stop a station from using it.

A station (a running copy of this program) speaks MQTT 3.1.1, in which a broker that dislikes a
message can only hang up. A broker states its limits to a client that connects with MQTT 5, so one
such connection is made to ask. An `Endpoint` has the broker's address and login, and prints as
`host:port`.
"""

import time
from contextlib import suppress
from typing import Any

from paho.mqtt.client import MQTTv5
from paho.mqtt.enums import MQTTErrorCode

from station.mqtt.endpoint import Endpoint

NEEDED_PACKET_BYTES = 256 * 1024  # the largest message between stations
TIMEOUT_S = 2.0


def broker_limit_advice(endpoint: Endpoint) -> str | None:
    """Return a cause and a remedy if the broker states a limit that is too tight, or else None."""
    stated_properties: list[Any] = []  # what the broker states in its answer to the connection
    client = endpoint.client(protocol=MQTTv5)
    client.on_connect = lambda _, __, flags, reason, properties: stated_properties.append(
        properties
    )
    deadline = time.monotonic() + TIMEOUT_S
    with suppress(OSError, ValueError, KeyError):  # An older broker's refusal may not parse.
        endpoint.connect(client)
        while not stated_properties and time.monotonic() < deadline:
            if client.loop(timeout=0.05) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                break
        client.disconnect()
    if sock := client.socket():
        sock.close()
    properties = stated_properties[0] if stated_properties else None
    if not getattr(properties, "RetainAvailable", True):
        return (
            f"The broker at {endpoint} keeps no retained messages, which a station needs. "
            "Turn them on: in Mosquitto, that is retain_available."
        )
    max_packet_bytes = getattr(properties, "MaximumPacketSize", None)
    if max_packet_bytes and max_packet_bytes < NEEDED_PACKET_BYTES:
        return size_limit_advice(endpoint, f"takes no packet over {max_packet_bytes:,} bytes")
    return None


def size_limit_advice(endpoint: Endpoint, finding: str) -> str:
    """Word the cause and the remedy for a broker that limits the size of messages too much."""
    return (
        f"The broker at {endpoint} {finding}. Allow {NEEDED_PACKET_BYTES:,} or more: in Mosquitto, "
        "that is max_packet_size and message_size_limit."
    )
