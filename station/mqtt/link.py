"""The thread that keeps the station connected. The main loop only hands it things and goes on."""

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

RETRY = 0.5
FAREWELL = 2.0  # seconds that a stop waits for the broker
log = logging.getLogger(__name__)


class MqttLink:
    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        accept: Accept,
        alive: Callable[[], bool],
        on_mail: Callable[[], None],
    ) -> None:
        self._endpoint = endpoint
        self._outbox = outbox
        self._alive = alive
        self._inbox = Inbox(accept)
        self.mailbox = Mailbox(on_mail, self.nudge)
        self._latest: View | None = None
        self._views: deque[View] = deque(maxlen=16)  # a slow broker skips to newer pictures
        self._replies: deque[str] = deque(maxlen=1000)
        self._lock = threading.Lock()
        self._wake = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self._stopping = threading.Event()
        self.problem: str | None = "not connected yet"
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self.nudge()
        if self._thread.is_alive():
            self._thread.join(FAREWELL + 0.5)
        if not self._thread.is_alive():  # it may still be inside a slow name look-up
            os.close(self._wake)

    def nudge(self) -> None:
        os.eventfd_write(self._wake, 1)

    def stored(self, records: Iterable[Record]) -> None:
        """These are new in the outbox."""
        self.nudge()
        for event in (record.event for record in records):
            if isinstance(event, TagSeen) and self._endpoint.discovery_prefix:
                self.mailbox.post("tag", wire.encode(Scan(event.uid, event.slot)))

    def show(self, view: View) -> None:
        with self._lock:
            self._latest = view
            self._views.append(view)
        self.nudge()

    def _command(self, payload: bytes) -> None:
        self._inbox.receive(payload, self._reply)

    def _reply(self, command_id: str | None, error: str | None, warning: str | None = None) -> None:
        self._replies.append(wire.dumps(wire.reply(command_id, error, warning)))
        self.nudge()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with closing(
                    Session(self._endpoint, self._outbox, self._command, self.mailbox)
                ) as session:
                    self._serve(session)
            except OSError as error:
                self._note(f"no broker at {self._endpoint}: {error}. The station carries on.")
            except Exception:  # whatever a broker sent, the next connection starts clean
                log.exception("the MQTT connection failed")
                self.problem = "the connection failed"
            self._stopping.wait(RETRY)

    def _serve(self, session: Session) -> None:
        while not session.ready:
            if self._stopping.is_set():
                return
            self._wait(session, 1.0)
        self._note(None)
        with self._lock:
            assert self._latest is not None
            self._views.clear()
            first = self._latest
        session.begin(first)
        while not self._stopping.is_set():
            session.send_status("online" if self._alive() else "offline")
            self._send(session)
            self._wait(session, 1.0)
        deadline = time.monotonic() + FAREWELL
        self._send(session)
        session.send_status("offline")
        while not session.drained and time.monotonic() < deadline:
            self._wait(session, 0.05)
            self._send(session)

    def _send(self, session: Session) -> None:
        replies = len(self._replies)  # counted first, so each follows the picture that it changed
        session.send_events()
        session.send_mail()
        while self._views and not session.congested:
            session.send_view(self._views.popleft())
        for _ in range(replies):
            if not session.congested:
                session.send_reply(self._replies.popleft())

    def _wait(self, session: Session, timeout: float) -> None:
        session.exchange(self._wake, timeout)
        with suppress(BlockingIOError):
            os.eventfd_read(self._wake)

    def _note(self, problem: str | None) -> None:
        if problem is None:
            log.info("connected to %s, publishing under %s/", self._endpoint, self._endpoint.root)
        elif problem != self.problem:
            log.warning("%s", problem)
        self.problem = problem
