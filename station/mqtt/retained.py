"""Taking back what an earlier config left retained on the broker.

The broker is asked what it holds, so this works after a lost SD card too.
"""

from collections.abc import Iterator
from contextlib import suppress

from paho.mqtt.client import topic_matches_sub

from station import wire
from station.core.view import View
from station.mqtt import home_assistant
from station.mqtt.endpoint import Endpoint


class Retained:
    def __init__(self, endpoint: Endpoint, view: View) -> None:
        root, prefix = endpoint.root, endpoint.discovery_prefix
        # In this order, an entity goes before the topic that it reads.
        self.filters = (home_assistant.topic("+", root), endpoint.topic("slot/+"))
        self._slots = {endpoint.topic(f"slot/{slot.id}") for slot in view.slots}
        self._topic = home_assistant.topic(prefix, root) if prefix else None
        self._discovery = home_assistant.discovery(root, view)

    def covers(self, topic: str) -> bool:
        return any(topic_matches_sub(one, topic) for one in self.filters)

    def announce(self) -> Iterator[tuple[str, str]]:
        if self._topic:
            yield self._topic, wire.dumps(self._discovery)

    def tidy(self, topic: str, payload: bytes) -> Iterator[tuple[str, str]]:
        """What to publish, retained, on finding this."""
        if topic == self._topic:
            if gone := self._gone(payload):
                # Home Assistant drops a component that is named with its platform alone.
                components = self._discovery["components"] | gone
                yield topic, wire.dumps(self._discovery | {"components": components})
                yield from self.announce()
        elif payload and topic not in self._slots:
            yield topic, ""

    def _gone(self, payload: bytes) -> dict[str, dict[str, str]]:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return {
                name: {"platform": entry["platform"]}
                for name, entry in wire.loads(payload.decode())["components"].items()
                if name not in self._discovery["components"] and f"{name}{entry}".isascii()
            }
        return {}
