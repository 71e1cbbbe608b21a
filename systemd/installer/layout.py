"""Where everything goes."""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
FIRMWARE = CHECKOUT / "firmware_config"
HOME, ETC, DATA = "/opt/passport-station", "/etc/passport-station", "/var/lib/passport-station"
CONFIG = f"{ETC}/station.toml"
UNIT = "passport-station.service"
COMMAND = "/usr/local/bin/station"
SYSUSERS = "/etc/sysusers.d/passport-station.conf"
BOOT = "/boot/firmware"
FRAGMENT = f"{BOOT}/passport-station.txt"
ACCESS_POINT = "/etc/NetworkManager/system-connections/passport-station.nmconnection"
BROKER = "/etc/mosquitto/conf.d/passport-station.conf"
SHUTDOWN_HOOK = "/usr/lib/systemd/system-shutdown/passport-station"
ACL, PASSWORDS = "/etc/mosquitto/station.acl", "/etc/mosquitto/station.passwd"
# These belong to the release, so an upgrade replaces them and an uninstall removes them.
SHIPPED = {
    f"/etc/systemd/system/{UNIT}": CHECKOUT / "systemd" / UNIT,
    "/etc/udev/rules.d/70-passport-station.rules": FIRMWARE / "70-passport-station.rules",
    "/etc/modprobe.d/passport-station.conf": FIRMWARE / "nfc-blacklist.conf",
    "/etc/polkit-1/rules.d/60-passport-station.rules": FIRMWARE / "60-passport-station-pcsc.rules",
    "/etc/systemd/journald.conf.d/passport-station.conf": FIRMWARE / "journald.conf",
    "/etc/systemd/system.conf.d/passport-station.conf": FIRMWARE / "watchdog.conf",
    BROKER: FIRMWARE / "mosquitto" / "board.conf",
}
