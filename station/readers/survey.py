"""This module opens many readers at once, to find which of them answer and which tags each reads.

The tools that test NFC readers, and that find which port each is on, use it. An address names a
reader, as in "pn532:/dev/ttyUSB0". A UID is a tag's serial number; the random ones that phones give
are ignored.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from station.errors import UserError
from station.readers.addresses import make_reader
from station.readers.desk import open_with_retries
from station.readers.driver import Reader, ReaderError
from station.tags import uid as uids


class ReaderSurvey:
    """A ReaderSurvey is a context manager that opens readers and polls those that work.

    `working`, `faults` (error messages) and `failed_polls` are all keyed by the reader's address.
    """

    def __init__(
        self, addresses: Iterable[str], raise_if_cancelled: Callable[[], None] = lambda: None
    ) -> None:
        """`raise_if_cancelled` is called before each reader is polled."""
        self.raise_if_cancelled = raise_if_cancelled
        self._addresses = list(addresses)
        self.working: dict[str, Reader] = {}
        self.faults: dict[str, str] = {}
        self.failed_polls: dict[str, int] = dict.fromkeys(self._addresses, 0)

    def __enter__(self) -> Self:
        with ThreadPoolExecutor(max(1, len(self._addresses))) as pool:
            opened = dict(zip(self._addresses, pool.map(_try_open, self._addresses), strict=True))
        self.working = {
            address: result for address, result in opened.items() if not isinstance(result, str)
        }
        self.faults = {
            address: result for address, result in opened.items() if isinstance(result, str)
        }
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self.working.values():
            reader.close()

    def poll(self) -> dict[str, set[str]]:
        """Return the UIDs that each working reader finds, by address.

        Only one reader is on at a time, so a tag that two readers find is truly in reach of both.
        """
        return {address: self._scan(address, reader) for address, reader in self.working.items()}

    def _scan(self, address: str, reader: Reader) -> set[str]:
        found: set[str] = set()
        self.raise_if_cancelled()
        try:
            # `scan` calls back for each tag that it finds. `expected` would name UIDs to ask for
            # one by one if a tag hides others.
            reader.scan(lambda uid, memory: found.add(uid), expected=())
            reader.field_off()  # the radio field, which powers the tags
        except ReaderError:
            self.failed_polls[address] += 1
            try:
                reader.open()
            except ReaderError as error:
                self.faults[address] = str(error)
        return {uid for uid in found if not uids.is_random(uid)}


def _try_open(address: str) -> Reader | str:
    """Return the opened reader, or a message that says why it cannot be opened."""
    try:
        reader = make_reader(address)
    except UserError as error:
        return str(error)
    try:
        open_with_retries(reader)
    except ReaderError as error:
        reader.close()
        return str(error)
    return reader
