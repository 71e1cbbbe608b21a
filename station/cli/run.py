"""`station run` runs the daemon in the foreground, and turns signals into a stop or a reload."""

import atexit
import ctypes
import logging
import signal
import sys
import threading
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.background_log import background_log
from station.cli.common import DEFAULT_CONFIG, ConfigOption
from station.errors import UserError

if TYPE_CHECKING:
    from station.settings.schema import WebSection

POWER_OFF_EXIT_CODE = 3  # At this exit code, the systemd service shuts the machine down.
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT)
THREAD_SWITCH_S = 0.0005
M_ARENA_MAX = -8  # from malloc.h: the option that limits how many heaps malloc keeps

log = logging.getLogger(__name__)


def run(
    config: ConfigOption = DEFAULT_CONFIG,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log every event.")] = False,
    setup: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="With no station file, serve a set-up page there."),
    ] = None,
) -> None:
    """Run the station until it is stopped. SIGHUP reloads the roster."""
    # The MQTT library, paho, loads dnspython wherever it is installed. That takes 3 MB, for
    # look-ups that we never do, so make that import fail.
    sys.modules.setdefault("dns", None)  # type: ignore[arg-type]
    from station.office.office import OfficeOptions
    from station.office.supervisor import Supervisor

    # glibc would keep a separate heap for each reader's thread, though only one runs at a time.
    if set_malloc_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_malloc_option(M_ARENA_MAX, 1)
    # The supervisor runs the daemon, and starts it again when its settings are changed in the
    # office, which is the set of web pages for managing it.
    supervisor = Supervisor(config, OfficeOptions(setup_page=_setup_page(setup) if setup else None))
    crashed = threading.Event()

    def stop(*_: object) -> None:
        supervisor.stop()

    def thread_died(failure: threading.ExceptHookArgs) -> None:
        # A station that has lost a thread still looks healthy, so stop and let systemd restart it.
        log.critical("%s died", failure.thread, exc_info=failure.exc_value)
        crashed.set()
        stop()

    # By default a thread waits 5 ms for a busy one. That would delay the response to an NFC tag,
    # whose reading passes through three threads.
    sys.setswitchinterval(THREAD_SWITCH_S)
    threading.excepthook = thread_died
    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, stop)
    signal.signal(signal.SIGHUP, lambda *_: supervisor.reload())
    # Python puts the default actions back as it exits, so a late signal would set the exit code.
    for late_signal in (*STOP_SIGNALS, signal.SIGHUP):
        atexit.register(signal.signal, late_signal, signal.SIG_IGN)
    with background_log(verbose):
        supervisor.run()
    if crashed.is_set():
        raise typer.Exit(1)
    if supervisor.power_off:  # The daemon stopped because its power is about to fail.
        raise typer.Exit(POWER_OFF_EXIT_CODE)


def _setup_page(address: str) -> "WebSection":
    """Turn HOST:PORT into the [web] config section with which the set-up page is served."""
    from station.settings.schema import WebSection

    host, _, port = address.rpartition(":")
    try:
        return WebSection(host=host.strip("[]"), port=int(port))
    except ValueError:
        raise UserError('--setup: write an address and a port, such as "127.0.0.1:8080".') from None
