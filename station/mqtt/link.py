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
from typing import NamedTuple

from station import wire
from station.core.events import Record, TagSeen
from station.core.view import View
from station.inbox import Accept, Inbox
from station.mqtt.duplicate_id import DuplicateIdDetector
from station.mqtt.endpoint import Endpoint
from station.mqtt.home_assistant import Scan
from station.mqtt.limits import broker_limit
from station.mqtt.mailbox import Mailbox
from station.mqtt.session import Outbox, Session

RECONNECT_SECONDS = 0.5
CLOSE_WAIT_SECONDS = 2.0  # how long closing waits for the broker's acknowledgements
SHORT_CONNECTION_SECONDS = 3.0  # A connection that ends this soon was probably cut off.
MAX_VIEW_WAIT_SECONDS = 0.5  # Once a view has waited this long, only the newest is sent.
log = logging.getLogger(__name__)


class QueuedView(NamedTuple):
    """This is a view that waits to be published, and the monotonic time at which it was made."""

    view: View
    at: float


class MqttLink:
    """The link publishes for the station, receives its commands, and reconnects when it must.

    `outbox` holds the events to publish, and `accept` is given each valid command. `alive` says
    whether the main loop is still running, and `on_peer_message` wakes that loop when a message
    from another station is waiting in `mailbox`. `problem` says why there is no connection, or is
    None. `on_twin` is given an alert's text when another station has this one's id, and later None.

    Before it first publishes, the link gives `may_publish` the journal id and `seq` of the picture
    that an earlier run left on the broker. It publishes nothing if the answer is False.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        accept: Accept,
        alive: Callable[[], bool],
        on_peer_message: Callable[[], None],
        on_twin: Callable[[str | None], None],
        may_publish: Callable[[str, int], bool],
    ) -> None:
        self._twins = DuplicateIdDetector(endpoint.root.removeprefix(endpoint.prefix), on_twin)
        self._may_publish = may_publish
        self._has_published = False
        self._short_connections = 0  # in a row
        self._own_name = False  # whether to connect under a name that no twin would use
        self._endpoint = endpoint
        self._outbox = outbox
        self._alive = alive
        self._inbox = Inbox(accept)
        self.mailbox = Mailbox(on_peer_message, self.wake)
        self._latest_view: QueuedView | None = None
        self._published_view_at = 0.0  # when the last view that was published had been made
        self._views: deque[QueuedView] = deque(maxlen=16)
        # Each reply is kept with the time of the view that it must follow.
        self._replies: deque[tuple[str, float]] = deque(maxlen=1000)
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
            self._latest_view = QueuedView(view, time.monotonic())
            self._views.append(self._latest_view)
        self.wake()

    def _on_command(self, payload: bytes) -> None:
        self._inbox.receive(payload, self._queue_reply)

    def _queue_reply(
        self, command_id: str | None, error: str | None, warning: str | None = None
    ) -> None:
        payload = wire.dumps(wire.reply(command_id, error, warning))
        self._replies.append((payload, self._latest_view.at if self._latest_view else 0.0))
        self.wake()

    def _run(self) -> None:
        """Connect, and connect again after each failure, until the link is closed."""
        while not self._stopping.is_set():
            began, session = time.monotonic(), None
            try:
                session = Session(
                    self._endpoint,
                    self._outbox,
                    self._on_command,
                    self.mailbox,
                    self._twins,
                    self.wake,
                    own_name=self._own_name,
                    read_old_state=not self._has_published,
                )
                with closing(session):
                    self._serve(session)
            except OSError as error:
                cut_off = session and time.monotonic() - began < SHORT_CONNECTION_SECONDS
                self._short_connections = self._short_connections + 1 if cut_off else 0
                self._set_problem(self._explain(error))
            except Exception:  # Whatever a broker sent, the next connection starts afresh.
                log.exception("the MQTT connection failed")
                self.problem = "the connection failed"
            self._stopping.wait(RECONNECT_SECONDS)

    def _explain(self, error: OSError) -> str:
        """Say why a connection failed. If they keep being cut off, look for the cause."""
        if self._short_connections >= 2:
            self._own_name = True
            if limit := broker_limit(self._endpoint):
                return f"{limit} The station carries on."
        return f"no broker at {self._endpoint}: {error}. The station carries on."

    def _serve(self, session: Session) -> None:
        """Publish over one connection until it fails or the link is closed."""
        while not session.connected:
            if self._stopping.is_set():
                return
            self._wait(session, 1.0)
        if not self._has_published and not self._may_publish(*_last_event_in(session.old_state)):
            self._stopping.set()
            return
        self._has_published = True
        with self._lock:
            assert self._latest_view is not None
            self._views.clear()
            first_view, self._published_view_at = self._latest_view
        session.send_opening_messages(first_view)
        while not self._stopping.is_set():
            session.send_status("online" if self._alive() else "offline")
            self._send_pending(session)
            self._wait(session, 1.0)
            if self.problem and not session.sending_view:  # The broker has taken a picture.
                self._set_problem(None)
        deadline = time.monotonic() + CLOSE_WAIT_SECONDS
        self._send_pending(session)
        if self._views:
            self._send_view(session, newest=True)
        session.send_status("offline")
        while not session.all_acknowledged and time.monotonic() < deadline:
            self._wait(session, 0.05)
            self._send_pending(session)

    def _send_pending(self, session: Session) -> None:
        """Publish the waiting events, peer messages, views and replies, in that order."""
        session.send_events()
        session.send_mailbox()
        session.send_instance()
        self._send_replies(session)
        # Only one picture is on its way at a time, so that no event waits behind several.
        if self._views and not (session.congested or session.sending_view):
            self._send_view(session, time.monotonic() - self._views[0].at > MAX_VIEW_WAIT_SECONDS)
            self._send_replies(session)

    def _send_replies(self, session: Session) -> None:
        """Publish each reply that would arrive after the view that its command changed."""
        while self._replies and self._replies[0][1] <= self._published_view_at:
            if session.congested or session.view_on_second_connection:
                break
            session.send_reply(self._replies.popleft()[0])

    def _send_view(self, session: Session, newest: bool) -> None:
        """Publish the next waiting view, or the newest in place of them all."""
        with self._lock:
            while newest and len(self._views) > 1:
                self._views.popleft()
            view, self._published_view_at = self._views.popleft()
        session.send_view(view)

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


def _last_event_in(state: bytes) -> tuple[str, int]:
    """Return the journal id and `seq` in a published picture, or no id if it has none."""
    with suppress(ValueError, LookupError, TypeError, OverflowError, RecursionError):
        picture = wire.loads(state.decode())
        return str(picture["journal"]), int(picture["seq"])
    return "", 0
