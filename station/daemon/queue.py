"""The way into the main loop, for every other thread."""

import time
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue

from station.core import inputs as i
from station.core.dispatch import Command
from station.core.events import Source
from station.core.rules import Directory
from station.distress import CALLS_FOR_HELP
from station.inbox import Reply

STALLED_AFTER = 5.0  # longer than a slow SD card takes to sync
BACKLOG = 0.5  # seconds of work, which is the longest that commands can hold up a mayday


@dataclass(frozen=True)
class QueuedInput:
    given: i.Input
    source: Source
    command_id: str | None = None
    reply: Reply | None = None
    made: float = field(default_factory=time.monotonic)

    @property
    def stale(self) -> bool:
        return time.monotonic() - self.made > STALLED_AFTER


class InputQueue:
    """Every method but `take` is safe on any thread, and `stop` also in a signal handler."""

    def __init__(self) -> None:
        self._items: SimpleQueue[QueuedInput | Directory | None] = SimpleQueue()
        self.stopping = False
        self.beat = time.monotonic()
        self._cost = 0.0  # of one input, lately

    def took(self, seconds: float) -> None:
        self._cost += (min(seconds, BACKLOG / 5) - self._cost) / 8

    def alive(self) -> bool:
        return time.monotonic() - self.beat < STALLED_AFTER

    def submit(self, source: Source, given: i.Input) -> None:
        """What a part says of its own health is the station's word, not a tag's or a button's."""
        own = isinstance(given, i.ReaderHealth | i.Trouble)
        self._items.put(QueuedInput(given, "station" if own else source))

    def trouble(self, kind: str, text: str | None) -> None:
        self.submit("station", i.Trouble(kind, text))

    def command(self, source: Source, command_id: str, command: Command, reply: Reply) -> None:
        """Nothing overtakes: a mayday that passed an earlier `mayday.clear` would be cleared."""
        if len(self) * self._cost > BACKLOG and not isinstance(command, CALLS_FOR_HELP):
            reply(command_id, "The station is busy. Send it again.")
        else:
            self._items.put(QueuedInput(command, source, command_id, reply))

    def lists(self, directory: Directory) -> None:
        self._items.put(directory)

    def wake(self) -> None:
        self._items.put(None)

    def stop(self) -> None:
        self.stopping = True
        self.wake()

    def take(self, timeout: float) -> QueuedInput | Directory | None:
        try:
            return self._items.get(timeout=timeout)
        except Empty:
            return None

    def __len__(self) -> int:
        return self._items.qsize()
