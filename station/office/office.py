"""This module holds what the office's actions share: the station, its files and the job in hand.

During the first run there is no station yet. The actions then work on a draft of the station file,
which is also what makes the progress last.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from station.daemon.running import RunningStation
from station.errors import UserError
from station.host.helper import ask_helper
from station.office.credentials import Credentials
from station.office.folder import OWNER_ONLY_MODE, OfficeFolder, replace_file
from station.office.jobs import BackgroundJob
from station.office.trial import Trial
from station.roster.directory import load_directory
from station.roster.fallback import LIST_KEYS, save_copies
from station.settings.config import load_config
from station.settings.schema import Config, WebSection

# These are the names of the files that the office writes beside the station file.
MEMBERS_FILE, UNITS_FILE = "members.csv", "units.csv"
PIN_FILE, BROKER_PASSWORD_FILE = "pin", "broker-password"
OTHER_CHANGE_S = 3  # how long a change waits for another to finish


@dataclass(frozen=True)
class OfficeOptions:
    """These say how an office may reach beyond its own station."""

    setup_page: WebSection | None = None  # where to serve the first run, if there are no settings
    demo: bool = False  # It may then touch no real reader, broker or system setting.


class Office:
    """An Office lasts through the restarts of its station. `station` is None between them."""

    def __init__(self, config_path: Path, data_dir: Path, options: OfficeOptions) -> None:
        self.config_path, self.data_dir = config_path.absolute(), data_dir.absolute()
        self.draft_path = self.config_path.with_name(f".{config_path.name}.first-run")
        self.options = options
        self.folder = OfficeFolder(data_dir)
        self.credentials = Credentials(self.config_path, self.folder)
        self.station: RunningStation | None = None
        self.first_run = False
        self.first_run_ended = threading.Event()
        self._changing = threading.Lock()
        self.job: BackgroundJob | None = None
        self.starts = 0  # By this the page can tell that a restart has happened.
        self.notice: str | None = None  # says that the latest change was undone
        self.pairing_code: tuple[str, float] = ("", 0.0)  # with the monotonic time of its end
        self.sharing_for: RunningStation | None = None  # the run whose lists are being shared
        self.lists_held: dict[str, dict[str, Any]] = {}  # what each paired station last said
        self.lists_version: str | None = None  # of this station's lists; None while it is unknown

    @property
    def exists(self) -> bool:
        return bool(self.first_run or self.credentials.has_password or self.credentials.code)

    @property
    def ready(self) -> bool:
        """Return whether the station or its first run is under way, and not about to restart."""
        if station := self.station:
            return not station.stopping
        return self.first_run and not self.first_run_ended.is_set()

    @property
    def station_file(self) -> Path:
        return self.draft_path if self.first_run else self.config_path

    def paired_stations(self) -> list[dict[str, Any]]:
        """Return whether each paired station has the present lists, and any reason why not."""
        held = {name: self.lists_held.get(name, {}) for name in self.folder.read("paired")}
        version = self.lists_version or "unknown"
        return [
            {"id": name, "current": said.get("version") == version, "problem": said.get("problem")}
            for name, said in held.items()
        ]

    def config(self) -> Config:
        """Return the station file as it is on disk, where a hand may have changed it."""
        return load_config(self.station_file)

    def document(self) -> Any:
        from station.settings import rewrite  # A station that is not being changed never needs it.

        return rewrite.read_document(self.station_file)

    def beside(self, name: str) -> Path:
        return self.config_path.with_name(name)

    def running(self) -> RunningStation:
        if (station := self.station) is None:
            raise UserError("The station is not running yet. Try again in a moment.")
        return station

    def require_idle(self) -> None:
        """Raise UserError unless the station's settings and readers are free to be worked on."""
        if not self.first_run or self.first_run_ended.is_set():
            self.running().require_idle()

    @contextmanager
    def sole_change(self) -> Iterator[None]:
        """Keep other changes out during the block, or refuse it if an incident or a job runs."""
        self.require_idle()
        if (self.job and self.job.running) or not self._changing.acquire(timeout=OTHER_CHANGE_S):
            raise UserError("The office is busy with something else. Finish or cancel that first.")
        try:
            self.require_idle()
            yield
        finally:
            self._changing.release()

    def refuse_in_demo(self) -> None:
        if self.options.demo:
            raise UserError("The demo does not do this, because it would reach real equipment.")

    def ask_helper(self, act: str, **details: object) -> dict[str, Any]:
        """Have the root helper do one of its acts."""
        self.refuse_in_demo()
        return ask_helper(act, **details)

    def start_job(self, title: str, work: Callable[[BackgroundJob], str]) -> None:
        def alone(job: BackgroundJob) -> str:
            with self._changing:
                return work(job)

        self.job = BackgroundJob(title, alone, self.require_idle)

    def end_job(self) -> None:
        """Cancel the job in hand, or clear away one that has ended."""
        if job := self.job:
            job.cancel()
            job.wait()
            self.job = job if job.running else None

    def change(
        self, summary: str, document: Any = None, files: Mapping[Path, bytes] | None = None
    ) -> None:
        """Check a changed station file and other files, write them, and put them to work.

        A change to the lists alone needs no restart. The caller is inside `sole_change`.
        """
        from station.settings import rewrite

        files = dict(files or {})
        if document is not None:
            files[self.station_file] = rewrite.document_bytes(document, self.station_file)
        files = {
            path: new
            for path, new in files.items()
            if not path.exists() or path.read_bytes() != new
        }
        lists = self.check(files)
        if files:
            self.write(summary, files, restart=not files.keys() <= lists)

    def write(self, summary: str, files: Mapping[Path, bytes], *, restart: bool) -> None:
        """Write files that have been checked, all or none, and put them to work."""
        trial = Trial(self.config_path)
        if trial.stage:
            raise UserError("The station is still starting with the last change. Try again.")
        self.require_idle()
        self.notice = None
        trial.begin(files, summary)
        try:
            for path, content in files.items():
                secret = path.name in (PIN_FILE, BROKER_PASSWORD_FILE) or path.suffix == ".json"
                replace_file(path, content, OWNER_ONLY_MODE if secret else 0o640)
            trial.reach("written")
            if self.first_run and self.config_path in files:
                self.first_run_ended.set()
            elif restart and not self.first_run:
                self.running().restart()
            else:
                trial.end()
                self.reload_lists()
        except BaseException:
            trial.undo()
            raise
        self.folder.record(summary)

    def reload_lists(self) -> None:
        """Make the running station use the lists as they are on disk."""
        if station := self.station:
            directory = load_directory(station.config.station)[0]
            save_copies(station.config.station)
            self.lists_version = None
            station.use_directory(directory)

    def check(self, files: Mapping[Path, bytes]) -> set[Path]:
        """Raise UserError unless the station would load with these files. Return its lists."""
        # The draft of the station file is beside the real one, where its relative paths start.
        draft = self.beside(f".{self.config_path.name}.check")
        names = {draft: "The settings", self.station_file: "The settings"}
        try:
            with TemporaryDirectory() as folder:
                if self.station_file in files:
                    replace_file(draft, files[self.station_file])
                section = load_config(draft if draft.exists() else self.station_file).station
                lists = {key: path for key in LIST_KEYS if (path := getattr(section, key))}
                drafts = {key: Path(folder, key) for key, path in lists.items() if path in files}
                for key, path in drafts.items():
                    path.write_bytes(files[lists[key]])
                    names[path] = lists[key].name
                load_directory(section.model_copy(update=drafts))
        except UserError as error:
            raise UserError(without_paths(str(error), names)) from None
        finally:
            draft.unlink(missing_ok=True)
        return set(lists.values())


def without_paths(message: str, names: Mapping[Path, str]) -> str:
    """Return a message with each of these paths replaced by the name that the user knows."""
    for path, name in names.items():
        message = message.replace(str(path), name)
    return message
