"""Putting a station together from its config, running it and taking it apart."""

from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from station import __version__, wire
from station.clock import Clock, Machine
from station.core import inputs as i
from station.core.events import Record
from station.daemon.engine import Engine
from station.daemon.loop import Components, Display, MainLoop
from station.daemon.queue import InputQueue, QueuedInput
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

TIMELINE = 2_000  # events


class Daemon:
    def __init__(
        self,
        settings: Settings,
        *,
        pin_factory: Any = None,
        extra_routes: Sequence[Any] = (),
        root: Path = Path("/"),
    ) -> None:
        self._settings = settings
        self._config = settings.config
        self._pin_factory = pin_factory
        self._extra_routes = extra_routes
        self._root = root
        self._queue = InputQueue()
        self._reloader = Reloader(self._config.station, self._queue.lists, self._reload_failed)
        self.power_off = False  # whether it stopped because the power is about to go

    def stop(self) -> None:
        """Safe in a signal handler and on any thread."""
        self._queue.stop()

    def reload(self) -> None:
        """Read the roster and the other lists again. Safe in a signal handler."""
        self._reloader.request()

    def run(self) -> None:
        with ExitStack() as stack:
            parts = self._assemble(stack)
            loop = MainLoop(self._queue, parts)
            clock, journal = parts.clock, parts.journal
            lost = bool(journal.damage or journal.fault)
            loop.handle(
                QueuedInput(i.Started(__version__, clock.anchor, clock.gap_known, lost), "station")
            )
            loop.handle(QueuedInput(i.Trouble("journal_damaged", journal.damage), "station"))
            if self._settings.lists_fault:
                self._reload_failed(self._settings.lists_fault)
            else:
                fallback.keep(self._config.station)
            watch = HostMonitor(
                self._config,
                self._root,
                parts.panel.grounded,
                lambda: parts.engine.state.incident.is_open,
                self._queue.trouble,
                self._shut_down,
            )
            with closing(parts.pool), self._reloader, watch:
                loop.beat()
                for display in parts.displays:
                    display.start()
                parts.pool.start()
                parts.notifier.say("READY=1")
                loop.run()
                parts.notifier.say("STOPPING=1")
            loop.finish()

    def _assemble(self, stack: ExitStack) -> Components:
        config, station, queue = self._config, self._config.station, self._queue
        broker = endpoint(config)
        stack.enter_context(lock.hold(station.data_dir))
        journal = stack.enter_context(closing(Journal(station.data_dir, station.id)))
        engine = Engine(self._settings.rules, journal)
        state = engine.state
        clock = Clock(Machine(self._root), state.anchor, state.at, trust=station.trust_clock)
        if config.mqtt.embedded:
            broker = self._embed(stack, broker)
        link = MqttLink(broker, journal, partial(queue.command, "mqtt"), queue.alive, queue.wake)
        stack.enter_context(closing(link))
        panel = Panel(config, partial(queue.submit, "button"), queue.alive, self._pin_factory)
        stack.enter_context(closing(panel))
        pool = ReaderPool(config, state, partial(queue.submit, "tag"), panel.power_readers)
        notifier = stack.enter_context(closing(Notifier()))
        parts = Components(engine, journal, clock, link, panel, pool, notifier, [panel, link])
        if config.web:
            parts.displays.append(stack.enter_context(closing(self._page(parts))))
        return parts

    def _page(self, parts: Components) -> Display:
        from station.web.routes import (
            StationAccess,  # a station with no page never loads the server
        )
        from station.web.server import Page

        station = StationAccess(
            rules=lambda: parts.engine.rules,
            accept=partial(self._queue.command, "page"),
            alive=self._queue.alive,
            wall=lambda: parts.clock.now().wall,
            link_problem=lambda: parts.link.problem,
            recent=partial(_recent, parts),
        )
        trouble = partial(self._queue.trouble, "page_fault")
        return Page(self._config, station, trouble, self._extra_routes)

    def _embed(self, stack: ExitStack, broker: Endpoint) -> Endpoint:
        from station.mqtt.broker import embedded_broker  # and with Mosquitto, never this

        port = stack.enter_context(embedded_broker(self._config.mqtt.port))
        with suppress(OSError):  # only `status` and `send` need it
            (self._config.station.data_dir / PORT_FILE).write_text(f"{port}\n")
        return replace(broker, port=port)

    def _reload_failed(self, problem: str) -> None:
        text = f"The lists cannot be read, and the old ones stay in use. {problem}"
        self._queue.trouble("roster_fault", text)

    def _shut_down(self) -> None:
        self.power_off = True
        self.stop()


def _recent(parts: Components) -> list[Record]:
    """For the page's timeline, with other boards' times as our clock has them."""
    now, journal = parts.clock.now(), parts.journal
    own = map(wire.decode_record, journal.latest(parts.engine.state.seq, TIMELINE))
    heard = (replace(r, time=now.iso(r.at)) for r in journal.history.heard(TIMELINE))
    return sorted((*own, *heard), key=lambda record: record.at)
