"""This module supports lending an NFC reader to another task, such as writing new tags.

Normally a thread polls each reader, and a tag found there assigns a crew to a job. While the reader
is lent, that thread closes the device and waits, so that the borrower can open it. Afterwards the
thread ignores the tags that the borrower left on the reader. A UID is a tag's serial number.
"""

import threading
from dataclasses import dataclass, field

FORGET_AFTER_POLLS = 3  # An ignored tag that misses this many polls has been taken away.


@dataclass
class ReaderLoan:
    """A ReaderLoan holds the signals between a reader's polling thread and its borrower."""

    # The polling thread sets this once it has closed the device.
    handed_over: threading.Event = field(default_factory=threading.Event)
    # The borrower sets this when it has finished with the device.
    returned: threading.Event = field(default_factory=threading.Event)
    # The UIDs of tags that the borrower was writing. They must assign nobody while they lie there.
    ignored: set[str] = field(default_factory=set)


class IgnoredTags:
    """These are the tags that a borrower left on one reader. Only its polling thread calls this."""

    def __init__(self) -> None:
        self._polls_unseen: dict[str, int] = {}  # by UID

    def add(self, uids: set[str]) -> None:
        self._polls_unseen |= dict.fromkeys(uids, 0)

    def check_and_renew(self, uid: str) -> bool:
        """Return whether a tag that was just read is ignored, and if so reset its missed polls."""
        if is_ignored := uid in self._polls_unseen:
            self._polls_unseen[uid] = 0
        return is_ignored

    def finish_poll(self) -> None:
        """Count one more poll for each tag, and stop ignoring those that have been taken away."""
        self._polls_unseen = {
            uid: polls + 1
            for uid, polls in self._polls_unseen.items()
            if polls < FORGET_AFTER_POLLS
        }
