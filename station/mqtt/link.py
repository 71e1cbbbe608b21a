"""This module keeps the station connected to its MQTT broker, on a thread of its own.

The main loop hands over views (the state as it is shown), events and replies to commands, and never
waits for the network. A station is one running copy of this program, and its peers are the other
stations on the broker. Each connection is a `Session`, which does the actual publishing.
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
from station.mqtt.limits import broker_limit_advice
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
    made_at: float


class QueuedReply(NamedTuple):
    """This is a reply to a command, which waits until the view that it follows is published."""

    payload: str
    view_made_at: float


class MqttLink:
    """The link publishes for the station, receives its commands, and reconnects when it must.

    `endpoint` has the broker's address and login, and `outbox` holds the events to publish.
    `accept` is given each valid command. `alive` says whether the main loop is still running, and
    `on_peer_message` wakes that loop when a peer's message is waiting in `mailbox`.
    `on_duplicate_id` is given an alert's text when another station has this one's id, and None
    when that station has gone.

    An earlier run may have left a view on the broker, which names its journal (the file of events)
    and the number of its last event. Before it first publishes, the link gives these two to
    `may_publish`, and it publishes nothing if the answer is False.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        accept: Accept,
        alive: Callable[[], bool],
        on_peer_message: Callable[[], None],
        on_duplicate_id: Callable[[str | None], None],
        may_publish: Callable[[str, int], bool],
    ) -> None:
        # `root` is `<prefix>/<station id>`, with which all of this station's topics start.
        station_id = endpoint.root.removeprefix(endpoint.prefix)
        self._duplicate_detector = DuplicateIdDetector(station_id, report=on_duplicate_id)
        self._may_publish = may_publish
        self._has_published = False
        self._short_connections = 0  # in a row
        self._unique_client_id = False  # whether to add a random suffix to the MQTT client id
        self._endpoint = endpoint
        self._outbox = outbox
        self._alive = alive
        self._inbox = Inbox(accept)  # parses and rate-limits commands
        self.mailbox = Mailbox(wake_loop=on_peer_message, wake_link=self.wake)
        self._latest_view: QueuedView | None = None
        self._published_view_at = 0.0  # when the last view that was published had been made
        self._views: deque[QueuedView] = deque(maxlen=16)
        self._replies: deque[QueuedReply] = deque(maxlen=1000)
        self._lock = threading.Lock()
        self._wake_fd = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self._stopping = threading.Event()
        self.problem: str | None = "not connected yet"  # why there is no connection, or None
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
        """Tell the link that these records, each of which wraps an event, are new in the outbox."""
        self.wake()
        for event in (record.event for record in records):
            if isinstance(event, TagSeen) and self._endpoint.discovery_prefix:
                # Home Assistant is enabled, so tell it the serial number of the NFC tag that was
                # read, and the slot (the position on the command board) whose reader read it.
                scan = Scan(uid=event.uid, slot=event.slot)
                self.mailbox.publish("tag", wire.encode(scan))

    def show(self, view: View) -> None:
        """Queue a view to be published."""
        with self._lock:
            self._latest_view = QueuedView(view, time.monotonic())
            self._views.append(self._latest_view)
        self.wake()

    def _on_command(self, payload: bytes) -> None:
        self._inbox.receive(payload, reply=self._queue_reply)

    def _queue_reply(
        self, command_id: str | None, error: str | None, warning: str | None = None
    ) -> None:
        reply_json = wire.dumps(wire.reply(command_id, error, warning))
        view_made_at = self._latest_view.made_at if self._latest_view else 0.0
        self._replies.append(QueuedReply(reply_json, view_made_at))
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
                    self._duplicate_detector,
                    self.wake,
                    unique_client_id=self._unique_client_id,
                    read_retained_view=not self._has_published,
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
            # A broker drops a client when another connects with the same client id. It also drops
            # one that breaks a limit, such as on the size of a message.
            self._unique_client_id = True
            if limit_advice := broker_limit_advice(self._endpoint):
                return f"{limit_advice} The station carries on."
        return f"no broker at {self._endpoint}: {error}. The station carries on."

    def _serve(self, session: Session) -> None:
        """Publish over one connection until it fails or the link is closed."""
        while not session.connected:
            if self._stopping.is_set():
                return
            self._wait(session, timeout=1.0)
        if not self._has_published and not self._may_publish(
            *_last_event_in(session.retained_view)
        ):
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
            self._wait(session, timeout=1.0)
            if self.problem and not session.sending_view:  # The broker has acknowledged a view.
                self._set_problem(None)
        deadline = time.monotonic() + CLOSE_WAIT_SECONDS
        self._send_pending(session)
        if self._views:
            self._send_view(session, newest=True)
        session.send_status("offline")
        while not session.all_acknowledged and time.monotonic() < deadline:
            self._wait(session, timeout=0.05)
            self._send_pending(session)

    def _send_pending(self, session: Session) -> None:
        """Publish the waiting events, peer messages, views and replies, in that order."""
        session.send_events()
        session.send_mailbox()
        session.send_instance()  # says which run this is, so that a duplicate id is noticed
        self._send_replies(session)
        # Only one view is on its way at a time, so that no event waits behind several.
        if self._views and not (session.congested or session.sending_view):
            waited_seconds = time.monotonic() - self._views[0].made_at
            self._send_view(session, newest=waited_seconds > MAX_VIEW_WAIT_SECONDS)
            self._send_replies(session)

    def _send_replies(self, session: Session) -> None:
        """Publish each reply that would arrive after the view that its command changed.

        Replies wait while the session is `congested`, with too many unacknowledged messages. They
        also wait while a view is on the second connection that is used on a slow network, because
        they could overtake that view.
        """
        while self._replies and self._replies[0].view_made_at <= self._published_view_at:
            if session.congested or session.view_on_second_connection:
                break
            session.send_reply(self._replies.popleft().payload)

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


def _last_event_in(view_json: bytes) -> tuple[str, int]:
    """Return a published view's journal id and last event number, or ("", 0) if it has none."""
    with suppress(ValueError, LookupError, TypeError, OverflowError, RecursionError):
        view = wire.loads(view_json.decode())
        return str(view["journal"]), int(view["seq"])
    return "", 0
