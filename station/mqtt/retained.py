"""This module removes the retained MQTT messages that an earlier config left on the broker.

A station (a running copy of this program) retains a message for each slot, a position on its board
with a tag reader and a light. It also retains a discovery message, which lists its sensors, or
components, for Home Assistant. Slots and components that no longer exist are removed. The broker is
asked what it holds, so this also works after the station's SD card has been lost.
"""

from collections.abc import Iterator
from contextlib import suppress

from paho.mqtt.client import topic_matches_sub

from station import wire
from station.core.view import View
from station.mqtt import home_assistant
from station.mqtt.endpoint import Endpoint


class RetainedCleaner:
    """A cleaner compares retained messages with the present config, and gives corrections.

    The caller subscribes to `topic_filters`, and passes each retained message to `corrections`.
    `view` is the station's present state, which lists the slots that it has now.
    """

    def __init__(self, endpoint: Endpoint, view: View) -> None:
        # `root` starts this station's topics. `prefix` is Home Assistant's, or None if it is off.
        root, prefix = endpoint.root, endpoint.discovery_prefix
        # In this order, a Home Assistant entity is removed before the topic that it reads.
        self.topic_filters = (
            home_assistant.discovery_topic(prefix="+", root=root),
            endpoint.topic("slot/+"),
        )
        self._slot_topics = {endpoint.topic(f"slot/{slot.id}") for slot in view.slots}
        self._discovery_topic = home_assistant.discovery_topic(prefix, root) if prefix else None
        self._discovery_message = home_assistant.discovery_message(root, view)

    def covers(self, topic: str) -> bool:
        """Return whether the topic is one that this cleaner looks after."""
        return any(topic_matches_sub(topic_filter, topic) for topic_filter in self.topic_filters)

    def discovery_messages(self) -> Iterator[tuple[str, str]]:
        """Yield the topic and payload of the discovery message, if Home Assistant is enabled."""
        if self._discovery_topic:
            yield self._discovery_topic, wire.dumps(self._discovery_message)

    def corrections(self, topic: str, payload: bytes) -> Iterator[tuple[str, str]]:
        """Yield the topics and payloads to publish, retained, on finding this retained message.

        An empty payload removes a topic from the broker.
        """
        if topic == self._discovery_topic:
            if removed := self._removed_components(payload):
                # Home Assistant drops a component that is named with its platform alone.
                components = self._discovery_message["components"] | removed
                yield topic, wire.dumps(self._discovery_message | {"components": components})
                yield from self.discovery_messages()
        elif payload and topic not in self._slot_topics:
            yield topic, ""

    def _removed_components(self, payload: bytes) -> dict[str, dict[str, str]]:
        """Return the components of an old discovery message that the station no longer has."""
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return {
                name: {"platform": entry["platform"]}
                for name, entry in wire.loads(payload.decode())["components"].items()
                if name not in self._discovery_message["components"] and f"{name}{entry}".isascii()
            }
        return {}
