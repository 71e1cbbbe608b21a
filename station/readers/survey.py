"""Many readers at a workbench: which of them answer, and what each one reads."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from station.errors import UserError
from station.readers.addresses import make_reader
from station.readers.desk import open_patiently
from station.readers.driver import Reader, ReaderError
from station.tags import uid as uids


class ReaderSurvey:
    def __init__(self, addresses: Iterable[str]) -> None:
        self._addresses = list(addresses)
        self.working: dict[str, Reader] = {}
        self.faults: dict[str, str] = {}
        self.slips: dict[str, int] = dict.fromkeys(self._addresses, 0)  # polls that failed

    def __enter__(self) -> Self:
        with ThreadPoolExecutor(max(1, len(self._addresses))) as pool:
            opened = dict(zip(self._addresses, pool.map(_open, self._addresses), strict=True))
        self.working = {name: one for name, one in opened.items() if not isinstance(one, str)}
        self.faults = {name: one for name, one in opened.items() if isinstance(one, str)}
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self.working.values():
            reader.close()

    def poll(self) -> dict[str, set[str]]:
        """One field at a time, so a tag that two readers find is truly in reach of both."""
        return {address: self._tags(address, reader) for address, reader in self.working.items()}

    def _tags(self, address: str, reader: Reader) -> set[str]:
        found: set[str] = set()
        try:
            reader.scan(lambda uid, pages: found.add(uid), ())
            reader.rest()
        except ReaderError:
            self.slips[address] += 1
            try:
                reader.open()
            except ReaderError as error:
                self.faults[address] = str(error)
        return {uid for uid in found if not uids.is_random(uid)}


def _open(address: str) -> Reader | str:
    try:
        reader = make_reader(address)
    except UserError as error:
        return str(error)
    try:
        open_patiently(reader)
    except ReaderError as error:
        reader.close()
        return str(error)
    return reader
