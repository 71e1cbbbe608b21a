"""This module rewords the results of the self-test, `station doctor`, for the office.

The office is the station's management web pages, whose user has no terminal. "Rules" and "Other
stations" are two of those pages, and the hands-on round is its test of readers and buttons.
"""

import re
from typing import Any

# Each pattern matches a remedy that needs a terminal, where the office has a way of its own.
OFFICE_REMEDIES = {
    r"The station is using them|.*doctor --hands-on": "Do the hands-on round.",
    r"Plug the reader in": "Plug the reader in. If its plug was moved, find it again under Rules.",
    r"Run station map": "Find the readers again, under Rules.",
    r".*systemctl (restart|stop)": "Restart the station, or switch it off and on.",
    r"See journalctl": "Restart the station. If this comes back, keep a backup and ask for help.",
    r"Mend that, and reload": "Upload the roster again, or restore a backup.",
    r".*raspi-config": "Choose the country under Other stations, with the Wi-Fi.",
    r".*set trust_clock": "Fit a clock with a battery. Then say so under Rules.",
}


def in_office_words(finding: dict[str, Any]) -> dict[str, Any]:
    """Return one test's result, with its remedy replaced if that would need a terminal."""
    remedy = finding["remedy"] or ""
    replacements = (text for pattern, text in OFFICE_REMEDIES.items() if re.match(pattern, remedy))
    return finding | {"remedy": next(replacements, finding["remedy"])}
