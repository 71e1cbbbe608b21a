"""This module notices a twin: a second running station with this one's id, as from a copied card.

A broker drops a client when another connects under the same name, so twins would evict each other
for ever, and never hear each other. A station whose connections keep ending early therefore takes
a name of its own. Each station also says regularly which run of the program it is, on its
`instance` topic, and listens there for any other. Times are monotonic seconds.
"""

import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from station import wire

ANNOUNCE_EVERY_S = 5.0
GONE_AFTER_S = 12.0


@dataclass(frozen=True)
class Instance:
    """This is the payload of the `instance` topic."""

    run: str  # an id that is new each time that the program starts


class DuplicateIdDetector:
    """A detector announces this run, and calls `report` with an alert's text or with None."""

    def __init__(self, station: str, report: Callable[[str | None], None]) -> None:
        self._station, self._report = station, report
        self.run = uuid.uuid4().hex[:12]
        self._announce_at = 0.0
        self._twin_heard_at: float | None = None

    def announce_soon(self) -> None:
        self._announce_at = 0.0

    def announcement(self, now: float) -> str | None:
        """Return the payload to publish if one is due, and end the alert if the twin has gone."""
        if self._twin_heard_at is not None and now - self._twin_heard_at > GONE_AFTER_S:
            self._twin_heard_at = None
            self._report(None)
        if now < self._announce_at:
            return None
        self._announce_at = now + ANNOUNCE_EVERY_S
        return wire.encode(Instance(self.run))

    def hear(self, payload: bytes, now: float) -> None:
        """Take a live message from the `instance` topic, which may be this station's own."""
        with suppress(ValueError):
            if wire.adapter(Instance).validate_json(payload).run == self.run:
                return
            if self._twin_heard_at is None:
                self.announce_soon()  # so that the twin learns of it at once too
                self._report(
                    f"Another station on the network is also called {self._station}, perhaps from "
                    "a copied card. Commands reach both, and others see a mixture of the two."
                )
            self._twin_heard_at = now
