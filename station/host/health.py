"""This module reads a Raspberry Pi's supply voltage, temperature and free disk space.

A reading is None on a machine that lacks the sensor. `root` is the root of the file system, which
tests replace with a folder.
"""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# The alert starts and ends at these temperatures in °C. A Pi slows itself down from 80.
OVERHEAT_C, COOLED_C = 80, 75
LOW_DISK_BYTES = 100 * 1024 * 1024
UNDER_VOLTAGE_SHOWN_S = 60.0  # the kernel's flag lasts only as long as the voltage is low


def _read_sensor(
    root: Path, folder_glob: str, *, name_file: str, sensor_name: str, value_file: str
) -> int | None:
    """Return the value of the first sysfs sensor with this name, or None if there is none."""
    for folder in root.glob(folder_glob):
        with suppress(OSError, ValueError):
            if (folder / name_file).read_text().strip() == sensor_name:
                return int((folder / value_file).read_text())
    return None


def is_under_voltage(root: Path) -> bool | None:
    """Return whether the supply voltage is too low at this moment."""
    flag = _read_sensor(
        root,
        "sys/class/hwmon/*",
        name_file="name",
        sensor_name="rpi_volt",
        value_file="in0_lcrit_alarm",
    )
    return None if flag is None else bool(flag)


def temperature(root: Path) -> float | None:
    """Return the processor's temperature in °C."""
    millidegrees = _read_sensor(
        root,
        "sys/class/thermal/thermal_zone*",
        name_file="type",
        sensor_name="cpu-thermal",
        value_file="temp",
    )
    return None if millidegrees is None else millidegrees / 1000


def free_bytes(folder: Path) -> int | None:
    """Return the free space for `folder`, or for its nearest parent if it does not exist yet."""
    for candidate in (folder, *folder.parents):
        with suppress(OSError):
            return shutil.disk_usage(candidate).free
    return None


class HealthCheck:
    """A check that turns the readings into alerts for low voltage, overheating and a full disk."""

    def __init__(self, root: Path, data_dir: Path) -> None:
        self._root, self._data_dir = root, data_dir
        self._under_voltage_at: float | None = None
        self._hot = False

    def troubles(self, now: float) -> Iterator[tuple[str, str | None]]:
        """Yield each kind of alert with its text, or with None if all is well.

        `now` is in monotonic seconds. The texts contain no readings, because every change of a text
        is stored as an event in the journal, the station's file of events.
        """
        if is_under_voltage(self._root):
            self._under_voltage_at = now
        under_voltage = (
            self._under_voltage_at is not None
            and now - self._under_voltage_at < UNDER_VOLTAGE_SHOWN_S
        )
        text = "The supply is below 4.63 V, and the station may reset. Check its battery and wires."
        yield "under_voltage", text if under_voltage else None
        self._hot = (temperature(self._root) or 0) >= (COOLED_C if self._hot else OVERHEAT_C)
        text = (
            f"The station has reached {OVERHEAT_C} °C, and is slowing down. Give it shade and air."
        )
        yield "overheating", text if self._hot else None
        free = free_bytes(self._data_dir)
        megabytes = LOW_DISK_BYTES >> 20  # bytes to megabytes
        text = f"The disk has under {megabytes} MB free. Make room before the journal stops."
        yield "disk_low", text if free is not None and free < LOW_DISK_BYTES else None
