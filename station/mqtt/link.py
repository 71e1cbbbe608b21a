"""This module keeps the station connected to its MQTT broker, on a thread of its own.

The main loop hands over views (the state as it is shown), events and replies to commands, and never
waits for the network. A station is one running copy of this program, and its peers are the other
stations on the broker.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing, suppress

from station import wire
from station.core.events import Record, TagSeen
from station.core.view import View
from station.inbox import Accept, Inbox
from station.mqtt.endpoint import Endpoint
from station.mqtt.home_assistant import Scan
from station.mqtt.mailbox import Mailbox
from station.mqtt.session import Outbox, Session

RECONNECT_SECONDS = 0.5
CLOSE_WAIT_SECONDS = 2.0  # how long closing waits for the broker's acknowledgements
log = logging.getLogger(__name__)


class MqttLink:
    """The link publishes for the station, receives its commands, and reconnects when it must.

    `outbox` holds the events to publish, and `accept` is given each valid command. `alive` says
    whether the main loop is still running, and `on_peer_message` wakes that loop when a message
    from another station is waiting in `mailbox`. `problem` says why there is no connection, or is
    None.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        accept: Accept,
        alive: Callable[[], bool],
        on_peer_message: Callable[[], None],
    ) -> None:
        self._endpoint = endpoint
        self._outbox = outbox
        self._alive = alive
        self._inbox = Inbox(accept)
        self.mailbox = Mailbox(on_peer_message, self.wake)
        self._latest_view: View | None = None
        self._views: deque[View] = deque(maxlen=16)  # If the broker is slow, old views drop.
        self._replies: deque[str] = deque(maxlen=1000)
        self._lock = threading.Lock()
        self._wake_fd = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self._stopping = threading.Event()
        self.problem: str | None = "not connected yet"
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Stop the thread, allowing it a short time to publish what is left and then `offline`."""
        self._stopping.set()
        self.wake()
        if self._thread.is_alive():
            self._thread.join(CLOSE_WAIT_SECONDS + 0.5)
        if not self._thread.is_alive():  # The thread may still be inside a slow DNS look-up.
            os.close(self._wake_fd)

    def wake(self) -> None:
        """Wake the link's thread, because there is something to publish."""
        os.eventfd_write(self._wake_fd, 1)

    def events_stored(self, records: Iterable[Record]) -> None:
        """Tell the link that these events are new in the outbox."""
        self.wake()
        for event in (record.event for record in records):
            if isinstance(event, TagSeen) and self._endpoint.discovery_prefix:
                # Home Assistant is enabled, so tell it which NFC tag was read, and where.
                self.mailbox.publish("tag", wire.encode(Scan(event.uid, event.slot)))

    def show(self, view: View) -> None:
        """Queue a view to be published."""
        with self._lock:
            self._latest_view = view
            self._views.append(view)
        self.wake()

    def _on_command(self, payload: bytes) -> None:
        self._inbox.receive(payload, self._queue_reply)

    def _queue_reply(
        self, command_id: str | None, error: str | None, warning: str | None = None
    ) -> None:
        self._replies.append(wire.dumps(wire.reply(command_id, error, warning)))
        self.wake()

    def _run(self) -> None:
        """Connect, and connect again after each failure, until the link is closed."""
        while not self._stopping.is_set():
            try:
                with closing(
                    Session(self._endpoint, self._outbox, self._on_command, self.mailbox)
                ) as session:
                    self._serve(session)
            except OSError as error:
                self._set_problem(
                    f"no broker at {self._endpoint}: {error}. The station carries on."
                )
            except Exception:  # Whatever a broker sent, the next connection starts afresh.
                log.exception("the MQTT connection failed")
                self.problem = "the connection failed"
            self._stopping.wait(RECONNECT_SECONDS)

    def _serve(self, session: Session) -> None:
        """Publish over one connection until it fails or the link is closed."""
        while not session.connected:
            if self._stopping.is_set():
                return
            self._wait(session, 1.0)
        self._set_problem(None)
        with self._lock:
            assert self._latest_view is not None
            self._views.clear()
            first_view = self._latest_view
        session.send_opening_messages(first_view)
        while not self._stopping.is_set():
            session.send_status("online" if self._alive() else "offline")
            self._send_pending(session)
            self._wait(session, 1.0)
        deadline = time.monotonic() + CLOSE_WAIT_SECONDS
        self._send_pending(session)
        session.send_status("offline")
        while not session.all_acknowledged and time.monotonic() < deadline:
            self._wait(session, 0.05)
            self._send_pending(session)

    def _send_pending(self, session: Session) -> None:
        """Publish the waiting events, peer messages, views and replies, in that order."""
        # Replies are counted first, so that each is sent after the view that its command changed.
        reply_count = len(self._replies)
        session.send_events()
        session.send_mailbox()
        while self._views and not session.congested:
            session.send_view(self._views.popleft())
        for _ in range(reply_count):
            if not session.congested:
                session.send_reply(self._replies.popleft())

    def _wait(self, session: Session, timeout: float) -> None:
        """Serve the connection once, waiting up to `timeout` seconds for traffic or a wake-up."""
        session.poll(self._wake_fd, timeout)
        with suppress(BlockingIOError):
            os.eventfd_read(self._wake_fd)

    def _set_problem(self, problem: str | None) -> None:
        """Record and log why there is no connection. None means that the link has connected."""
        if problem is None:
            log.info("connected to %s, publishing under %s/", self._endpoint, self._endpoint.root)
        elif problem != self.problem:
            log.warning("%s", problem)
        self.problem = problem
