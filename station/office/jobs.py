"""This module runs a job: background work that needs someone's hands, such as writing an NFC tag.

A person starts a job from the office, the station's management web pages. The job borrows the tag
readers that are needed at a fire, so it must not outlast the person. It ends when an incident
opens, when their browser stops polling it, and when one step takes too long.
"""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from station.errors import UserError

STEP_TIMEOUT_S = 90
ABANDONED_AFTER_S = 15
log = logging.getLogger(__name__)


class BackgroundJob:
    """A job runs `work` on a thread of its own. `work` returns a sentence about how it ended.

    `work` must call `check` several times a second. `require_idle` raises UserError when the
    station needs its readers back.
    """

    def __init__(
        self, title: str, work: Callable[["BackgroundJob"], str], require_idle: Callable[[], None]
    ) -> None:
        self.id = secrets.token_urlsafe(16)
        self.findings: list[dict[str, Any]] = []  # results that `work` adds, for the page to list
        self._title, self._work, self._require_idle = title, work, require_idle
        self._text, self._state = "One moment…", "running"
        self._answer: bool | None = None
        self._cancelled = False
        self._step_began_at = self._last_polled_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, name="office job", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._state in ("running", "asking")

    def progress(self) -> dict[str, Any]:
        """Return what the page shows. Asking for it is what keeps the job going."""
        self._last_polled_at = time.monotonic()
        shown = {"id": self.id, "title": self._title, "state": self._state, "text": self._text}
        return shown | {"findings": list(self.findings)}

    def say(self, text: str) -> None:
        """Tell the person what to do next."""
        self._text, self._step_began_at = text, time.monotonic()

    def ask(self, question: str) -> bool:
        """Wait for a yes or a no."""
        self._answer = None
        self.say(question)
        self._state = "asking"
        while self._answer is None:
            self.check()
            time.sleep(0.05)
        self.say("One moment…")
        self._state = "running"
        return self._answer

    def answer(self, yes: bool) -> None:
        self._answer = yes

    def cancel(self) -> None:
        self._cancelled = True

    def wait(self) -> None:
        self._thread.join(timeout=5)

    def check(self) -> None:
        """Raise UserError if the job must end now."""
        self._require_idle()
        now = time.monotonic()
        if self._cancelled:
            raise UserError("It was cancelled.")
        if (
            now - self._last_polled_at > ABANDONED_AFTER_S
            or now - self._step_began_at > STEP_TIMEOUT_S
        ):
            raise UserError("Nothing happened for a while, so the readers went back to work.")

    def _run(self) -> None:
        try:
            self._text, self._state = self._work(self), "done"
        except UserError as error:
            self._text, self._state = str(error), "failed"
        except Exception:  # A thread that died would stop the whole station.
            log.exception("an office job failed")
            self._text, self._state = "That failed; see the station's log.", "failed"
