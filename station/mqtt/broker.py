"""The embedded broker, for a station with no other. It listens on loopback only."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from station.mqtt.endpoint import PLAIN_PORT
from station.mqtt.ports import HOST, free_port

log = logging.getLogger(__name__)


@contextmanager
def embedded_broker(wanted: int | None) -> Iterator[int]:
    """Run a broker and give its port. With no port asked for, any will do if 1883 is taken."""
    port = free_port("The embedded broker", wanted, PLAIN_PORT)
    stopping = threading.Event()
    listening = threading.Event()
    thread = threading.Thread(
        target=lambda: asyncio.run(_serve(port, listening, stopping)), name="broker", daemon=True
    )
    thread.start()
    listening.wait(5)
    try:
        yield port
    finally:
        stopping.set()
        thread.join(2.5)


async def _serve(port: int, listening: threading.Event, stopping: threading.Event) -> None:
    from amqtt.broker import Broker  # large, and a station with Mosquitto never needs it
    from amqtt.errors import BrokerError

    for noisy in ("amqtt", "transitions", "asyncio"):
        logging.getLogger(noisy).setLevel(logging.CRITICAL)

    class Mended(Broker):  # type: ignore[misc]
        """amqtt 0.12 sends each new client the retained messages of everyone's subscriptions."""

        async def _publish_retained_messages_for_subscription(
            self, subscription: tuple[str, int], session: object
        ) -> None:
            if any(session is other for other, _ in self._subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    broker = Mended(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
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
        if (delivery := broker._broadcast_task).done():  # amqtt would go on taking messages
            raise RuntimeError("the embedded broker stopped delivering") from delivery.exception()
    await asyncio.sleep(0.5)  # amqtt acknowledges the last `offline` before it has passed it on
    with suppress(TimeoutError):
        await asyncio.wait_for(broker.shutdown(), 1)
