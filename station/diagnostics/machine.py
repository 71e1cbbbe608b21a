"""This module checks the computer itself for `station doctor`: its clock, disk, power and so on.

A station is one running copy of this program. The checks use none of its devices, so they can run
while it does. `root` is the root of the file system, which tests replace with a folder.

`station doctor` is the self-test command, and a `Finding` is one of its results: the check's name,
a status, what was found, and a remedy.
"""

import os
import pwd
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

from station.clock import EARLIEST_PLAUSIBLE_WALL_MS, SystemClocks
from station.diagnostics.findings import Finding, failed, passed
from station.diagnostics.stopped_station import HOW_TO_START, SYSTEMD_UNIT
from station.errors import UserError
from station.host import SERVICE_USER, health
from station.host.wifi import wifi_country
from station.mqtt.client import Unreachable, connect_to_station
from station.mqtt.endpoint import endpoint
from station.mqtt.limits import broker_limit_advice
from station.roster.directory import load_directory
from station.settings.pins import pins_in_use
from station.settings.reader_drivers import device_path, driver_for
from station.settings.schema import Config

SET_THE_CLOCK = "On the page, open Menu and then Health, and set the clock from the tablet."
NFC_MODULES = {"pn533", "pn533_usb", "nfc"}
UDEV_RULES = "etc/udev/rules.d/70-passport-station.rules"  # keeps ModemManager off the readers
READ, READ_WRITE, READ_WRITE_ENTER = 0o4, 0o6, 0o7  # permission bits


def _read_text(path: Path) -> str:
    """Return the file's text, or "" if it cannot be read."""
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""


def service(root: Path, hands_on: bool) -> Finding:
    """Report that the station is not running.

    That is a failure if it is installed as a service, unless it was stopped for a hands-on check,
    in which a person tries each reader and button.
    """
    installed = (root / SYSTEMD_UNIT).exists()
    remedy = HOW_TO_START if installed else "Start it, with: station run"
    status: Literal["fail", "warn"] = "fail" if installed and not hands_on else "warn"
    return Finding("station", status, "It is not running, and tracks nobody.", remedy)


def lists(config: Config) -> Finding:
    """Check that the roster and the list of passports (crews' NFC cards) load."""
    try:
        # The directory is what those files list: the people, and the crews (one for each vehicle).
        directory, _warnings = load_directory(config.station)
    except UserError as error:
        return failed("lists", str(error), "Mend that, and reload the service.")
    return passed("lists", f"Members: {len(directory.people)}, units: {len(directory.crews)}.")


def broker(config: Config) -> Finding:
    """Check that the MQTT broker can be reached, and accepts this station's messages."""
    if config.mqtt.embedded:  # the broker runs inside the station
        return passed("broker", "It is embedded, and serves this machine only.")
    try:
        broker_endpoint = endpoint(config)  # the broker's address, with the login for it
        # This is a message if the broker states a limit that is too tight for the station.
        if limit_problem := broker_limit_advice(broker_endpoint):
            raise Unreachable(limit_problem)
        with connect_to_station(broker_endpoint, timeout=3) as client:
            client.check_publish_access()
    except (Unreachable, UserError) as error:
        cause, _, remedy = str(error).partition(". ")
        return failed("broker", f"{cause}.", remedy)
    return passed("broker", f"{broker_endpoint} takes this station's messages.")


def clock(config: Config, root: Path) -> Finding:
    """Check that the date is plausible, and can be trusted after a power cut."""
    # `trust_clock` is True, False, or "rtc" to trust the date only with a real-time clock.
    clocks, trust = SystemClocks(root), config.station.trust_clock
    if clocks.wall() < EARLIEST_PLAUSIBLE_WALL_MS:  # the wall clock, in Unix milliseconds
        return failed("clock", "The date is wrong.", SET_THE_CLOCK)
    if trust == "rtc" and not clocks.rtc_agrees():  # with the wall clock
        remedy = f"Check its wires and battery. {SET_THE_CLOCK}"
        return failed("clock", "No real-time clock has the right time.", remedy)
    if trust:
        return passed("clock", "It has the time. Only a power cut shows whether its cell is good.")
    # A PAR (personnel accountability report) is a crew's regular word that all are accounted for.
    detail = "It is trusted only with NTP. After a power cut without it, every PAR is due at once."
    return Finding("clock", "warn", detail, 'Fit a real-time clock, and set trust_clock = "rtc".')


def disk(config: Config, root: Path) -> Finding:
    """Check that the data folder is writable, has room, and survives a power cut."""
    folder = config.station.data_dir.resolve()
    free_bytes = health.free_bytes(folder) or 0
    rows = (line.split() for line in _read_text(root / "proc/mounts").splitlines())
    mounts = [row for row in rows if len(row) > 3 and folder.is_relative_to(row[1])]
    # A row is device, mount point, type and options. The deepest, latest mount holds the folder.
    _, _, file_system, options, *_ = max(
        reversed(mounts), key=lambda row: len(row[1]), default=[""] * 4
    )
    if "ro" in options.split(","):
        return failed(
            "disk", f"{folder} is read-only.", "Restart. If it stays so, replace the card."
        )
    if free_bytes < health.LOW_DISK_BYTES:
        return failed(
            "disk", f"Only {free_bytes >> 20} MB is free.", "Make room, or fit a larger card."
        )
    if file_system in ("overlay", "tmpfs"):
        detail = f"{folder} is on {file_system}, which a power cut may wipe."
        return Finding("disk", "warn", detail, "Put data_dir on a partition of its own.")
    return passed("disk", f"{free_bytes >> 20:,} MB is free.")


