"""This module keeps copies of the last roster, passport list and ledger that loaded.

These list the department's members, its crews' cards, and the tags issued and revoked. The program
can start from the copies, so that a mistake in a list cannot keep it from running. `ListFiles` is
the part of the config that gives each list's path, and the program's data folder, `data_dir`.
"""

from contextlib import suppress
from pathlib import Path

from station.roster.files import ListFiles

COPIES_FOLDER = "last-good-lists"
LIST_KEYS = ("roster", "passports", "issued")  # the config keys; "issued" is the ledger


def _copy_paths(files: ListFiles) -> dict[str, Path]:
    """Return the path of each configured list's copy, by the list's config key."""
    originals = {key: getattr(files, key) for key in LIST_KEYS}
    return {
        key: files.data_dir / COPIES_FOLDER / f"{key}{path.suffix}"
        for key, path in originals.items()
        if path
    }


def save_copies(files: ListFiles) -> None:
    """Save a copy of each list that has changed. Call this only after the lists have loaded."""
    with suppress(OSError):  # a failed disk is reported by the code that stores events
        (files.data_dir / COPIES_FOLDER).mkdir(exist_ok=True)
        for key, copy in _copy_paths(files).items():
            source: Path = getattr(files, key)
            if not source.exists():  # only the ledger may be absent
                copy.unlink(missing_ok=True)
            elif not copy.exists() or copy.read_bytes() != source.read_bytes():
                temporary = copy.with_name("draft")
                temporary.write_bytes(source.read_bytes())
                temporary.replace(copy)


def last_good_copies(files: ListFiles) -> dict[str, Path] | None:
    """Return the copies' paths by config key, or None if no copies were ever saved."""
    return _copy_paths(files) if (files.data_dir / COPIES_FOLDER).is_dir() else None
