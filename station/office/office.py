"""This module holds the state of the office, and writes the changes that are made in it.

The office is the set of web pages in which a department manages its station (this program). The
station file holds the settings. The lists are the files that it names: the roster of members, the
list of units, and the ledger of issued tags.

During the first run, which is the set-up of a new station, no station is running yet. The office
then works on a draft of the station file, so a power cut loses no progress.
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
CHANGE_LOCK_TIMEOUT_S = 3  # how long a change waits for another to finish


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
        self.folder = OfficeFolder(data_dir)  # small JSON files, and the log of changes
        self.credentials = Credentials(self.config_path, self.folder)
        self.station: RunningStation | None = None
        self.first_run = False
        self.first_run_ended = threading.Event()
        self._change_lock = threading.Lock()
        self.job: BackgroundJob | None = None  # work that needs hands, such as writing a tag
        self.starts = 0  # counts the station's starts, so that the page can notice a restart
        self.notice: str | None = None  # a warning for the page, as when a change was undone
        self.replaced_id: str | None = None  # the station's id before a restore that is on trial
        # The rest is for paired stations: others that receive this station's lists. One pairs by
        # sending this code, which is kept with the monotonic time at which it expires.
        self.pairing_code: tuple[str, float] = ("", 0.0)
        self.sharing_for: RunningStation | None = None  # the run whose lists are being shared
        self.lists_held: dict[str, dict[str, Any]] = {}  # each one's "version" and "problem", by id
        self.lists_version: str | None = None  # of this station's lists; None while it is unknown

    @property
    def exists(self) -> bool:
        """Return whether the office is turned on: by a first run, a password or a set-up code."""
        return bool(self.first_run or self.credentials.has_password or self.credentials.code)

    @property
    def ready(self) -> bool:
        """Return whether the station or its first run is under way, and not about to restart."""
        if station := self.station:
            return not station.stopping
        return self.first_run and not self.first_run_ended.is_set()

    @property
    def station_file(self) -> Path:
        """Return the path of the station file, or of its draft during the first run."""
        return self.draft_path if self.first_run else self.config_path

    def paired_stations(self) -> list[dict[str, Any]]:
        """Return whether each paired station has the present lists, and any reason why not."""
        reports = {name: self.lists_held.get(name, {}) for name in self.folder.read("paired")}
        version = self.lists_version or "unknown"
        return [
            {
                "id": name,
                "current": report.get("version") == version,
                "problem": report.get("problem"),
            }
            for name, report in reports.items()
        ]

    def config(self) -> Config:
        """Return the station file as it is on disk, where someone may have edited it."""
        return load_config(self.station_file)

    def document(self) -> Any:
        """Return the station file as a TOML document that can be edited and given to `change`."""
        from station.settings import rewrite  # A station that is not being changed never needs it.

        return rewrite.read_document(self.station_file)

    def beside(self, name: str) -> Path:
        """Return the path of a file in the station file's folder."""
        return self.config_path.with_name(name)

    def running(self) -> RunningStation:
        if (station := self.station) is None:
            raise UserError("The station is not running yet. Try again in a moment.")
        return station

    def require_idle(self) -> None:
        """Raise UserError if an incident is open, or the station is stopping or starting."""
        if not self.first_run or self.first_run_ended.is_set():
            self.running().require_idle()

    @contextmanager
    def sole_change(self) -> Iterator[None]:
        """Keep other changes out during the block, or refuse it if an incident or a job runs."""
        self.require_idle()
        if (self.job and self.job.running) or not self._change_lock.acquire(
            timeout=CHANGE_LOCK_TIMEOUT_S
        ):
            raise UserError("The office is busy with something else. Finish or cancel that first.")
        try:
            self.require_idle()
            yield
        finally:
            self._change_lock.release()

    def refuse_in_demo(self) -> None:
        if self.options.demo:
            raise UserError("The demo does not do this, because it would reach real equipment.")

    def ask_helper(self, act: str, **details: object) -> dict[str, Any]:
        """Ask the helper, a program that runs as root, for an act such as "set_wifi"."""
        self.refuse_in_demo()
        return ask_helper(act, **details)

    def start_job(self, title: str, work: Callable[[BackgroundJob], str]) -> None:
        def work_under_lock(job: BackgroundJob) -> str:
            with self._change_lock:
                return work(job)

        # The job starts at once on its own thread, and ends early if `require_idle` raises.
        self.job = BackgroundJob(title, work_under_lock, self.require_idle)

    def end_job(self) -> None:
        """Cancel the running job, or clear away one that has ended."""
        if job := self.job:
            job.cancel()
            job.wait()
            self.job = job if job.running else None

    def change(
        self, summary: str, document: Any = None, files: Mapping[Path, bytes] | None = None
    ) -> None:
        """Check a changed station file and other files, write them, and put them to work.

        `summary` is the sentence for the log of changes. A change to the lists alone needs no
        restart. The caller is inside `sole_change`.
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
        list_paths = self.check(files)
        if files:
            self.write(summary, files, restart=not files.keys() <= list_paths)

    def write(self, summary: str, files: Mapping[Path, bytes], *, restart: bool) -> None:
        """Write files that have been checked, all or none, and put them to work."""
        # A Trial keeps the old files until the station has started with the new ones, so that the
        # change can be undone. It has a `stage` only while it is under way.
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
            directory, _warnings = load_directory(station.config.station)  # all the lists' content
            save_copies(station.config.station)  # to fall back on if a list is later damaged
            self.lists_version = None
            station.use_directory(directory)

    def check(self, files: Mapping[Path, bytes]) -> set[Path]:
        """Raise UserError unless the station loads with these files. Return its lists' paths."""
        # The draft of the station file is beside the real one, where its relative paths start.
        draft = self.beside(f".{self.config_path.name}.check")
        shown_names = {draft: "The settings", self.station_file: "The settings"}
        try:
            with TemporaryDirectory() as folder:
                if self.station_file in files:
                    replace_file(draft, files[self.station_file])
                section = load_config(draft if draft.exists() else self.station_file).station
                # LIST_KEYS are the keys of the [station] section that hold the lists' paths.
                lists = {key: path for key in LIST_KEYS if (path := getattr(section, key))}
                drafts = {key: Path(folder, key) for key, path in lists.items() if path in files}
                for key, path in drafts.items():
                    path.write_bytes(files[lists[key]])
                    shown_names[path] = lists[key].name
                load_directory(section.model_copy(update=drafts))
        except UserError as error:
            raise UserError(without_paths(str(error), shown_names)) from None
        finally:
            draft.unlink(missing_ok=True)
        return set(lists.values())


def without_paths(message: str, names: Mapping[Path, str]) -> str:
    """Return a message with each of these paths replaced by the name that the user knows."""
    for path, name in names.items():
        message = message.replace(str(path), name)
    return message
