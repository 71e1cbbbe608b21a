"""A Pi's boot files."""

import re

from systemd.installer import layout
from systemd.installer.machine import Machine

CONFIG_TXT, CMDLINE = f"{layout.BOOT}/config.txt", f"{layout.BOOT}/cmdline.txt"
SHIPPED = layout.FIRMWARE / "boot/passport-station.txt"
INCLUDE = "\n[all]\ninclude passport-station.txt\n"


def is_pi(machine: Machine) -> bool:
    return machine.has(CONFIG_TXT)


def set_up(machine: Machine) -> None:
    if not machine.has(layout.FRAGMENT):  # its owner may have changed it since
        machine.write(layout.FRAGMENT, SHIPPED.read_text())
    config = machine.read(CONFIG_TXT) or ""
    if INCLUDE.split("\n")[2] not in config.splitlines():
        machine.write(CONFIG_TXT, config + INCLUDE)
    # The kernel would print to the first reader, and offer it a login.
    cmdline = machine.read(CMDLINE) or ""
    if cmdline != (quiet := re.sub(r"console=(serial0|ttyAMA0|ttyS0)\S* ?", "", cmdline)):
        machine.write(f"{CMDLINE}.before-passport-station", cmdline)
        machine.write(CMDLINE, quiet)


def undo(machine: Machine) -> None:
    machine.write(CONFIG_TXT, (machine.read(CONFIG_TXT) or "").replace(INCLUDE, ""))
    if machine.read(layout.FRAGMENT) == SHIPPED.read_text():
        machine.remove(layout.FRAGMENT)
