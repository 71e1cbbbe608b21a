"""Reading and writing one tag's memory, a little at each poll.

A tag is read once, when it arrives. Work is cut into short spells so that a write never makes the
reader miss a tap or keeps its neighbours waiting.
"""

import time
from dataclasses import replace

from station.core.model import Holder, Passport, Tag, WriteFailure
from station.readers.driver import Pages, TagError
from station.tags import plans, type2
from station.tags.decode import decode

WRITE_SPELL = 0.03
TRIES = 5  # failures in a row on a tag that answers every poll
RETRY_EVERY = 10  # polls, for a tag that could not be read
UNREAD = bytes(type2.FIRST_READ * type2.PAGE)  # the UID's pages say nothing new


class TagJob:
    def __init__(self, uid: str, *, reissue: bool = False) -> None:
        """With `reissue`, an order replaces whatever the tag holds."""
        self.tag: Tag | None = None  # what it held when last read to the end
        self.partial = Tag(uid, memory="half_read")
        self._uid = uid
        self._reissue = reissue
        self._image = UNREAD
        self._reading = True
        self._order: Holder | None = None
        self._plan: plans.Plan = []
        self._verify: plans.Plan = []
        self._failures = self._rereads = self._rewrites = 0

    @property
    def unfinished(self) -> bool:
        return self._reading or bool(self._plan)

    @property
    def busy(self) -> bool:
        """Unfinished, and getting somewhere."""
        return self.unfinished and self._failures < TRIES

    def work(self, pages: Pages | None, order: Holder | None, until: float) -> None:
        if pages is None:
            self._reading, self.tag = False, Tag(self._uid)
            return
        if self._reading and self._failures >= TRIES and (self._failures + 1) % RETRY_EVERY:
            self._failures += 1
            return
        if order is not None and order != self._order and not self.unfinished:
            self._order, self._rewrites = order, 0
            self._prepare(order)
        try:
            if self._plan:
                self._write(pages, min(until, time.monotonic() + WRITE_SPELL))
            elif self._reading:
                self._read(pages, until)
        except TagError:
            self._failures += 1
            if self._plan and self._failures >= TRIES:
                self._plan, self._rewrites = [], TRIES
                self._read_again()

    def _read(self, pages: Pages, until: float) -> None:
        """At least one command, so that every tag gets on however many there are."""
        while (lacking := type2.survey(self._image).needed - len(self._image)) > 0:
            first = len(self._image) == len(UNREAD)
            count = 4 if first else -(-lacking // type2.PAGE)
            self._image += pages.read(len(self._image) // type2.PAGE, count)
            self._failures = 0
            self.partial = self._decoded()
            if time.monotonic() > until and self.partial.memory == "half_read":
                return
        if self.partial.memory == "corrupt" and self._rereads < 2:
            self._rereads += 1  # a bad read is likelier than a bad tag
            self._read_again()
            return
        self._reading, self.tag = False, self.partial
        self._check()

    def _prepare(self, order: Holder) -> None:
        try:
            if self._reissue or not isinstance(order, Passport):
                self._plan = plans.issue(self._image, order)
            else:
                self._plan = plans.update_passport(self._image, order)
        except plans.CannotWrite as refusal:
            self._fail(refusal.why)
        self._verify = list(dict(self._plan).items())

    def _write(self, pages: Pages, until: float) -> None:
        while self._plan:
            pages.write(*self._plan[0])
            del self._plan[0]
            self._failures = 0
            if self._plan and time.monotonic() > until:
                return
        self._read_again()

    def _check(self) -> None:
        """Hold what has been read back against what was written."""
        written, self._verify = self._verify, []
        read = dict(type2.pages(0, self._image))
        if self._order is None or all(read.get(page, data) == data for page, data in written):
            return
        if self._rewrites < 2:
            self._rewrites += 1
            self._prepare(self._order)
        else:
            self._fail("refused")

    def _read_again(self) -> None:
        self._image, self._reading, self._failures = UNREAD, True, 0

    def _fail(self, why: WriteFailure) -> None:
        self.tag = replace(self._decoded(), unwritten=why)

    def _decoded(self) -> Tag:
        contents = decode(self._image)
        return Tag(
            self._uid,
            contents.person,
            contents.passport,
            contents.memory,
            function=contents.function,
        )
