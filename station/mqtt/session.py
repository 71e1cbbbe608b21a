"""This module handles one connection to the broker, from setting the last will to disconnecting.

Only the MQTT thread touches the paho client. So no callback races with a publish, and an exception
in a callback ends the connection instead of being hidden.

The view is the station's state as it is shown, and a slot is one position on its board, with a tag
reader and a light. The mailbox holds messages for and from peers, the other stations on the broker.

A picture is the view as JSON. `PacedViewSender` is a second connection that carries pictures over a
slow link. It is `busy` while one is on its way, and `finished` once it has failed or is not needed.
It calls `wake` to tell this thread of either. A twin is another running station with this one's id,
for which `DuplicateIdDetector` raises an alert. Discovery messages describe the station to Home
Assistant.
"""

import select
import ssl
import time
from collections.abc import Callable, Iterable
from typing import Any, Literal, Protocol

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from station import wire
from station.core.view import SlotView, View
from station.mqtt.duplicate_id import DuplicateIdDetector
from station.mqtt.endpoint import Endpoint
from station.mqtt.mailbox import Mailbox
from station.mqtt.paced_views import MIN_LARGE_VIEW_BYTES, SLOW_LINK_S, PacedViewSender
from station.mqtt.retained import RetainedCleaner

MAX_UNACKED_EVENTS = 50
MAX_UNACKED_MESSAGES = 200  # With this many of any kind, views and replies wait.


class Outbox(Protocol):
    """An outbox holds this station's events, numbered by `seq`, for publishing in order."""

    sent: int  # The broker has acknowledged every event up to this `seq`.

    def after(self, seq: int, limit: int) -> list[tuple[int, str]]:
        """Return the `seq` and JSON text of up to `limit` events that follow `seq`."""


