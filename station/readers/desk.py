"""One reader at a desk, working on one tag at a time."""

import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import Self

from station.core.model import Holder, Tag
from station.errors import UserError
from station.readers.addresses import make_reader
from station.readers.driver import Pages, Reader, ReaderError, Visit
from station.readers.tag_job import TagJob
from station.tags import uid as uids

PAUSE = 0.01
GONE_AFTER = 0.6
GONE_POLLS = 3  # as well, because one poll can take that long on a busy machine
OPEN_TRIES = 4  # enough to try every speed that a PN532 may have been left at
OPEN_FOR = 2.0  # a Pi's USB can hold back a newly opened port for a second


class TagRemoved(Exception):
    """The tag left before the work was done."""


def open_patiently(reader: Reader) -> None:
    deadline = time.monotonic() + OPEN_FOR
    for tries in count(1):
        try:
            reader.open()
            return
        except ReaderError:
            if tries >= OPEN_TRIES and time.monotonic() > deadline:
                raise
        time.sleep(PAUSE)


class DeskReader:
    def __init__(self, address: str) -> None:
        self._reader = make_reader(address)

    def __enter__(self) -> Self:
        self._open()
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def wait(self, timeout: float, crowded: Callable[[], None]) -> str | None:
        """The UID of the only tag on the reader, or None if there was none in time."""
        deadline, warned = time.monotonic() + timeout, False
        alone: list[str] = []
        while time.monotonic() < deadline:
            found = self._poll()
            if len(found) > 1 and not warned:
                warned = True
                crowded()
            # Three polls, so that one of two tags missing a poll does not pass for alone.
            alone = [*alone[-2:], found[0]] if len(found) == 1 else []
            if len(alone) == 3 and len(set(alone)) == 1:
                return alone[0]
        return None

    def wait_until_gone(self, uid: str) -> None:
        for _ in self._sightings(uid):
            pass

    def read(self, uid: str) -> Tag:
        errand = TagJob(uid)
        try:
            self._finish(errand, uid, None)
        except TagRemoved:
            return errand.partial
        return errand.tag or errand.partial

    def write(self, uid: str, holder: Holder) -> Tag:
        """Replace what the tag holds, and give what was read back. Raises Lifted."""
        errand = TagJob(uid, reissue=True)
        self._finish(errand, uid, None)
        self._finish(errand, uid, holder)
        if errand.unfinished or errand.tag is None:
            raise TagRemoved
        return errand.tag

    def _finish(self, errand: TagJob, uid: str, order: Holder | None) -> None:
        def work(found: str, pages: Pages | None) -> None:
            if found == uid:
                errand.work(pages, order, time.monotonic() + 0.2)

        for _ in self._sightings(uid, work):
            if not errand.busy:
                return
        raise TagRemoved

    def _sightings(self, uid: str, work: Visit | None = None) -> Iterator[None]:
        """Yields after each poll that finds the tag, and ends when it has gone."""
        seen, missed = time.monotonic(), 0
        while missed < GONE_POLLS or time.monotonic() - seen < GONE_AFTER:
            if uid in self._poll(work):
                seen, missed = time.monotonic(), 0
                yield
            else:
                missed += 1

    def _poll(self, work: Visit | None = None) -> list[str]:
        found = []

        def visit(uid: str, pages: Pages | None) -> None:
            if not uids.is_random(uid):
                found.append(uid)
                if work:
                    work(uid, pages)

        time.sleep(PAUSE)
        try:
            self._reader.scan(visit, ())
            self._reader.rest()
        except ReaderError:
            self._open()
        return found

    def _open(self) -> None:
        try:
            open_patiently(self._reader)
        except ReaderError as error:
            raise UserError(f"The reader cannot be used: {error}") from None
