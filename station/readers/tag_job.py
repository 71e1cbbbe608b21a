"""This module reads and writes one tag's memory, a little at each poll.

A tag is read once, when it arrives, and read back after a write. The work is cut into short steps,
so that a write never makes the reader miss a tap or keeps nearby readers waiting. A `Holder` is
what a tag can be written to hold: a person, a passport (a crew's card, with its list of members) or
a function (a command). Memory comes in pages of four bytes, laid out as NFC Forum Type 2 (`type2`).

A `Tag` is the result: the tag's UID (serial number) and its holder. `Tag.memory` is not the tag's
bytes, but a word for how reading them went, such as "half_read" or "corrupt".
"""

import time
from dataclasses import replace

from station.core.model import Holder, Passport, Tag, TagFlaw, WriteFailure
from station.readers.driver import ReadRefused, TagError, TagMemory
from station.tags import plans, type2
from station.tags.decode import decode

WRITE_STEP_S = 0.03  # about how long writing may go on in one poll
MAX_FAILURES = 5  # failures in a row on a tag that answers every poll
RETRY_EVERY_POLLS = 10  # for a tag that could not be read
# The image is our copy of the tag's memory. The first pages hold only the UID, so are not read.
EMPTY_IMAGE = bytes(type2.FIRST_READ_PAGE * type2.PAGE_BYTES)


