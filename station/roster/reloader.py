"""This module reloads the roster, the passport list and the ledger while the program runs.

These list the department's members, its crews' cards, and the tags issued and revoked. The work is
done off the main loop, because a large roster takes a while to read.
"""

import logging
import threading
from collections.abc import Callable
from queue import SimpleQueue

from station.core.rules import Directory
from station.errors import UserError
from station.roster import fallback
from station.roster.directory import load_directory
from station.roster.files import ListFiles

log = logging.getLogger(__name__)


class Reloader:
    """A reloader is a context manager that runs a thread, which reads the lists on request.

    That thread calls `on_loaded` with the new directory of tags and people, or `on_failed` with an
    error message. `files` gives the lists' paths, and how they are to be read.
    """

    def __init__(
        self,
        files: ListFiles,
        on_loaded: Callable[[Directory], None],
        on_failed: Callable[[str], None],
    ) -> None:
        self._files = files
        self._on_loaded = on_loaded
        self._on_failed = on_failed
        self._requests: SimpleQueue[bool] = SimpleQueue()  # True reloads, and False stops

    def __enter__(self) -> None:
        threading.Thread(target=self._run, name="roster", daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self._requests.put(False)

    def request(self) -> None:
        """Ask for a reload, and return at once."""
        self._requests.put(True)

    def _run(self) -> None:
        while self._requests.get():
            try:
                directory, warnings = load_directory(self._files)
            except UserError as error:
                self._on_failed(str(error))
            except Exception as error:  # no file may take a running station down
                log.exception("the lists could not be read")
                self._on_failed(f"They could not be read: {error!r}")
            else:
                for warning in warnings:
                    log.warning("%s", warning)
                fallback.save_copies(self._files)  # to start from, if a later edit breaks a list
                self._on_loaded(directory)