class Session:
    """A session is one connection. It tracks what it has published and what is unacknowledged."""

    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        on_command: Callable[[bytes], None],
        mailbox: Mailbox,
        twins: DuplicateIdDetector,
        wake: Callable[[], None],
        *,
        own_name: bool,
        read_old_state: bool,
    ) -> None:
        """With `own_name`, the client's name is one that no twin of this station would use.

        With `read_old_state`, the broker's retained picture is in `old_state` once connected.
        """
        self._twins, self._wake = twins, wake
        self._read_old_state = read_old_state
        self.old_state = b""
        self._endpoint = endpoint
        self._outbox = outbox
        self._on_command = on_command
        self._mailbox = mailbox
        self._subscriptions: frozenset[str] = frozenset()
        self._published_retained: dict[str, str] = {}
        # Each MQTT message id maps to its event's `seq`, or to None. The oldest comes first.
        self._unacked: dict[int, int | None] = {}
        self._last_published_seq = outbox.sent
        self._published_slots: dict[str, SlotView] = {}
        self._published_status: str | None = None
        self._cleaner: RetainedCleaner | None = None
        self.connected = False
        self._view_id: int | None = None  # the MQTT message id of the last picture
        self._view_sent = (b"", 0.0)  # that picture, and when it was published
        self._paced_sender: PacedViewSender | None = None
        # Under the usual name, a restarted station replaces its dead connection at once.
        name = f"station:{endpoint.root}" + (f":{twins.run}" if own_name else "")
        self._client = client = endpoint.client(name)
        client.max_inflight_messages_set(0)  # This class applies its own limits instead.
        client.will_set(endpoint.topic("status"), wire.encode(wire.Status("offline")), 1, True)
        client.on_connect = self._on_connect
        client.on_message = self._on_message
        client.on_publish = self._on_acknowledged
        endpoint.connect(client)

    @property
    def congested(self) -> bool:
        """Return whether so much is unacknowledged that views and replies should wait."""
        return len(self._unacked) >= MAX_UNACKED_MESSAGES

    @property
    def sending_view(self) -> bool:
        """Return whether the last picture is still on its way to the broker."""
        return self._view_id in self._unacked or self.view_on_second_connection

    @property
    def view_on_second_connection(self) -> bool:
        """Return whether a message that is published now could overtake the last picture."""
        return bool(self._paced_sender and self._paced_sender.busy)

    @property
    def all_acknowledged(self) -> bool:
        return not (self._unacked or self.view_on_second_connection)

    def poll(self, wake_fd: int, timeout: float) -> None:
        """Wait up to `timeout` seconds for the broker or `wake_fd`, then read and write packets.

        Raises OSError when the connection ends.
        """
        client, sock = self._client, self._client.socket()
        if sock is None:
            raise ConnectionError("the connection was closed")
        buffered = isinstance(sock, ssl.SSLSocket) and sock.pending() > 0
        writers = [sock.fileno()] if client.want_write() else []
        readable, writable, _ = select.select(
            [sock.fileno(), wake_fd], writers, [], 0 if buffered else timeout
        )
        for step, needed in (
            (client.loop_read, buffered or sock.fileno() in readable),
            (client.loop_write, bool(writable)),
            (client.loop_misc, True),
        ):
            if needed and step() != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise ConnectionError("the connection was lost")
        if (lane := self._paced_sender) and lane.finished:
            self._paced_sender = None
            if lane.busy:  # Its picture has not arrived, so send that the ordinary way.
                self._view_id = self._publish("state", self._view_sent[0], retain=True)

    def send_events(self) -> None:
        """Publish the outbox's next events, as far as the limit on unacknowledged events allows."""
        room = MAX_UNACKED_EVENTS - (self._last_published_seq - self._outbox.sent)
        for seq, payload in self._outbox.after(self._last_published_seq, room) if room > 0 else ():
            self._publish("event", payload, seq=seq)
            self._last_published_seq = seq

    def send_opening_messages(self, view: View) -> None:
        """Publish the present view, and start cleaning up old retained messages.

        Subscribers must get the view before any backlog of events, and before `online`.
        """
        self._mailbox.outgoing.clear()  # Messages queued while offline are out of date.
        self._cleaner = RetainedCleaner(self._endpoint, view)
        self._client.subscribe([(topic, 0) for topic in self._cleaner.filters])
        self.send_view(view)
        self._publish_retained(self._cleaner.discovery_messages())

    def _publish_retained(self, messages: Iterable[tuple[str, str]]) -> None:
        for topic, payload in messages:
            self._client.publish(topic, payload, 0, retain=True)

    def send_view(self, view: View) -> None:
        """Publish the view, and the topic of each slot that has changed."""
        self._view_sent = (picture := wire.encode(view).encode(), time.monotonic())
        if self._paced_sender:
            self._paced_sender.send(picture)
        else:
            self._view_id = self._publish("state", picture, retain=True)
        for slot in view.slots:
            if self._published_slots.get(slot.id) != slot:
                self._publish(f"slot/{slot.id}", wire.encode(slot), retain=True)
                self._published_slots[slot.id] = slot

    def send_mailbox(self) -> None:
        """Bring the subscriptions into line with the mailbox, and publish its outgoing messages."""
        mailbox, client, prefix = self._mailbox, self._client, self._endpoint.prefix
        topics, retained = mailbox.subscriptions, mailbox.retained
        if added := topics - self._subscriptions:
            client.subscribe([(prefix + topic, 1) for topic in sorted(added)])
        if removed := self._subscriptions - topics:
            client.unsubscribe([prefix + topic for topic in removed])
        for name, payload in retained.items():
            if self._published_retained.get(name) != payload:
                self._publish(name, payload, retain=True)
        self._subscriptions, self._published_retained = topics, retained
        # Stop when the socket is full, so that no backlog builds up for a stalled broker.
        while mailbox.outgoing and not client.want_write():
            name, payload = mailbox.outgoing.popleft()
            client.publish(self._endpoint.topic(name), payload, 0)

    def send_status(self, status: Literal["online", "offline"]) -> None:
        """Publish the status, if it has changed."""
        if status != self._published_status:
            self._publish("status", wire.encode(wire.Status(status)), retain=True)
            self._published_status = status

    def send_instance(self) -> None:
        """Say which run of the program this is, if that is due."""
        if payload := self._twins.announcement(time.monotonic()):
            self._client.publish(self._endpoint.topic("instance"), payload, 0)

    def send_reply(self, payload: str) -> None:
        self._publish("reply", payload)

    def close(self) -> None:
        """Close the connection, with a clean disconnect only if the broker has our `offline`.

        Otherwise the broker publishes the last will, which says `offline` for us.
        """
        if self._paced_sender:
            self._paced_sender.close()
        if self._published_status == "offline" and self.all_acknowledged:
            self._client.disconnect()
        if sock := self._client.socket():
            sock.close()

    def _publish(
        self, name: str, payload: str | bytes, *, retain: bool = False, seq: int | None = None
    ) -> int:
        """Publish at QoS 1 below our root, and return the message's id. An event has a `seq`."""
        sent = self._client.publish(self._endpoint.topic(name), payload, 1, retain)
        if sent.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError("the connection was lost")
        self._unacked[sent.mid] = seq
        return sent.mid

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            raise ConnectionError(f"it refused the connection: {reason}")
        topic = self._endpoint.topic
        client.subscribe([(topic("command"), 1), (topic("instance"), 0), (topic("status"), 0)])
        self._twins.announce_soon()
        self.connected = not self._read_old_state
        if self._read_old_state:
            # A broker sends any retained message before it answers the request that follows.
            client.on_unsubscribe = lambda *_: setattr(self, "connected", True)
            client.subscribe(topic("state"), 0)
            client.unsubscribe(topic("state"))

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload)
        if self._cleaner and self._cleaner.covers(topic):
            if message.retain:
                self._publish_retained(self._cleaner.corrections(topic, payload))
        elif topic == self._endpoint.topic("state"):
            self.old_state = payload
        elif topic == self._endpoint.topic("status"):
            # The will of an earlier connection, or of a twin, has said that we are gone.
            if b"offline" in payload and not message.retain and self._published_status == "online":
                self._published_status = None
        elif message.retain and not topic.endswith(("/crew", "/status")):
            # Peers retain only their crew list and their status. Any other retained message, such
            # as a command, is old and must not pass for a live one.
            pass
        elif topic == self._endpoint.topic("command"):
            self._on_command(payload)
        elif topic == self._endpoint.topic("instance"):
            self._twins.hear(payload, time.monotonic())
        else:
            self._mailbox.put_incoming(topic.removeprefix(self._endpoint.prefix), payload)

    def _on_acknowledged(
        self, client: Client, _: Any, message_id: int, reason: Any, __: Any
    ) -> None:
        """Advance `outbox.sent` to just before the oldest event that is still unacknowledged.

        If a picture was slow to arrive, send the next ones apart from the events.
        """
        picture, sent_at = self._view_sent
        if message_id == self._view_id:
            self._view_id, took_s = None, time.monotonic() - sent_at
            if (
                len(picture) > MIN_LARGE_VIEW_BYTES
                and took_s > SLOW_LINK_S
                and not self._paced_sender
            ):
                self._paced_sender = PacedViewSender(
                    self._endpoint, len(picture) / took_s, self._wake
                )
        if self._unacked.pop(message_id, None) is not None:
            before_unacked = (seq - 1 for seq in self._unacked.values() if seq is not None)
            self._outbox.sent = next(before_unacked, self._last_published_seq)
