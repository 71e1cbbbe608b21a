"""One connection to the broker, from the will to the last acknowledgement.

Only the link's thread touches paho, so no callback races with a publish, and an exception in one
ends the connection in plain sight.
"""

import select
import ssl
from collections.abc import Callable, Iterable
from typing import Any, Literal, Protocol

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from station import wire
from station.core.view import SlotView, View
from station.mqtt.endpoint import Endpoint
from station.mqtt.mailbox import Mailbox
from station.mqtt.retained import Retained

EVENT_WINDOW = 50  # unacknowledged events
BACKLOG = 200  # unacknowledged messages of any kind; past this, pictures and replies wait


class Outbox(Protocol):
    sent: int

    def after(self, seq: int, limit: int) -> list[tuple[int, str]]: ...


class Session:
    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        on_command: Callable[[bytes], None],
        mailbox: Mailbox,
    ) -> None:
        self._endpoint = endpoint
        self._outbox = outbox
        self._on_command = on_command
        self._mailbox = mailbox
        self._topics: frozenset[str] = frozenset()
        self._kept: dict[str, str] = {}
        self._unacked: dict[int, int | None] = {}  # message id to event seq, oldest first
        self._last_event = outbox.sent
        self._slots: dict[str, SlotView] = {}
        self._status: str | None = None
        self._retained: Retained | None = None
        self.ready = False
        self._client = client = endpoint.client(f"station:{endpoint.root}")
        client.max_inflight_messages_set(0)  # the windows above do this job
        client.will_set(endpoint.topic("status"), wire.encode(wire.Status("offline")), 1, True)
        client.on_connect = self._connected
        client.on_message = self._message
        client.on_publish = self._acknowledged
        endpoint.connect(client)

    @property
    def congested(self) -> bool:
        return len(self._unacked) >= BACKLOG

    @property
    def drained(self) -> bool:
        return not self._unacked

    def exchange(self, wake: int, timeout: float) -> None:
        """Wait for the broker or the `wake` descriptor. Raises OSError when the connection ends."""
        client, sock = self._client, self._client.socket()
        if sock is None:
            raise ConnectionError("the connection was closed")
        buffered = isinstance(sock, ssl.SSLSocket) and sock.pending() > 0
        writers = [sock.fileno()] if client.want_write() else []
        readable, writable, _ = select.select(
            [sock.fileno(), wake], writers, [], 0 if buffered else timeout
        )
        for step, wanted in (
            (client.loop_read, buffered or sock.fileno() in readable),
            (client.loop_write, bool(writable)),
            (client.loop_misc, True),
        ):
            if wanted and step() != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise ConnectionError("the connection was lost")

    def send_events(self) -> None:
        room = EVENT_WINDOW - (self._last_event - self._outbox.sent)
        for seq, payload in self._outbox.after(self._last_event, room) if room > 0 else ():
            self._publish("event", payload, seq=seq)
            self._last_event = seq

    def begin(self, view: View) -> None:
        """The present comes before any backlog, and before `online`."""
        self._mailbox.posted.clear()  # what was for that moment only
        self._retained = Retained(self._endpoint, view)
        self._client.subscribe([(topic, 0) for topic in self._retained.filters])
        self.send_view(view)
        self._retain(self._retained.announce())

    def _retain(self, messages: Iterable[tuple[str, str]]) -> None:
        for topic, payload in messages:
            self._client.publish(topic, payload, 0, retain=True)

    def send_view(self, view: View) -> None:
        self._publish("state", wire.encode(view), retain=True)
        for slot in view.slots:
            if self._slots.get(slot.id) != slot:
                self._publish(f"slot/{slot.id}", wire.encode(slot), retain=True)
                self._slots[slot.id] = slot

    def send_mail(self) -> None:
        mailbox, client, prefix = self._mailbox, self._client, self._endpoint.prefix
        topics, kept = mailbox.topics, mailbox.kept
        if new := topics - self._topics:
            client.subscribe([(prefix + topic, 1) for topic in sorted(new)])
        if old := self._topics - topics:
            client.unsubscribe([prefix + topic for topic in old])
        for name, payload in kept.items():
            if self._kept.get(name) != payload:
                self._publish(name, payload, retain=True)
        self._topics, self._kept = topics, kept
        while mailbox.posted and not client.want_write():  # a stalled broker gets no backlog
            name, payload = mailbox.posted.popleft()
            client.publish(self._endpoint.topic(name), payload, 0)

    def send_status(self, status: Literal["online", "offline"]) -> None:
        if status != self._status:
            self._publish("status", wire.encode(wire.Status(status)), retain=True)
            self._status = status

    def send_reply(self, payload: str) -> None:
        self._publish("reply", payload)

    def close(self) -> None:
        """Leave politely only if the broker has our `offline`; otherwise let it send the will."""
        if self._status == "offline" and self.drained:
            self._client.disconnect()
        if sock := self._client.socket():
            sock.close()

    def _publish(
        self, name: str, payload: str | bytes, *, retain: bool = False, seq: int | None = None
    ) -> None:
        sent = self._client.publish(self._endpoint.topic(name), payload, 1, retain)
        if sent.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError("the connection was lost")
        self._unacked[sent.mid] = seq

    def _connected(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            raise ConnectionError(f"it refused the connection: {reason}")
        client.subscribe(self._endpoint.topic("command"), 1)
        self.ready = True

    def _message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload)
        if self._retained and self._retained.covers(topic):
            if message.retain:
                self._retain(self._retained.tidy(topic, payload))
        elif message.retain and not topic.endswith(("/crew", "/status")):
            pass  # an old command, or an old word that would pass for a live one
        elif topic == self._endpoint.topic("command"):
            self._on_command(payload)
        else:
            self._mailbox.deliver(topic.removeprefix(self._endpoint.prefix), payload)

    def _acknowledged(self, client: Client, _: Any, mid: int, reason: Any, __: Any) -> None:
        if self._unacked.pop(mid, None) is not None:
            waiting = (seq - 1 for seq in self._unacked.values() if seq is not None)
            self._outbox.sent = next(waiting, self._last_event)
