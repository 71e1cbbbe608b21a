"""This module builds a station's components from its config, runs them and shuts them down.

A station is one running copy of this program: a board, which tracks crews at the command post, or a
rig, which rides in a fire engine. Its components include the journal (the file of events), the
panel (lights, buttons and sounder) and the pool of NFC tag readers. "The lists" are the files that
say whom each tag stands for, such as the roster. A trouble is a fault of the station itself, which
is shown as an alert. It is reported with its kind and a text, and cleared with None as the text.
"""

import ctypes
import gc
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from station import __version__, wire
from station.clock import Clock, SystemClocks
from station.core import inputs as i
from station.core.events import Record
from station.core.state import State
from station.daemon.engine import Engine
from station.daemon.loop import Components, Display, MainLoop
from station.daemon.queue import InputQueue, QueuedInput
from station.daemon.running import PressRouter, RunningStation
from station.host.helper import ask_helper
from station.host.monitor import HostMonitor
from station.host.notify import Notifier
from station.mqtt.endpoint import PORT_FILE, Endpoint, endpoint
from station.mqtt.link import MqttLink
from station.panel.panel import Panel
from station.readers.pool import ReaderPool
from station.records import lock
from station.records.journal import Journal
from station.roster import fallback
from station.roster.reloader import Reloader
from station.settings.config import Settings

TIMELINE_EVENTS = 2_000  # the most of our events, and also of other boards', that the page lists


