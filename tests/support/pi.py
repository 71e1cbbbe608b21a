"""The files that a Pi's kernel and firmware would show, in a folder that stands in for /."""

import time


class FakePi:
    def __init__(self, root):
        self.root = root
        self.write("sys/class/hwmon/hwmon0/name", "cpu_thermal")
        self.write("sys/class/hwmon/hwmon1/name", "rpi_volt")
        self.write("sys/class/thermal/thermal_zone0/type", "cpu-thermal")
        self.write("proc/mounts", "/dev/mmcblk0p2 / ext4 rw,noatime 0 0")
        self.set(sagging=0, degrees=50, rtc=int(time.time()))

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(f"{text}\n")

    def set(self, sagging=None, degrees=None, rtc=None):
        for path, value in (
            ("hwmon/hwmon1/in0_lcrit_alarm", sagging),
            ("thermal/thermal_zone0/temp", degrees and degrees * 1000),
            ("rtc/rtc0/since_epoch", rtc),
        ):
            if value is not None:
                self.write(f"sys/class/{path}", value)
