"""Copies of the last lists that loaded, so that a slip in the roster cannot keep a station dark."""

from contextlib import suppress
from pathlib import Path

from station.roster.files import ListFiles

FOLDER = "last-good-lists"
LISTS = ("roster", "passports", "issued")


def _copies(station: ListFiles) -> dict[str, Path]:
    named = {key: getattr(station, key) for key in LISTS}
    return {key: station.data_dir / FOLDER / f"{key}{p.suffix}" for key, p in named.items() if p}


def keep(station: ListFiles) -> None:
    with suppress(OSError):  # a failed disk is the journal's to report
        (station.data_dir / FOLDER).mkdir(exist_ok=True)
        for key, copy in _copies(station).items():
            source: Path = getattr(station, key)
            if not source.exists():  # only the ledger may be absent
                copy.unlink(missing_ok=True)
            elif not copy.exists() or copy.read_bytes() != source.read_bytes():
                draft = copy.with_name("draft")
                draft.write_bytes(source.read_bytes())
                draft.replace(copy)


def last_good_copies(station: ListFiles) -> dict[str, Path] | None:
    """The copies, by the key of the list that each stands in for; None if it has never run."""
    return _copies(station) if (station.data_dir / FOLDER).is_dir() else None
