"""This module edits a Raspberry Pi's boot files, to include the station's hardware settings and to
take the kernel's console off the serial port.
"""

import re

from systemd.installer import layout
from systemd.installer.machine import Machine

CONFIG_TXT, CMDLINE = f"{layout.BOOT}/config.txt", f"{layout.BOOT}/cmdline.txt"
SHIPPED_SETTINGS = layout.FIRMWARE / "boot/passport-station.txt"
INCLUDE_LINES = "\n[all]\ninclude passport-station.txt\n"


def is_pi(machine: Machine) -> bool:
    return machine.exists(CONFIG_TXT)


def set_up(machine: Machine) -> None:
    """Include the station's settings from config.txt, and remove the serial console."""
    if not machine.exists(layout.BOOT_SETTINGS):  # an existing file may have been edited
        machine.write(layout.BOOT_SETTINGS, SHIPPED_SETTINGS.read_text())
    config = machine.read(CONFIG_TXT) or ""
    if INCLUDE_LINES.split("\n")[2] not in config.splitlines():
        machine.write(CONFIG_TXT, config + INCLUDE_LINES)
    # The kernel would print to the NFC reader on the serial port, and offer it a login.
    cmdline = machine.read(CMDLINE) or ""
    if cmdline != (without_console := re.sub(r"console=(serial0|ttyAMA0|ttyS0)\S* ?", "", cmdline)):
        machine.write(f"{CMDLINE}.before-passport-station", cmdline)
        machine.write(CMDLINE, without_console)


def undo(machine: Machine) -> None:
    """Remove the include from config.txt, and the included file too unless it has been edited."""
    machine.write(CONFIG_TXT, (machine.read(CONFIG_TXT) or "").replace(INCLUDE_LINES, ""))
    if machine.read(layout.BOOT_SETTINGS) == SHIPPED_SETTINGS.read_text():
        machine.remove(layout.BOOT_SETTINGS)
