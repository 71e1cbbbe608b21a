"""A Pi's supply, temperature and disk. Each reading is None on a machine that does not have it."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

HOT, COOLED = 80, 75  # °C. A Pi slows itself down from 80
LOW_DISK = 100 * 1024 * 1024
SAG_SHOWN = 60.0  # the kernel's flag lasts only as long as the sag


def _reading(root: Path, folders: str, label: str, name: str, value: str) -> int | None:
    for folder in root.glob(folders):
        with suppress(OSError, ValueError):
            if (folder / label).read_text().strip() == name:
                return int((folder / value).read_text())
    return None


def sagging(root: Path) -> bool | None:
    flag = _reading(root, "sys/class/hwmon/*", "name", "rpi_volt", "in0_lcrit_alarm")
    return None if flag is None else bool(flag)


def temperature(root: Path) -> float | None:
    milli = _reading(root, "sys/class/thermal/thermal_zone*", "type", "cpu-thermal", "temp")
    return None if milli is None else milli / 1000


def free_bytes(folder: Path) -> int | None:
    for existing in (folder, *folder.parents):
        with suppress(OSError):
            return shutil.disk_usage(existing).free
    return None


class HealthCheck:
    def __init__(self, root: Path, data_dir: Path) -> None:
        self._root, self._data_dir = root, data_dir
        self._sagged_at: float | None = None
        self._hot = False

    def troubles(self, now: float) -> Iterator[tuple[str, str | None]]:
        """The texts hold no readings, because each change of one is an event."""
        if sagging(self._root):
            self._sagged_at = now
        sagged = self._sagged_at is not None and now - self._sagged_at < SAG_SHOWN
        text = "The supply is below 4.63 V, and the station may reset. Check its battery and wires."
        yield "under_voltage", text if sagged else None
        self._hot = (temperature(self._root) or 0) >= (COOLED if self._hot else HOT)
        text = f"The station has reached {HOT} °C, and is slowing down. Give it shade and air."
        yield "overheating", text if self._hot else None
        free = free_bytes(self._data_dir)
        text = f"The disk has under {LOW_DISK >> 20} MB free. Make room before the journal stops."
        yield "disk_low", text if free is not None and free < LOW_DISK else None
