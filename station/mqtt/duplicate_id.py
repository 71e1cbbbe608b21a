"""This module notices a duplicate: a second running station that has this station's id.

A station is one running copy of this program, and a copied SD card gives two of them one id. Each
station regularly publishes a random id for this run of the program on its MQTT `instance` topic,
and listens there. Any other run id comes from a duplicate. Times are monotonic seconds.
"""

import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from station import wire

ANNOUNCE_EVERY_S = 5.0
GONE_AFTER_S = 12.0  # A duplicate that is silent for this long has gone.


@dataclass(frozen=True)
class Instance:
    """This is the payload of the `instance` topic."""

    run: str  # an id that is new each time that the program starts


class DuplicateIdDetector:
    """A detector announces this run, and listens for a duplicate.

    It calls `report` with an alert's text on first hearing one, and with None once it has gone.
    """

    def __init__(self, station_id: str, report: Callable[[str | None], None]) -> None:
        self._station_id, self._report = station_id, report
        self.run_id = uuid.uuid4().hex[:12]
        self._next_announcement_at = 0.0
        self._duplicate_heard_at: float | None = None

    def announce_soon(self) -> None:
        self._next_announcement_at = 0.0

    def announcement(self, now: float) -> str | None:
        """Return the JSON to publish if it is due, and end the alert if the duplicate has gone."""
        if self._duplicate_heard_at is not None and now - self._duplicate_heard_at > GONE_AFTER_S:
            self._duplicate_heard_at = None
            self._report(None)
        if now < self._next_announcement_at:
            return None
        self._next_announcement_at = now + ANNOUNCE_EVERY_S
        return wire.encode(Instance(self.run_id))

    def hear(self, payload: bytes, now: float) -> None:
        """Take a live message from the `instance` topic, which may be this station's own."""
        with suppress(ValueError):
            sender: Instance = wire.adapter(Instance).validate_json(payload)  # parsed by pydantic
            if sender.run == self.run_id:
                return
            if self._duplicate_heard_at is None:
                self.announce_soon()  # so that the duplicate learns of it at once too
                self._report(
                    f"Another station on the network is also called {self._station_id}, perhaps "
                    "from a copied card. Commands reach both, and others see a mixture of the two."
                )
            self._duplicate_heard_at = now