class TagJob:
    """A TagJob holds the progress of reading, writing and verifying one tag."""

    def __init__(self, uid: str, *, reissue: bool = False) -> None:
        """With `reissue`, a write replaces all that the tag holds, instead of updating it."""
        self.tag: Tag | None = None  # what the tag held when it was last read to the end
        self.partial_tag = Tag(uid, memory="half_read")  # what has been read so far
        self._uid = uid
        self._reissue = reissue
        self._image = EMPTY_IMAGE
        self._reading = True
        self._wanted: Holder | None = None
        self._pending_writes: plans.Plan = []  # (page number, bytes) pairs, in order
        self._writes_to_verify: plans.Plan = []
        # These count failed steps in a row, reads repeated because the data was corrupt, and writes
        # repeated because they did not read back. From 2 on, neither is repeated again.
        self._failures = self._rereads = self._rewrites = 0

    @property
    def unfinished(self) -> bool:
        """Return whether there is still something to read or write."""
        return self._reading or bool(self._pending_writes)

    @property
    def busy(self) -> bool:
        """Return whether the job is unfinished, and has not stalled on repeated failures."""
        return self.unfinished and self._failures < MAX_FAILURES

    def advance(self, memory: TagMemory | None, wanted: Holder | None, deadline: float) -> None:
        """Do the next step of the job, and stop soon after the monotonic time `deadline`.

        `memory` is None for a tag that has only a UID. `wanted` is what to write, if anything.
        """
        if memory is None:
            self._reading, self.tag = False, Tag(self._uid)
            return
        if (
            self._reading
            and self._failures >= MAX_FAILURES
            and (self._failures + 1) % RETRY_EVERY_POLLS
        ):
            self._failures += 1
            return
        if wanted is not None and wanted != self._wanted and not self.unfinished:
            self._wanted, self._rewrites = wanted, 0
            self._plan_writes(wanted)
        try:
            if self._pending_writes:
                self._write(memory, min(deadline, time.monotonic() + WRITE_STEP_S))
            elif self._reading:
                self._read(memory, deadline)
        except ReadRefused:
            self._record_password()
        except TagError:
            self._failures += 1
            if self._pending_writes and self._failures >= MAX_FAILURES:
                self._pending_writes, self._rewrites = [], MAX_FAILURES
                self._read_again()
            elif self._failures >= MAX_FAILURES and not (self.tag or self.partial_tag.known):
                # Some readers cannot tell a refusal from silence. A tag that answers every poll
                # but never gives even its holder probably has a password.
                self._record_password()

    def _read(self, memory: TagMemory, deadline: float) -> None:
        """Read more pages. One read is always sent, so every tag in a pile makes progress."""
        while self._missing_pages():
            page, count = len(self._image) // type2.PAGE_BYTES, self._missing_pages()
            if page == type2.FIRST_READ_PAGE:
                count = 4  # The first four pages begin the layout.
            elif self._failures:
                # If a password starts at the page that failed, a read from the page before rolls
                # over. That shows the password even on a reader that reports no refusals.
                page, count = page - 1, 4
            data = memory.read(page, count)
            true_data = type2.before_roll_over(data, self._uid)
            self._image = self._image[: page * type2.PAGE_BYTES] + true_data
            self.partial_tag = self._decoded()
            if true_data != data and self._missing_pages():
                raise ReadRefused
            self._failures = 0
            if time.monotonic() > deadline and self.partial_tag.memory == "half_read":
                return
        if self.partial_tag.memory == "corrupt" and self._rereads < 2:
            self._rereads += 1  # a bad read is likelier than a bad tag
            self._read_again()
            return
        self._reading, self.tag = False, self.partial_tag
        self._verify_writes()

    def _missing_pages(self) -> int:
        """Return how many more pages must be read, as far as the image shows."""
        missing_bytes = type2.read_layout(self._image).bytes_needed - len(self._image)
        return max(0, -(-missing_bytes // type2.PAGE_BYTES))

    def _record_password(self) -> None:
        """Name the password as the flaw, and stall, so that the tag is reported without delay.

        What has been read still counts, and the flaw goes if a later try reads any further.
        """
        self.partial_tag = replace(self.partial_tag, flaw="protected")
        self._failures = max(self._failures + 1, MAX_FAILURES)

    def _plan_writes(self, wanted: Holder) -> None:
        """Work out the page writes that make the tag hold `wanted`.

        `plans.issue` overwrites the whole tag. `plans.update_passport` rewrites the crew list on
        that crew's own passport, or makes a blank tag into one, and refuses any other tag.
        """
        try:
            if self._reissue or not isinstance(wanted, Passport):
                self._pending_writes = plans.issue(self._image, wanted)
            else:
                self._pending_writes = plans.update_passport(self._image, wanted)
        except plans.CannotWrite as refusal:
            self._record_write_failure(refusal.why)
        self._writes_to_verify = list(dict(self._pending_writes).items())

    def _write(self, memory: TagMemory, deadline: float) -> None:
        while self._pending_writes:
            memory.write(*self._pending_writes[0])
            del self._pending_writes[0]
            self._failures = 0
            if self._pending_writes and time.monotonic() > deadline:
                return
        self._read_again()

    def _verify_writes(self) -> None:
        """Compare what was read back with what was written, and retry the write if they differ."""
        written, self._writes_to_verify = self._writes_to_verify, []
        read = dict(type2.pages(start=0, data=self._image))
        if self._wanted is None or all(read.get(page, data) == data for page, data in written):
            return
        if self._rewrites < 2:
            self._rewrites += 1
            self._plan_writes(self._wanted)
        else:
            self._record_write_failure("refused")

    def _read_again(self) -> None:
        self._image, self._reading, self._failures = EMPTY_IMAGE, True, 0

    def _record_write_failure(self, why: WriteFailure) -> None:
        """Record on `tag` why it could not be written."""
        self.tag = replace(self._decoded(), unwritten=why)

    def _decoded(self) -> Tag:
        """Return the tag as far as the image shows it."""
        contents = decode(self._image)
        return Tag(
            self._uid,
            person=contents.person,
            passport=contents.passport,
            memory=contents.memory,
            function=contents.function,
            flaw=self._flaw(),
        )

    def _flaw(self) -> TagFlaw | None:
        """Return what the first read shows to be wrong with the tag, if anything."""
        data = self._image[type2.NDEF_START :]  # NDEF is the standard format of a tag's data
        format_page = self._image[12 : type2.NDEF_START]  # page 3, all zeros until formatted
        return "unformatted" if data and not any(format_page) else None
