"""This module finds a Raspberry Pi's Wi-Fi country, without which its radio stays off.

It uses only the standard library, because the installer runs it before anything is installed.
"""

import re
from contextlib import suppress
from pathlib import Path

# The first file has what is in force, and the second what will be at the next boot.
COUNTRY_PATTERN_BY_FILE = {
    "sys/module/cfg80211/parameters/ieee80211_regdom": r"^([A-Z]{2})$",
    "boot/firmware/cmdline.txt": r"cfg80211\.ieee80211_regdom=([A-Z]{2})\b",
}


def wifi_country(root: Path) -> str | None:
    """Return the country's two letters, or None if none is set. Tests give a folder as `root`."""
    for name, pattern in COUNTRY_PATTERN_BY_FILE.items():
        with suppress(OSError):
            if match := re.search(pattern, (root / name).read_text(errors="replace")):
                return match[1]
    return None
