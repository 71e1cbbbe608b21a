"""This module starts a station (the daemon), and starts it again when its settings change.

Settings are changed in the office, the station's management web pages. With no settings file, only
the office is served, for the first run: the set-up. A restart happens inside the process.

A change is on trial until the station has started with it. If it cannot, the `Trial` puts the
earlier files back, and the station starts with those.
"""

import logging
import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from station.daemon.assembly import Daemon
from station.daemon.running import RunningStation
from station.errors import UserError
from station.host.helper import NoHelper
from station.office.office import Office, OfficeOptions
from station.office.trial import Trial
from station.records.archive import set_aside_if_foreign
from station.settings.config import Settings, load_settings

log = logging.getLogger(__name__)


class Supervisor:
    """A Supervisor makes a new `Daemon` for each run of the station, and keeps the `Office`.

    Only the demo gives a gpiozero `pin_factory` and `extra_routes` for the web server.
    """

    def __init__(
        self,
        config_path: Path,
        options: OfficeOptions,
        *,
        pin_factory: Any = None,
        extra_routes: Sequence[Any] = (),
    ) -> None:
        self._config_path, self._options = config_path, options
        self._pin_factory, self._extra_routes = pin_factory, extra_routes
        self._trial = Trial(config_path)
        # Setting an Event takes a lock, on which a second signal's handler would wait for ever.
        self._stopping = False
        self._daemon: Daemon | None = None
        self._office: Office | None = None
        self._disk_failed = False  # whether a change could not be undone, and so must stand
        self._undo_notice: str | None = None  # tells the user of a change that was undone

    @property
    def power_off(self) -> bool:
        """Return whether the station stopped because its power is about to fail."""
        return bool(self._daemon and self._daemon.power_off)

    def stop(self) -> None:
        """Ask the station to stop. This is safe in a signal handler and on any thread."""
        self._stopping = True
        if self._daemon:
            self._daemon.stop()

    def reload(self) -> None:
        """Read the lists of people and tags again. This is safe in a signal handler."""
        if self._daemon:
            self._daemon.reload()

    def run(self) -> None:
        """Run the station, and return when it has stopped for good."""
        # A trial that is found in either stage was cut short: while its files were being written,
        # or while the station was starting with them.
        if self._trial.stage in ("writing", "started"):
            self._undo("The station stopped or lost power before the change was complete.")
        while not self._stopping:
            # `setup_page` is the address at which to serve the first run, if that is allowed.
            if self._options.setup_page and not os.path.lexists(self._config_path):
                self._serve_first_run()
                continue
            with suppress(UserError):  # A failed disk must not keep the station from starting.
                self._trial.reach("started")
            try:
                if not self._run_once():
                    return
            except Exception as error:
                if not self._on_trial:
                    raise
                self._undo(f"The station could not start with it. {error}")

    @property
    def _on_trial(self) -> bool:
        return bool(self._trial.stage) and not self._disk_failed

    def _run_once(self) -> bool:
        """Run the station with the settings on disk, and return whether it wants to start again."""
        # With `fall_back`, a list that does not load gives way to its last good copy.
        settings = load_settings(self._config_path, fall_back=not self._on_trial)
        if self._on_trial:  # A restore or a new set-up may have given the station another id.
            # If so, the old id's journal (its database of events) is renamed and kept.
            journal = settings.config.station.journal
            if kept_as := set_aside_if_foreign(journal, settings.config.station.id):
                self._trial.note_journal_moved(journal, kept_as)
        for warning in settings.warnings:
            log.warning("%s", warning)
        office = self._office_for_start(settings.config.station.data_dir)
        self._daemon = daemon = Daemon(
            settings,
            pin_factory=self._pin_factory,
            extra_routes=[*self._extra_routes, *_office_routes(office, settings)],
            # This passes on the id of a journal that was found to have lost its last events.
            short_journal=self._daemon.short_journal if self._daemon else None,
            on_ready=lambda station: self._on_station_ready(office, station),
        )
        if self._stopping:
            return False
        try:
            daemon.run()
        finally:
            office.station = None
        return daemon.start_again and not daemon.power_off

    def _on_station_ready(self, office: Office, station: RunningStation) -> None:
        """Accept any change that was on trial, and give the office its station."""
        self._trial.end()
        with suppress(OSError):
            office.draft_path.unlink()  # the first run's draft of the settings
        office.first_run, office.station = False, station
        replaced_id, office.replaced_id = office.replaced_id, None
        # The id is still in use if the restore was undone, or if the backup has it as a paired one.
        in_use = (station.rules.station, station.config.mqtt.username)
        if replaced_id and replaced_id not in (*in_use, *office.folder.read("paired")):
            # The root helper may be slow, and the station must not wait for it.
            threading.Thread(
                target=_remove_account, args=(office, replaced_id), daemon=True
            ).start()
        # A main station sends its lists of people and tags to the stations paired with it.
        if office.folder.read("paired") or office.folder.read("main"):
            from station.office.list_sharing import share_lists

            share_lists(office, station)

    def _undo(self, reason: str) -> None:
        """Put back the files from before the change on trial, and prepare a notice of that."""
        try:
            summary = self._trial.undo()
        except (UserError, OSError) as error:
            self._disk_failed = True
            self._undo_notice = (
                f"The last change may be only half made, and cannot be undone. {error}"
            )
        else:
            self._undo_notice = f"Undone, and the earlier settings are back: {summary} {reason}"
        log.error("%s", self._undo_notice)

    def _office_for_start(self, data_dir: Path) -> Office:
        """Return the office, after counting this start and telling it of any undone change.

        The same Office is used, and so keeps its sessions, as long as the data folder is the same.
        """
        if self._office is None or self._office.data_dir != data_dir.absolute():
            self._office = Office(self._config_path, data_dir, self._options)
        if self._undo_notice:
            self._office.folder.record(self._undo_notice)  # in the log of changes
            self._office.notice, self._undo_notice = self._undo_notice, None
        self._office.starts += 1
        return self._office

    def _serve_first_run(self) -> None:
        from station.office.setup_server import serve_first_run

        default_data_dir = self._config_path.absolute().with_name("data")
        office = self._office_for_start(Path(os.environ.get("STATE_DIRECTORY", default_data_dir)))
        office.first_run = True
        office.first_run_ended.clear()
        serve_first_run(office, stopping=lambda: self._stopping)


def _remove_account(office: Office, name: str) -> None:
    """Have the root helper remove an account from the MQTT broker, or say on the page why not."""
    try:
        with suppress(NoHelper):  # A station that was not installed has no such account.
            office.ask_helper("remove_account", name=name)
    except UserError as error:
        notice = f"The broker's account for {name} was not removed. {error}"
        office.notice = " ".join(filter(None, (office.notice, notice)))


def _office_routes(office: Office, settings: Settings) -> list[Any]:
    if settings.config.web is None:
        return []
    from station.office.routes import OfficeRoutes  # A station with no page never loads aiohttp.

    return OfficeRoutes(office, settings.config.web.port).routes()
