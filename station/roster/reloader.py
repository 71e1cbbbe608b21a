"""Reading the lists again off the main loop, because a large roster takes a while."""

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
    def __init__(
        self,
        station: ListFiles,
        loaded: Callable[[Directory], None],
        failed: Callable[[str], None],
    ) -> None:
        self._station = station
        self._loaded = loaded
        self._failed = failed
        self._requests: SimpleQueue[bool] = SimpleQueue()

    def __enter__(self) -> None:
        threading.Thread(target=self._run, name="roster", daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self._requests.put(False)

    def request(self) -> None:
        self._requests.put(True)

    def _run(self) -> None:
        while self._requests.get():
            try:
                directory, warnings = load_directory(self._station)
            except UserError as error:
                self._failed(str(error))
            except Exception as error:  # no file may take a running station down
                log.exception("the lists could not be read")
                self._failed(f"They could not be read: {error!r}")
            else:
                for warning in warnings:
                    log.warning("%s", warning)
                fallback.keep(self._station)
                self._loaded(directory)
