"""Finding which port each slot's reader is on, by having someone tap it."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from station.readers.survey import ReaderSurvey
from station.settings.schema import Config

STEADY_POLLS = 3


def candidates(config: Config, ports: Iterable[Path]) -> list[str]:
    """One address for each device. A name by USB socket comes first, as it outlasts a restart."""
    # Newer udev adds a second name with the USB version in it, which older udev would not find.
    found = (f"pn532:{port}" for port in sorted(ports, key=lambda p: ("usbv" in p.name, p)))
    by_device: dict[str, str] = {}
    for address in (*found, *(reader.address for reader in config.readers)):
        driver, _, device = address.partition(":")
        if driver != "pn532" or Path(device).exists():
            by_device.setdefault(
                os.path.realpath(device) if driver == "pn532" else address, address
            )
    return list(by_device.values())


class Taps:
    def __init__(self, survey: ReaderSurvey, say: Callable[[str], None]) -> None:
        self._survey, self._say = survey, say
        self._polls: dict[tuple[str, str], int] = {}  # how long each reader has had each tag
        for _ in range(STEADY_POLLS):  # what is lying there already is no tap
            self._polls |= dict.fromkeys(self._read(), STEADY_POLLS)
        self._misses: dict[tuple[str, str], int] = {}

    def _read(self) -> set[tuple[str, str]]:
        return {(address, uid) for address, uids in self._survey.poll().items() for uid in uids}

    def _arrivals(self) -> list[tuple[str, str]]:
        read = self._read()
        self._misses = {key: self._misses.get(key, 0) + 1 for key in self._polls.keys() - read}
        kept = {key: n for key, n in self._polls.items() if self._misses.get(key, 0) < STEADY_POLLS}
        self._polls = kept | {key: kept.get(key, 0) + 1 for key in read}
        return [key for key in read if self._polls[key] == STEADY_POLLS]

    def wait(self, taken: Mapping[str, str], timeout: float) -> str | None:
        """The one reader, not yet taken by a slot, that a tag is put on."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            arrivals = self._arrivals()
            uids = {uid for _, uid in arrivals}
            readers = {address for address, uid in self._polls if uid in uids}
            if len(readers) > 1:
                self._polls |= {key: STEADY_POLLS for key in self._polls if key[1] in uids}
                self._say("Two readers saw that. Lift it, and touch the very middle of the slot.")
            elif readers and (address := readers.pop()) in taken:
                self._say(f"That is the reader of {taken[address]}. Lift it, and try again.")
            elif arrivals:
                return arrivals[0][0]
        return None
