"""This module puts back the last good settings when a change to them does not work out.

A change is on trial from before its first file is written until the station (the daemon) has
started with it. Copies of the earlier files are kept meanwhile. They are beside the settings file,
`config_path`, since changed settings may no longer say where the data folder is.
"""

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from station.office.folder import OWNER_ONLY_MODE, replace_file, sync_folder
from station.records.archive import aside_path, move_journal

# "writing" lasts until all the files are written, and "written" until the station is started.
# "started" lasts until the station is known to be running, which ends the trial.
Stage = Literal["writing", "written", "started"]


class Trial:
    """This is the trial of one station's latest change, which may or may not be under way."""

    def __init__(self, config_path: Path) -> None:
        self._folder = config_path.absolute().with_name(f".{config_path.name}.last-good")
        self._state_file = self._folder / "trial.json"

    def begin(self, paths: Iterable[Path], summary: str) -> None:
        """Keep a copy of each file that is about to change. `summary` describes the change."""
        copies: dict[str, str | None] = {}  # each copy's name by path, or None for a new file
        for number, path in enumerate(paths):
            copies[str(path)] = str(number) if path.exists() else None
            if path.exists():
                replace_file(self._folder / str(number), path.read_bytes(), OWNER_ONLY_MODE)
        self._write({"summary": summary, "stage": "writing", "copies": copies})

    def reach(self, stage: Stage) -> None:
        """Record that the trial has reached this stage, if one is under way."""
        if trial := self._read():
            self._write(trial | {"stage": stage})

    def note_journal_moved(self, journal: Path, kept_as: Path) -> None:
        """Record that the journal (the file of events) was set aside, so that `undo` returns it."""
        self._write(self._read() | {"journal": [str(journal), str(kept_as)]})

    @property
    def stage(self) -> Stage | None:
        """Return the stage that the trial has reached, or None if none is under way."""
        return self._read().get("stage")

    def end(self) -> None:
        """Accept the files as they now are."""
        with suppress(OSError):
            self._state_file.unlink()
            sync_folder(self._folder)
        shutil.rmtree(self._folder, ignore_errors=True)

    def undo(self) -> str:
        """Put the earlier files back, and return the summary of the change that was undone."""
        trial = self._read()
        for original, copy_name in trial.get("copies", {}).items():
            path = Path(original)
            if copy_name is None:
                path.unlink(missing_ok=True)
            elif not path.exists() or path.read_bytes() != (self._folder / copy_name).read_bytes():
                replace_file(path, (self._folder / copy_name).read_bytes())
        if "journal" in trial:
            journal, kept_as = map(Path, trial["journal"])
            if kept_as.exists():  # The trial's own journal, of another station id, makes way.
                move_journal(journal, aside_path(journal, "earlier"))
                move_journal(kept_as, journal)
        self.end()
        return str(trial.get("summary", ""))

    def _read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            return dict(json.loads(self._state_file.read_bytes()))
        return {}

    def _write(self, trial: dict[str, Any]) -> None:
        replace_file(self._state_file, json.dumps(trial).encode(), OWNER_ONLY_MODE)
