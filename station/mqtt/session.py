"""This module handles one connection to the broker, from setting the last will to disconnecting.

Only the MQTT thread touches the paho client. So no callback races with a publish, and an exception
in a callback ends the connection instead of being hidden.

A station is one running copy of this program, and its peers are the other stations on the broker.
It publishes its events, and its view (its state as it is shown) as JSON on the `state` topic. Its
topics start with `endpoint.root`, which is a `prefix` that all stations share and then its own id.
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

QOS_0, QOS_1 = 0, 1  # MQTT's levels of delivery: at most once, and at least once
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
        duplicate_detector: DuplicateIdDetector,
        wake: Callable[[], None],
        *,
        unique_client_id: bool,
        read_retained_view: bool,
    ) -> None:
        """Start connecting to the broker at `endpoint`, or raise OSError.

        `mailbox` holds the messages for and from peers. `duplicate_detector` watches for another
        running station with this one's id, and `unique_client_id` picks an MQTT client id that such
        a station would not use. `wake` interrupts `poll` from another thread. With
        `read_retained_view`, the view that the broker holds is in `retained_view` once connected.
        """
        self._duplicate_detector, self._wake = duplicate_detector, wake
        self._read_retained_view = read_retained_view
        self.retained_view = b""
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
        self._view_message_id: int | None = None  # of the last view, until it is acknowledged
        self._view_json, self._view_sent_at = b"", 0.0  # the last view, and when it was published
        # On a slow network this carries the views on a second connection, so no event waits behind
        # one. It is `busy` while a view is on its way, and `finished` once it fails or is needless.
        self._paced_sender: PacedViewSender | None = None
        # Under the usual client id, a restarted station replaces its dead connection at once.
        suffix = f":{duplicate_detector.run_id}" if unique_client_id else ""
        self._client = client = endpoint.client(f"station:{endpoint.root}{suffix}")
        client.max_inflight_messages_set(0)  # This class applies its own limits instead.
        offline_json, retain = wire.encode(wire.Status("offline")), True
        client.will_set(endpoint.topic("status"), offline_json, QOS_1, retain)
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
        """Return whether the last view is still on its way to the broker."""
        return self._view_message_id in self._unacked or self.view_on_second_connection

    @property
    def view_on_second_connection(self) -> bool:
        """Return whether a message that is published now could overtake the last view."""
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
        if (paced_sender := self._paced_sender) and paced_sender.finished:
            self._paced_sender = None
            if paced_sender.busy:  # Its view has not arrived, so send that the ordinary way.
                self._view_message_id = self._publish("state", self._view_json, retain=True)

    def send_events(self) -> None:
        """Publish the outbox's next events, as far as the limit on unacknowledged events allows."""
        room = MAX_UNACKED_EVENTS - (self._last_published_seq - self._outbox.sent)
        for seq, payload in self._outbox.after(self._last_published_seq, room) if room > 0 else ():
            self._publish("event", payload, seq=seq)
            self._last_published_seq = seq

    def send_opening_messages(self, view: View) -> None:
        """Publish the present view, and start cleaning up old retained messages.

        Subscribers must get the view before any backlog of events, and before `online`. The cleaner
        removes what an earlier config left on the broker. It also gives the discovery messages,
        which describe the station to Home Assistant.
        """
        self._mailbox.outgoing.clear()  # Messages queued while offline are out of date.
        self._cleaner = RetainedCleaner(self._endpoint, view)
        self._client.subscribe([(topic, QOS_0) for topic in self._cleaner.topic_filters])
        self.send_view(view)
        self._publish_retained(self._cleaner.discovery_messages())

    def _publish_retained(self, messages: Iterable[tuple[str, str]]) -> None:
        for topic, payload in messages:
            self._client.publish(topic, payload, QOS_0, retain=True)

    def send_view(self, view: View) -> None:
        """Publish the view, and each changed slot (a position on the board) on its own topic."""
        self._view_json, self._view_sent_at = wire.encode(view).encode(), time.monotonic()
        if self._paced_sender:
            self._paced_sender.send(self._view_json)
        else:
            self._view_message_id = self._publish("state", self._view_json, retain=True)
        for slot in view.slots:
            if self._published_slots.get(slot.id) != slot:
                self._publish(f"slot/{slot.id}", wire.encode(slot), retain=True)
                self._published_slots[slot.id] = slot

    def send_mailbox(self) -> None:
        """Bring the subscriptions into line with the mailbox, and publish its outgoing messages."""
        mailbox, client, prefix = self._mailbox, self._client, self._endpoint.prefix
        mailbox.link_is_slow = self._paced_sender is not None
        topics, retained = mailbox.subscriptions, mailbox.retained
        if added := topics - self._subscriptions:
            client.subscribe([(prefix + topic, QOS_1) for topic in sorted(added)])
        if removed := self._subscriptions - topics:
            client.unsubscribe([prefix + topic for topic in removed])
        for name, payload in retained.items():
            if self._published_retained.get(name) != payload:
                self._publish(name, payload, retain=True)
        self._subscriptions, self._published_retained = topics, retained
        # Stop when the socket is full, so that no backlog builds up for a stalled broker.
        while mailbox.outgoing and not client.want_write():
            name, payload = mailbox.outgoing.popleft()
            client.publish(self._endpoint.topic(name), payload, QOS_0)

    def send_status(self, status: Literal["online", "offline"]) -> None:
        """Publish the status, if it has changed."""
        if status != self._published_status:
            self._publish("status", wire.encode(wire.Status(status)), retain=True)
            self._published_status = status

    def send_instance(self) -> None:
        """Publish this run's id when it is due, so that a station with our id can notice us."""
        if payload := self._duplicate_detector.announcement(time.monotonic()):
            self._client.publish(self._endpoint.topic("instance"), payload, QOS_0)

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
        sent = self._client.publish(self._endpoint.topic(name), payload, QOS_1, retain)
        if sent.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError("the connection was lost")
        self._unacked[sent.mid] = seq
        return sent.mid

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            raise ConnectionError(f"it refused the connection: {reason}")
        topic = self._endpoint.topic
        client.subscribe(
            [(topic("command"), QOS_1), (topic("instance"), QOS_0), (topic("status"), QOS_0)]
        )
        self._duplicate_detector.announce_soon()
        self.connected = not self._read_retained_view
        if self._read_retained_view:
            # A broker sends any retained message before it answers the request that follows.
            client.on_unsubscribe = lambda *_: setattr(self, "connected", True)
            client.subscribe(topic("state"), QOS_0)
            client.unsubscribe(topic("state"))

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload)
        if self._cleaner and self._cleaner.covers(topic):
            if message.retain:
                self._publish_retained(self._cleaner.corrections(topic, payload))
        elif topic == self._endpoint.topic("state"):
            self.retained_view = payload
        elif topic == self._endpoint.topic("status"):
            # The will of an earlier connection, or of a station with our id, says we are gone.
            if b"offline" in payload and not message.retain and self._published_status == "online":
                self._published_status = None
        elif message.retain and not topic.endswith(("/crew", "/status")):
            # Peers retain only their crew list and their status. Any other retained message, such
            # as a command, is old and must not pass for a live one.
            pass
        elif topic == self._endpoint.topic("command"):
            self._on_command(payload)
        elif topic == self._endpoint.topic("instance"):
            self._duplicate_detector.hear(payload, time.monotonic())
        else:
            self._mailbox.put_incoming(topic.removeprefix(self._endpoint.prefix), payload)

    def _on_acknowledged(
        self, client: Client, _: Any, message_id: int, reason: Any, __: Any
    ) -> None:
        """Advance `outbox.sent` to just before the oldest event that is still unacknowledged.

        If a large view was slow to arrive, send the next ones on a second connection.
        """
        if message_id == self._view_message_id:
            self._view_message_id, took_s = None, time.monotonic() - self._view_sent_at
            view_bytes = len(self._view_json)
            if (
                view_bytes > MIN_LARGE_VIEW_BYTES
                and took_s > SLOW_LINK_S
                and not self._paced_sender
            ):
                self._paced_sender = PacedViewSender(
                    self._endpoint, link_bytes_per_s=view_bytes / took_s, wake=self._wake
                )
        if self._unacked.pop(message_id, None) is not None:
            before_unacked = (seq - 1 for seq in self._unacked.values() if seq is not None)
            self._outbox.sent = next(before_unacked, self._last_published_seq)
