"""This module finds which port each slot's reader is on, by having someone tap the slot.

A slot is one position on a board, with an NFC reader under it. A reader's address is a scheme,
which names its driver, and a device, as in "pn532:/dev/ttyUSB0". A UID is a tag's serial number.
"""

import glob
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from station.diagnostics.stopped_station import StoppedStationPanel
from station.readers.addresses import is_plugged_in
from station.readers.survey import ReaderSurvey
from station.settings.reader_drivers import DRIVERS, resolve_symlinks
from station.settings.schema import Config

# These patterns find readers on USB serial adapters, and on the Raspberry Pi's own serial ports.
USB_PORTS, UARTS = "/dev/serial/by-path/*", "/dev/ttyAMA[0-5]"
STEADY_POLLS = 3  # this many reads make a tap, and this many misses in a row end it


class NoTap(Exception):
    """Nobody touched a tag to a reader in time. The message describes that reader."""


def describe_readers(config: Config) -> dict[str, str]:
    """Return, by id, what each reader is called when someone is asked to touch a tag to it."""
    if config.rig:  # this device rides in a fire engine, and has readers but no slots
        return {reader.id: f'the reader "{reader.id}"' for reader in config.readers}
    # A slot normally stands for an assignment (a place or a job). With `assign_on_page`, crews are
    # assigned on a web page instead.
    if config.board.assign_on_page and len(config.slot) == 1:
        return {config.slot[0].id: "the reader"}
    return {slot.id: f"slot {slot.id} ({slot.assignment})" for slot in config.slot}


def find_readers(
    hardware: StoppedStationPanel,
    survey: ReaderSurvey,
    reader_ids: Sequence[str],
    say: Callable[[str], None],
    timeout: float,
) -> dict[str, str]:
    """Light each of these readers in turn, wait for a tap, and return their addresses by id.

    `hardware` has the lights and the buzzer, and `survey` polls every reader that might be the one.
    `say` shows an instruction, and `timeout` is the seconds allowed for each tap.
    """
    descriptions = describe_readers(hardware.config)
    taps, addresses = TapWatcher(survey, say), dict[str, str]()
    for reader_id in reader_ids:
        flashing_note = ", which is flashing" if hardware.flash_only(reader_id) else ""
        say(f"Touch a tag to {descriptions[reader_id]}{flashing_note}.")
        taken = {address: descriptions[other_id] for other_id, address in addresses.items()}
        if (address := taps.wait(taken, timeout)) is None:
            raise NoTap(descriptions[reader_id])
        addresses[reader_id] = address
        hardware.panel.cue("accepted")  # The buzzer confirms the tap.
    return addresses


def wait_until_lifted(survey: ReaderSurvey, addresses: Sequence[str]) -> None:
    """Return when no tag is left on any of these readers."""
    empty_polls = 0
    while empty_polls < STEADY_POLLS:
        uids_by_address = survey.poll()
        empty_polls = 0 if any(map(uids_by_address.get, addresses)) else empty_polls + 1


def candidate_addresses(known: Iterable[str], port_patterns: Iterable[str]) -> list[str]:
    """Return one address for each possible reader: on the serial ports, and then the `known` ones.

    Where a device has several names, a name by USB socket is preferred, as it survives a restart.
    """
    ports = [Path(port).absolute() for each in port_patterns for port in glob.glob(each)]  # noqa: PTH207
    # Newer udev adds a second name with the USB version in it, which older udev would not find.
    ports = sorted(ports, key=lambda port: ("usbv" in port.name, port))
    schemes = [scheme for scheme, driver in DRIVERS.items() if driver.tried_on_serial_ports]
    found = (f"{scheme}:{port}" for port in ports for scheme in schemes)
    by_device: dict[str, str] = {}
    for address in (*found, *known):
        if is_plugged_in(address):
            by_device.setdefault(resolve_symlinks(address), address)
    return list(by_device.values())


class TapWatcher:
    """A TapWatcher watches all the readers for a tag that is newly put on one of them."""

    def __init__(self, survey: ReaderSurvey, say: Callable[[str], None]) -> None:
        """`say` shows advice to the person who is tapping."""
        self._survey, self._say = survey, say
        self._read_counts: dict[tuple[str, str], int] = {}  # by reader address and UID
        for _ in range(STEADY_POLLS):  # a tag that is already lying on a reader is not a tap
            self._read_counts |= dict.fromkeys(self._poll(), STEADY_POLLS)
        self._misses: dict[tuple[str, str], int] = {}  # polls in a row that did not read the tag

    def _poll(self) -> set[tuple[str, str]]:
        """Poll every reader, and return an (address, UID) pair for each tag found."""
        return {(address, uid) for address, uids in self._survey.poll().items() for uid in uids}

    def _arrivals(self) -> list[tuple[str, str]]:
        """Poll once, and return the (address, UID) pairs that have just become taps."""
        read = self._poll()
        self._misses = {
            key: self._misses.get(key, 0) + 1 for key in self._read_counts.keys() - read
        }
        kept = {
            key: count
            for key, count in self._read_counts.items()
            if self._misses.get(key, 0) < STEADY_POLLS
        }
        self._read_counts = kept | {key: kept.get(key, 0) + 1 for key in read}
        return [key for key in read if self._read_counts[key] == STEADY_POLLS]

    def wait(self, taken: Mapping[str, str], timeout: float) -> str | None:
        """Return the address of the next reader to be tapped, or None after `timeout` seconds.

        `taken` gives the slot of each address that is already mapped. A tap on one of those, or a
        tap that two readers see, is refused with advice.
        """
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            arrivals = self._arrivals()
            uids = {uid for _, uid in arrivals}
            readers = {address for address, uid in self._read_counts if uid in uids}
            if len(readers) > 1:
                # Count the tag as already lying there, so that it must be lifted to tap again.
                self._read_counts |= {
                    key: STEADY_POLLS for key in self._read_counts if key[1] in uids
                }
                self._say("Two readers saw that. Lift it, and touch the very middle of the slot.")
            elif readers and (address := readers.pop()) in taken:
                self._say(f"That is the reader of {taken[address]}. Lift it, and try again.")
            elif arrivals:
                tapped_address, _ = arrivals[0]
                return tapped_address
        return None
