"""This module lists the paths that the installer uses. A `Path` is a source in this checkout, and a
string that starts with a slash is a destination on the machine being installed.
"""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
FIRMWARE = CHECKOUT / "firmware_config"
LIBRARIES = CHECKOUT / "libraries"  # Only the Debian package has this folder.
PROGRAM_DIR, CONFIG_DIR, DATA_DIR = (
    "/opt/passport-station",
    "/etc/passport-station",
    "/var/lib/passport-station",
)
CONFIG = f"{CONFIG_DIR}/station.toml"
CURRENT = f"{PROGRAM_DIR}/current"  # a link to the release that the service starts
SERVICE_UNIT = "passport-station.service"
HELPER_SOCKET, WIFI_UNIT = "passport-station-helper.socket", "passport-station-wifi.service"
ENABLED_UNITS = (SERVICE_UNIT, HELPER_SOCKET, WIFI_UNIT)
COMMAND = "/usr/local/bin/station"
SYSUSERS = "/etc/sysusers.d/passport-station.conf"
BOOT = "/boot/firmware"
BOOT_SETTINGS = f"{BOOT}/passport-station.txt"
WIFI_CONNECTION = "/etc/NetworkManager/system-connections/passport-station.nmconnection"
BROKER_CONFIG = "/etc/mosquitto/conf.d/passport-station.conf"
SHUTDOWN_HOOK = "/usr/lib/systemd/system-shutdown/passport-station"
ACL, PASSWORDS = "/etc/mosquitto/station.acl", "/etc/mosquitto/station.passwd"
OWNERS = "/etc/mosquitto/station.owners"  # says which of the broker's accounts are this station's
# Each destination maps to its source. These files belong to the release, so an upgrade replaces
# them and an uninstall removes them.
SHIPPED_FILES = {
    **{
        f"/etc/systemd/system/{unit}": CHECKOUT / "systemd" / unit
        for unit in (*ENABLED_UNITS, "passport-station-helper@.service")
    },
    "/etc/udev/rules.d/70-passport-station.rules": FIRMWARE / "70-passport-station.rules",
    "/etc/modprobe.d/passport-station.conf": FIRMWARE / "nfc-blacklist.conf",
    "/etc/polkit-1/rules.d/60-passport-station.rules": FIRMWARE / "60-passport-station-pcsc.rules",
    "/etc/systemd/journald.conf.d/passport-station.conf": FIRMWARE / "journald.conf",
    "/etc/systemd/system.conf.d/passport-station.conf": FIRMWARE / "watchdog.conf",
    BROKER_CONFIG: FIRMWARE / "mosquitto" / "board.conf",
}
