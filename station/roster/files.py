"""Where a station's lists are kept."""

from pathlib import Path
from typing import Protocol


class ListFiles(Protocol):
    """The keys of a station file's `[station]` section that say how to read its lists."""

    department: str
    data_dir: Path
    roster: Path | None
    passports: Path | None
    issued: Path  # the ledger of issued and revoked tags
    encoding: str | None