class Daemon:
    """A daemon is one whole running station, either a board or a rig.

    Tests and the demo can give it a gpiozero `pin_factory`, `extra_routes` for the web page, and
    another `root` under which to find the machine's system files. `on_ready` is called once it is
    up, with a handle by which other threads can use it.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        pin_factory: Any = None,
        extra_routes: Sequence[Any] = (),
        root: Path = Path("/"),
        short_journal: str | None = None,
        on_ready: Callable[[RunningStation], None] = lambda station: None,
    ) -> None:
        self._on_ready = on_ready
        self.short_journal = short_journal  # the id of a journal that has lost its last events
        self.start_again = False  # whether the station stopped only in order to restart
        self._settings = settings
        self._config = settings.config
        self._pin_factory = pin_factory
        self._extra_routes = extra_routes
        self._root = root
        self._queue = InputQueue()
        self._presses = PressRouter(self._queue)
        self._reloader = Reloader(
            self._config.station,
            on_loaded=self._queue.submit_directory,
            on_failed=self._reload_failed,
        )
        self.power_off = False  # whether the station stopped because its power is about to fail

    def stop(self) -> None:
        """Ask the station to stop. This is safe in a signal handler and on any thread."""
        self._queue.stop()

    def reload(self) -> None:
        """Read the roster and the other lists again. This is safe in a signal handler."""
        self._reloader.request()

    def run(self) -> None:
        """Start the station, and return when it has stopped."""
        with ExitStack() as stack:
            components = self._assemble(stack)
            loop = MainLoop(self._queue, components)
            clock, journal = components.clock, components.journal
            # `damage` says why the file had to be replaced, and `fault` why it cannot be written.
            history_lost = bool(journal.damage or journal.fault)
            # The anchor ties the station's monotonic time to the wall clock. `gap_known` says
            # whether the time for which the station was stopped could be measured.
            started = i.Started(__version__, clock.anchor, clock.gap_known, history_lost)
            damage = journal.damage or _unacknowledged_damage(components.engine.state)
            loop.handle(QueuedInput(started, source="station"))
            loop.handle(QueuedInput(i.Trouble("journal_damaged", damage), source="station"))
            if self._settings.lists_fault:  # why the lists could not be read
                self._reload_failed(self._settings.lists_fault)
            else:
                # A later start falls back on these copies if it cannot read the lists.
                fallback.save_copies(self._config.station)
            # This watches the machine's power and health. `is_grounded` reads a GPIO input pin.
            host_monitor = HostMonitor(
                self._config,
                self._root,
                is_grounded=components.panel.is_grounded,
                incident_open=lambda: components.engine.state.incident.is_open,
                report_trouble=self._queue.report_trouble,
                shut_down=self._stop_for_power_loss,
            )
            with closing(components.pool), self._reloader, host_monitor:
                loop.feed_watchdogs()
                for display in components.displays:
                    display.start()
                components.pool.start()
                self._on_ready(
                    RunningStation(
                        self._config, self._queue, components, self._presses, self._restart
                    )
                )
                _release_start_up_memory()
                components.notifier.say("READY=1")  # The notifier talks to systemd.
                loop.run()
                # systemd would kill a service that said that it was stopping, and then did not.
                components.notifier.say("WATCHDOG=1" if self.start_again else "STOPPING=1")
            loop.finish()

    def _assemble(self, stack: ExitStack) -> Components:
        """Build the components, and put each one that needs closing on the stack."""
        config, station, queue = self._config, self._config.station, self._queue
        broker = endpoint(config)  # the MQTT broker's address and login
        stack.enter_context(lock.hold(station.data_dir))
        journal = stack.enter_context(
            closing(Journal(station.data_dir, station.id, self.short_journal))
        )
        # The engine holds the state, and turns inputs into events by the department's rules.
        engine = Engine(self._settings.rules, journal)
        state = engine.state
        clock = Clock(
            SystemClocks(self._root),
            last_anchor=state.anchor,
            last_event_at=state.at,
            trust=station.trust_clock,
        )
        if config.mqtt.embedded:
            broker = self._start_embedded_broker(stack, broker)
        link = MqttLink(
            broker,
            outbox=journal,
            accept=partial(queue.submit_command, "mqtt"),  # "mqtt" is the commands' source.
            alive=queue.alive,  # whether the main loop is still running
            on_peer_message=queue.wake,
            on_duplicate_id=partial(queue.report_trouble, "duplicate_station"),
            may_publish=partial(self._check_published, journal.id, state.seq),
        )
        stack.enter_context(closing(link))
        panel = Panel(config, self._presses.report, queue.alive, self._pin_factory)
        stack.enter_context(closing(panel))
        pool = ReaderPool(
            config, state, report=partial(queue.submit, "tag"), power=panel.power_readers
        )
        notifier = stack.enter_context(closing(Notifier()))
        components = Components(
            engine, journal, clock, link, panel, pool, notifier, displays=[panel, link]
        )
        if config.web:
            components.displays.append(stack.enter_context(closing(self._build_page(components))))
        return components

    def _build_page(self, components: Components) -> Display:
        """Build the web server for the page from which the commander runs an incident."""
        # These are imported here so that a station with no page never loads the web server.
        from station.web.routes import StationAccess
        from station.web.server import WebServer

        station = StationAccess(
            rules=lambda: components.engine.rules,
            accept=partial(self._queue.submit_command, "page"),
            alive=self._queue.alive,
            wall=lambda: components.clock.now().wall,  # Unix time in milliseconds
            link_problem=lambda: components.link.problem,
            # Setting the clock needs root, so a small helper program that runs as root does it.
            set_clock=lambda unix_ms: ask_helper("set_clock", unix_ms=unix_ms),
            recent=partial(_recent_events, components),
        )
        report_trouble = partial(self._queue.report_trouble, "page_fault")
        return WebServer(self._config, station, report_trouble, self._extra_routes)

    def _start_embedded_broker(self, stack: ExitStack, broker: Endpoint) -> Endpoint:
        """Start the embedded broker, and return the endpoint with the port that the broker got."""
        # This is imported here so that a station that uses Mosquitto never loads it.
        from station.mqtt.broker import embedded_broker

        port = stack.enter_context(embedded_broker(self._config.mqtt.port))
        with suppress(OSError):  # Only `station status` and `station send` need this file.
            (self._config.station.data_dir / PORT_FILE).write_text(f"{port}\n")
        return replace(broker, port=port)

    def _check_published(
        self, journal_id: str, stored_seq: int, published_journal_id: str, published_seq: int
    ) -> bool:
        """Return whether the journal held, at start-up, every event that the broker has seen.

        Events are numbered by `seq`. `stored_seq` is the journal's last, and `published_seq` is the
        last that an earlier run published. If events are lost, start again, so that the journal is
        replaced before any number is published twice.
        """
        if published_journal_id == journal_id and published_seq > stored_seq:
            self.short_journal = journal_id
            self._restart()
        return not self.start_again

    def _restart(self) -> None:
        self.start_again = True
        self.stop()

    def _reload_failed(self, problem: str) -> None:
        text = f"The lists cannot be read, and the old ones stay in use. {problem}"
        self._queue.report_trouble("roster_fault", text)

    def _stop_for_power_loss(self) -> None:
        """Stop the station because its power is about to fail."""
        self.power_off = True
        self.stop()


def _unacknowledged_damage(state: State) -> str | None:
    """Return the text of an alert about a damaged journal, if nobody has acknowledged it yet.

    A failing power supply damages the journal and also restarts the station, perhaps twice.
    """
    unseen = any(each.kind == "journal_damaged" and not each.acknowledged for each in state.alerts)
    return state.troubles.get("journal_damaged") if unseen else None


def _recent_events(components: Components) -> list[Record]:
    """Return the latest events for the page's timeline, including those heard from other boards.

    Each comes as a record, in which `at` is its monotonic time and `time` its wall time as text.
    """
    now, journal = components.clock.now(), components.journal
    own_json = journal.latest_events(components.engine.state.seq, count=TIMELINE_EVENTS)
    own = map(wire.decode_record, own_json)
    # Another board's wall clock may be wrong, so `time` is worked out from `at`, on our own clock.
    heard = (
        replace(record, time=now.iso(record.at))
        for record in journal.history.heard(TIMELINE_EVENTS)
    )
    return sorted((*own, *heard), key=lambda record: record.at)


def _release_start_up_memory() -> None:
    """Free the memory that only start-up needed, and exempt the rest from garbage collection."""
    gc.unfreeze()  # An earlier run in this process may have left garbage.
    gc.collect()
    gc.freeze()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # Only glibc has it.
        trim(0)  # Keep no spare bytes at the top of the heap.
