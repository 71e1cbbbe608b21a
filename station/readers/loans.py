"""This module keeps track of the readers that a running station has lent, as for issuing tags.

A lent reader's thread closes its device and waits, so that the borrower can open it as the commands
do. Nothing that it reads meanwhile reaches the station. A "slot" is any reader's id.
"""

import threading
from dataclasses import dataclass, field

FORGET_AFTER_POLLS = 3  # An ignored tag that misses this many polls has been taken away.


@dataclass
class ReaderLoan:
    """A Loan is the lending of one reader."""

    handed_over: threading.Event = field(default_factory=threading.Event)
    returned: threading.Event = field(default_factory=threading.Event)
    # The UIDs of tags that the borrower was writing. They must assign nobody while they lie there.
    ignored: set[str] = field(default_factory=set)


class IgnoredTags:
    """These are the tags that a borrower left on one reader. Only its thread uses them."""

    def __init__(self) -> None:
        self._polls_unseen: dict[str, int] = {}  # by UID

    def add(self, uids: set[str]) -> None:
        self._polls_unseen |= dict.fromkeys(uids, 0)

    def still_holds(self, uid: str) -> bool:
        """Note that a tag was read, and return whether it is ignored."""
        if held := uid in self._polls_unseen:
            self._polls_unseen[uid] = 0
        return held

    def finish_poll(self) -> None:
        self._polls_unseen = {
            uid: polls + 1
            for uid, polls in self._polls_unseen.items()
            if polls < FORGET_AFTER_POLLS
        }
