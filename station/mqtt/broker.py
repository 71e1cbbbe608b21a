"""This module runs an MQTT broker inside this program, for use where no broker is installed.

The broker is amqtt, and it listens on loopback only. "The station" is the running program.
"""

import asyncio
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from station.mqtt.endpoint import PLAIN_PORT
from station.mqtt.ports import LOOPBACK, free_port

log = logging.getLogger(__name__)


@contextmanager
def embedded_broker(requested_port: int | None) -> Iterator[int]:
    """Run a broker on its own thread, and give the port that it listens on.

    If no port is requested, the broker takes 1883, or any free port when 1883 is in use.
    """
    port = free_port(
        server_name="The embedded broker", requested=requested_port, default=PLAIN_PORT
    )
    stopping = threading.Event()
    listening = threading.Event()
    thread = threading.Thread(
        target=lambda: asyncio.run(_serve(port, listening, stopping)), name="broker", daemon=True
    )
    thread.start()
    listening.wait(timeout=5)
    try:
        yield port
    finally:
        stopping.set()
        thread.join(timeout=2.5)


async def _serve(port: int, listening: threading.Event, stopping: threading.Event) -> None:
    """Start the broker, set `listening`, and run until `stopping` is set."""
    # amqtt is large, and a station that uses Mosquitto never needs to load it.
    from amqtt.broker import Broker
    from amqtt.errors import BrokerError

    for noisy_logger in ("amqtt", "transitions", "asyncio"):
        logging.getLogger(noisy_logger).setLevel(logging.CRITICAL)

    class PatchedBroker(Broker):  # type: ignore[misc]
        """This broker sends a client the retained messages of its own subscriptions only.

        amqtt 0.12 sends each new client the retained messages of everyone's subscriptions.
        """

        async def _publish_retained_messages_for_subscription(
            self, subscription: tuple[str, int], session: object
        ) -> None:
            topic_filter = subscription[0]
            subscribers = self._subscriptions.get(topic_filter, ())
            if any(session is subscriber for subscriber, _qos in subscribers):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    broker = PatchedBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        log.error("the embedded broker did not start: %s. The station carries on.", error)
        return
    finally:
        listening.set()
    while not stopping.is_set():
        await asyncio.sleep(0.2)
        # If its delivery task dies, amqtt goes on accepting messages that it will never send.
        if (delivery := broker._broadcast_task).done():
            raise RuntimeError("the embedded broker stopped delivering") from delivery.exception()
    # amqtt acknowledges the station's final `offline` status before it has sent it to subscribers.
    await asyncio.sleep(0.5)
    with suppress(TimeoutError):
        await asyncio.wait_for(broker.shutdown(), timeout=1)
