"""This module keeps the office's own files, and writes files so that a power cut damages none.

The office is the set of web pages in which a department manages its station.
"""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from station.errors import UserError

OWNER_ONLY_MODE = 0o600
CHANGES_SHOWN = 100


def replace_file(path: Path, content: bytes, new_mode: int = 0o640) -> None:
    """Write a file so that a power cut leaves all of the old content or all of the new.

    A file that exists keeps its permissions, and a new one gets `new_mode`.
    """
    # Root (user id 0) follows no symbolic link, because a less trusted user may have made it.
    target = path.resolve() if os.geteuid() else path
    temporary = target.with_name(f".{target.name}.new")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        mode = target.stat().st_mode if target.exists() and not target.is_symlink() else new_mode
        temporary.unlink(missing_ok=True)
        with os.fdopen(
            os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, OWNER_ONLY_MODE), "wb"
        ) as file:
            file.write(content)
            file.flush()
            os.fchmod(file.fileno(), mode)
            os.fsync(file.fileno())
        temporary.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        with suppress(OSError):
            temporary.unlink()
        denied = isinstance(error, PermissionError)
        remedy = "Run sudo station office on the station" if denied else "Check its memory card"
        raise UserError(f"{path} cannot be written: {error.strerror}. {remedy}.") from None


def sync_folder(folder: Path) -> None:
    """Wait until the names in a folder are on the disk."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def time_stamp() -> str:
    """Return the present time as the start of a file's name."""
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}"


class OfficeFolder:
    """The folder holds small JSON files, known here by name, and the log of changes."""

    def __init__(self, data_dir: Path) -> None:
        self.path = data_dir.absolute() / "office"
        self.changes_file = self.path / "changes.jsonl"

    def file(self, name: str) -> Path:
        return self.path / f"{name}.json"

    def read(self, name: str) -> dict[str, Any]:
        """Return what a file holds, or nothing if it is missing or damaged."""
        with suppress(OSError, ValueError):
            if isinstance(found := json.loads(self.file(name).read_bytes()), dict):
                return found
        return {}

    def write(self, name: str, values: dict[str, Any]) -> None:
        replace_file(self.file(name), json.dumps(values, indent=1).encode(), OWNER_ONLY_MODE)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.file(name).unlink()
            sync_folder(self.path)

    def record(self, text: str) -> None:
        """Add a line to the log of changes. A disk error is ignored."""
        entry = {"time": datetime.now(UTC).isoformat(timespec="seconds"), "text": text}
        with suppress(OSError):
            self.path.mkdir(parents=True, exist_ok=True)
            with self.changes_file.open("a") as file:
                print(json.dumps(entry), file=file, flush=True)
                os.fsync(file.fileno())

    def recent_changes(self) -> list[dict[str, str]]:
        """Return the latest entries of the log of changes, newest first."""
        entries = []
        with suppress(OSError):
            for line in self.changes_file.read_bytes().splitlines()[-CHANGES_SHOWN:]:
                with suppress(ValueError):  # A power cut may have cut a line short.
                    entries.append(json.loads(line))
        return entries[::-1]