def supply(root: Path) -> Iterator[Finding]:
    """Check the Pi's supply voltage and its temperature, where they can be read."""
    if (under_voltage := health.is_under_voltage(root)) is not None:
        low = failed("supply", "It is below 4.63 V.", "Use shorter, thicker wires to the Pi.")
        yield low if under_voltage else passed("supply", "It is above 4.63 V.")
    if (degrees := health.temperature(root)) is not None:
        detail = f"The processor is at {degrees:.0f} °C."
        hot = failed("heat", detail, "Give the station shade, air and a heat sink.")
        yield hot if degrees >= health.OVERHEAT_C else passed("heat", detail)


def wifi(root: Path) -> Iterator[Finding]:
    """Check that a Pi with a radio has the country that the radio needs."""
    if not ((root / "sys/class/net/wlan0").exists() and (root / "boot/firmware").exists()):
        return
    if country := wifi_country(root):
        yield passed("wi-fi", f"Its country is {country}.")
    else:
        detail = "It has no country, so it can neither offer nor join a network."
        yield failed("wi-fi", detail, "Set yours: sudo raspi-config nonint do_wifi_country US")


def permissions(config: Config, root: Path, name: str | None) -> Finding:
    """Check that the station's user may use the devices and files that the config names.

    That user is seldom the one running this check. It is `name` if given, else the service's user
    if that exists, else the current user.
    """
    try:
        user = pwd.getpwnam(name or SERVICE_USER)
    except KeyError:
        if name:
            raise UserError(f'--user: there is no user "{name}".') from None
        user = pwd.getpwuid(os.getuid())
    groups = os.getgrouplist(user.pw_name, user.pw_gid)
    # `needed` gives the permission bits that each path requires. Only some readers have a path.
    ports = (device_path(reader.address) for reader in config.readers)
    needed = {port: READ_WRITE for port in ports if port}
    needed |= {root / "dev/gpiochip0": READ_WRITE} if any(pins_in_use(config)) else {}
    needed |= {root / "dev/spidev0.0": READ_WRITE} if config.uses_spi else {}
    # These are the lists of people and of crews' NFC cards, and the broker's password. `pin_file`
    # holds the PIN code of the station's web page.
    files = (config.station.roster, config.station.passports, config.mqtt.password_file)
    needed |= {path: READ for path in (*files, config.web.pin_file if config.web else None) if path}
    denied = []
    for path, bits in (needed | {config.station.data_dir: READ_WRITE_ENTER}).items():
        with suppress(OSError):  # other checks report files that are missing
            stat = path.stat()
            # Pick the owner's, the group's or everyone else's bits. Root (uid 0) may use anything.
            shift = 6 if stat.st_uid == user.pw_uid else 3 if stat.st_gid in groups else 0
            if user.pw_uid and stat.st_mode >> shift & bits != bits:
                denied.append(str(path))
    if not denied:
        return passed("permissions", f"{user.pw_name} may use the devices and files.")
    remedy = "Run sudo ./run install again, or add that user to dialout, gpio and spi."
    return failed("permissions", f"{user.pw_name} may not use {', '.join(denied)}.", remedy)


def drivers(config: Config, root: Path) -> Iterator[Finding]:
    """Check for other software that would take the configured readers away from the station."""
    # Each reader's driver names, in `conflicts`, the software that is known to take such readers.
    possible_conflicts = {
        name for reader in config.readers for name in driver_for(reader.address).conflicts
    }
    on_uart = any(
        re.search("/tty(AMA|S)|/serial[01]$", reader.address) for reader in config.readers
    )
    processes = {_read_text(name).strip() for name in root.glob("proc/[0-9]*/comm")}
    modules = {line.split(" ")[0] for line in _read_text(root / "proc/modules").splitlines()}
    install = "Run sudo ./run install, then restart."
    # Each key is a problem and its remedy, and its value is true if that problem is present.
    conflicts = {
        ("The kernel's NFC modules have seized the USB reader.", install): (
            "kernel_nfc_modules" in possible_conflicts and modules & NFC_MODULES
        ),
        ("pcscd has the USB reader.", "Disable pcscd.socket, or use a pcsc: address."): (
            "pcscd" in possible_conflicts and "pcscd" in processes
        ),
        ("ModemManager will probe the serial ports.", install): (
            "modem_manager" in possible_conflicts
            and "ModemManager" in processes
            and not (root / UDEV_RULES).exists()
        ),
        ("brltty takes USB serial adapters for Braille displays.", "Remove brltty."): (
            "brltty" in possible_conflicts and "brltty" in processes
        ),
        ("The kernel's console is on a reader's UART.", install): (
            on_uart
            and re.search("console=(serial0|ttyAMA0|ttyS0)", _read_text(root / "proc/cmdline"))
        ),
    }
    found = [
        failed("drivers", *detail_and_remedy)
        for detail_and_remedy, present in conflicts.items()
        if present
    ]
    yield from found or [passed("drivers", "Nothing else lays claim to the readers.")]
