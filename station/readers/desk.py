"""This module reads and writes one tag at a time on a single reader, for issuing tags at a desk.

The tags are NFC tags, and a UID is a tag's serial number. To issue a tag is to write its `Holder`
on it: the person, crew or command that it stands for. A `Tag` is a UID with what was read from that
tag. A poll is one scan for tags, and a `TagJob` reads or writes a short step at each poll.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import count
from typing import Self

from station.core.model import Holder, Tag
from station.errors import UserError
from station.readers.addresses import make_reader
from station.readers.driver import Reader, ReaderError, TagMemory, TagVisitor
from station.readers.tag_job import TagJob
from station.tags import uid as uids

POLL_PAUSE_S = 0.01
# A tag has gone after both this time and this many missed polls. The time alone is not enough,
# because one poll can take that long on a busy machine.
GONE_AFTER_S = 0.6
GONE_AFTER_POLLS = 3
JOB_STEP_S = 0.2  # about how long a job may read or write in each poll
OPEN_TRIES = 4  # enough to try every speed that a PN532 reader chip may have been left at
OPEN_TIMEOUT_S = 2.0  # a Pi's USB can hold back a newly opened port for a second
SEVERAL_TAGS = "There are several tags on the reader. Leave just one."
RANDOM_UID = "That gives a new number at every tap, as a phone does. Use a tag with a fixed one."


class TagRemoved(Exception):
    """The tag left the reader before the work was done."""


def open_with_retries(reader: Reader) -> None:
    """Open the reader, and raise ReaderError only when both the tries and the time are used up."""
    deadline = time.monotonic() + OPEN_TIMEOUT_S
    for tries in count(1):
        try:
            reader.open()
            return
        except ReaderError:
            if tries >= OPEN_TRIES and time.monotonic() > deadline:
                raise
        time.sleep(POLL_PAUSE_S)


class DeskReader:
    """A DeskReader is a context manager that opens a reader and offers blocking tag operations."""

    def __init__(
        self, address: str, turn: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> None:
        """Each poll is made inside `turn`, which may wait for nearby readers or raise to stop."""
        self._take_turn = turn
        self._reader = make_reader(address)
        self._saw_random_uid = False  # in the latest poll

    def __enter__(self) -> Self:
        self._open()
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def wait(self, timeout: float, advise: Callable[[str], None]) -> str | None:
        """Return the UID of the only tag on the reader, or None after `timeout` seconds.

        `advise` is told, once for each, of several tags at a time and of a random UID.
        """
        deadline, advised = time.monotonic() + timeout, {""}
        lone_uids: list[str] = []
        while time.monotonic() < deadline:
            found = self._poll()
            advice = RANDOM_UID if self._saw_random_uid else SEVERAL_TAGS if found[1:] else ""
            if advice not in advised:
                advised.add(advice)
                advise(advice)
            # Three polls must agree, because one of two tags may miss a poll.
            lone_uids = [*lone_uids[-2:], found[0]] if len(found) == 1 else []
            if len(lone_uids) == 3 and len(set(lone_uids)) == 1:
                return lone_uids[0]
        return None

    def wait_until_gone(self, uid: str) -> None:
        for _ in self._poll_while_present(uid):
            pass

    def read(self, uid: str) -> Tag:
        """Return what the tag holds, or as much as had been read when the tag was removed."""
        job = TagJob(uid)
        try:
            self._run_job(job, uid, to_write=None)
        except TagRemoved:
            return job.partial_tag
        return job.tag or job.partial_tag  # `job.tag` is None unless the tag was read to the end

    def write(self, uid: str, holder: Holder) -> Tag:
        """Replace what the tag holds, and return what was read back.

        If the tag cannot take the write, the result's `unwritten` says why, such as "locked".
        TagRemoved is raised if the tag leaves, or if reading it keeps failing.
        """
        job = TagJob(uid, reissue=True)  # overwrite the whole tag, instead of updating it
        self._run_job(job, uid, to_write=None)
        # The first run only read the tag, because a write is planned from what the tag holds.
        self._run_job(job, uid, to_write=holder)
        if job.unfinished or job.tag is None:
            raise TagRemoved
        return job.tag

    def _run_job(self, job: TagJob, uid: str, to_write: Holder | None) -> None:
        """Poll until the job is done or has stalled. Raise TagRemoved if the tag leaves first."""

        def on_tag(found_uid: str, memory: TagMemory | None) -> None:
            if found_uid == uid:
                job.advance(memory, to_write, deadline=time.monotonic() + JOB_STEP_S)

        for _ in self._poll_while_present(uid, on_tag):
            if not job.busy:  # it has finished, or has stalled on repeated failures
                return
        raise TagRemoved

    def _poll_while_present(self, uid: str, on_tag: TagVisitor | None = None) -> Iterator[None]:
        """Yield after each poll that finds the tag, and stop when the tag has gone.

        `on_tag` is called with each tag found: its UID, and its memory if that can be used.
        """
        last_seen, missed = time.monotonic(), 0
        while missed < GONE_AFTER_POLLS or time.monotonic() - last_seen < GONE_AFTER_S:
            if uid in self._poll(on_tag):
                last_seen, missed = time.monotonic(), 0
                yield
            else:
                missed += 1

    def _poll(self, on_tag: TagVisitor | None = None) -> list[str]:
        """Scan once and return the UIDs found, ignoring the random ones that phones give."""
        found = []
        self._saw_random_uid = False

        def visit(uid: str, memory: TagMemory | None) -> None:
            if uids.is_random(uid):
                self._saw_random_uid = True
            else:
                found.append(uid)
                if on_tag:
                    on_tag(uid, memory)

        time.sleep(POLL_PAUSE_S)
        try:
            with self._take_turn():
                expected_uids = ()  # no tag in particular is looked for
                self._reader.scan(visit, expected_uids)
                self._reader.field_off()  # the radio field, which powers the tags
        except ReaderError:
            self._open()
        return found

    def _open(self) -> None:
        try:
            open_with_retries(self._reader)
        except ReaderError as error:
            raise UserError(f"The reader cannot be used: {error}") from None
