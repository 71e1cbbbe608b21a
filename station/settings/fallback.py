"""Copies of the last lists that loaded, so that a slip in the roster cannot keep a station dark."""

from contextlib import suppress
from pathlib import Path

from station.settings.schema import StationSection

FOLDER = "last-good-lists"
LISTS = ("roster", "passports", "issued")


def _copies(station: StationSection) -> dict[str, Path]:
    named = {key: getattr(station, key) for key in LISTS}
    return {key: station.data_dir / FOLDER / f"{key}{p.suffix}" for key, p in named.items() if p}


def keep(station: StationSection) -> None:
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


def kept(station: StationSection) -> StationSection | None:
    """The section with the copies in place of its lists, if it has ever run."""
    has_run = (station.data_dir / FOLDER).is_dir()
    return station.model_copy(update=_copies(station)) if has_run else None
