"""This module describes the config that is needed to find and read a department's lists."""

from pathlib import Path
from typing import Protocol


class ListFiles(Protocol):
    """These are the keys of a station file's `[station]` section that say how to read its lists."""

    department: str  # the station's own, which is assumed where a row names none
    data_dir: Path
    roster: Path | None
    passports: Path | None
    issued: Path  # the ledger of issued and revoked tags
    encoding: str | None  # of the roster and the passport list, if they are CSV
