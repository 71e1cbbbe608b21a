"""This module is the queue through which every other thread gives inputs to the main loop.

An input is anything that the station (the running program) is told, such as an NFC tag's tap, a
button press or a command. A call for help is a command that reports a firefighter's mayday, orders
an evacuation or reports a missing person.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue

from station.calls_for_help import CALLS_FOR_HELP
from station.core import inputs as i
from station.core.dispatch import Command
from station.core.events import Source
from station.core.rules import Directory
from station.inbox import Reply

# The main loop counts as stalled after this many seconds, longer than a slow SD card takes to sync.
STALLED_AFTER = 5.0
# Commands are refused once this much work is queued, so they can delay a mayday by no more.
MAX_BACKLOG_SECONDS = 0.5


@dataclass(frozen=True)
class QueuedInput:
    """A queued input holds an input, its source and, for a command, its id and reply callback."""

    given: i.Input  # the input itself
    source: Source  # where the input came from, such as "tag", "button" or "mqtt"
    command_id: str | None = None
    reply: Reply | None = None
    queued_at: float = field(default_factory=time.monotonic)

    @property
    def stale(self) -> bool:
        """Return whether the input has waited so long that the main loop must have stalled."""
        return time.monotonic() - self.queued_at > STALLED_AFTER


@dataclass(frozen=True)
class Task:
    """A task is a quick function that another thread needs to have run between two inputs."""

    run: Callable[[], None]


class InputQueue:
    """This queue feeds the main loop, and also tells other threads whether that loop is alive.

    Every method but `take` is safe on any thread, and `stop` is also safe in a signal handler.
    """

    def __init__(self) -> None:
        self._items: SimpleQueue[QueuedInput | Directory | Task | None] = SimpleQueue()
        self.stopping = False
        self.last_heartbeat = time.monotonic()  # The main loop sets this regularly.
        self._seconds_per_input = 0.0  # a moving average

    def record_handling_time(self, seconds: float) -> None:
        """Add the time that one input took to the moving average, capping any spike."""
        # Each new time has a weight of one eighth.
        capped_seconds = min(seconds, MAX_BACKLOG_SECONDS / 5)
        self._seconds_per_input += (capped_seconds - self._seconds_per_input) / 8

    def alive(self) -> bool:
        """Return whether the main loop has given a heartbeat recently."""
        return time.monotonic() - self.last_heartbeat < STALLED_AFTER

    def submit(self, source: Source, given: i.Input) -> None:
        """Queue an input.

        A report of a tag reader's health, or of a `Trouble` (a fault of the station itself), always
        gets the source "station".
        """
        is_health_report = isinstance(given, i.ReaderHealth | i.Trouble)
        self._items.put(QueuedInput(given, "station" if is_health_report else source))

    def report_trouble(self, kind: str, text: str | None) -> None:
        """Report a fault of the given kind, or clear the fault if `text` is None."""
        self.submit("station", i.Trouble(kind, text))

    def submit_command(
        self, source: Source, command_id: str, command: Command, reply: Reply
    ) -> None:
        """Queue a command, or refuse it if the loop is busy and it is not a call for help.

        Even a call for help keeps its place in the queue, because a mayday that overtook an earlier
        command to clear maydays would be cleared by it.
        """
        backlog_seconds = len(self) * self._seconds_per_input
        if backlog_seconds > MAX_BACKLOG_SECONDS and not isinstance(command, CALLS_FOR_HELP):
            reply(command_id, error="The station is busy. Send it again.")
        else:
            self._items.put(QueuedInput(command, source, command_id, reply))

    def submit_directory(self, directory: Directory) -> None:
        """Queue a newly loaded directory, which lists people and passports (crews' NFC cards)."""
        self._items.put(directory)

    def submit_task(self, run: Callable[[], None]) -> None:
        self._items.put(Task(run))

    def wake(self) -> None:
        """Make a waiting `take` return, without giving it an input."""
        self._items.put(None)

    def stop(self) -> None:
        self.stopping = True
        self.wake()

    def take(self, timeout: float) -> QueuedInput | Directory | Task | None:
        """Return the next item, or None after a wake-up or `timeout` seconds."""
        try:
            return self._items.get(timeout=timeout)
        except Empty:
            return None

    def __len__(self) -> int:
        return self._items.qsize()
