"""The one loop that owns the state: decide, store, apply, show.

Every other thread only puts inputs on the queue and reads finished views.
"""

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from hashlib import sha256
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from station import __version__, wire
from station.clock import Clock, Machine
from station.core import events as e
from station.core import inputs as i
from station.core.commands import AnswerForSelf, AnswerPar, Command
from station.core.cues import cue
from station.core.decide import next_moment
from station.core.draft import Refusal
from station.core.model import Now
from station.core.rig.passports import orders
from station.core.rules import Directory
from station.core.view import View, view
from station.inbox import Reply
from station.keeper import Keeper
from station.mqtt.broker import embedded_broker
from station.mqtt.endpoint import PORT_FILE, Endpoint, endpoint
from station.mqtt.link import Link
from station.panel.panel import Panel
from station.peers.exchange import Exchange
from station.readers.bank import Bank
from station.records import lock
from station.records.journal import Journal
from station.records.store import Outcome
from station.settings.config import Settings
from station.settings.reloader import Reloader

HOUSEKEEPING = 0.5
STALLED_AFTER = 5.0  # longer than a slow SD card takes to sync
MAIL_TIME = 0.05
TIMELINE = 2_000  # events
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Message:
    given: i.Input
    source: e.Source
    command_id: str | None = None
    reply: Reply | None = None
    made: float = field(default_factory=time.monotonic)


class Display(Protocol):
    def start(self) -> None: ...
    def show(self, view: View) -> None: ...
    def close(self) -> None: ...


class Daemon:
    def __init__(
        self, settings: Settings, *, pin_factory: Any = None, extra_routes: Sequence[Any] = ()
    ) -> None:
        self._config = settings.config
        self._settings = settings
        self._pin_factory = pin_factory
        self._extra_routes = extra_routes
        self._queue: SimpleQueue[Message | Directory | None] = SimpleQueue()
        self._stopping = False
        self._beat = time.monotonic()
        self._wake_at: int | None = None
        self._shown: View | None = None
        self._reloader = Reloader(self._config.station, self._queue.put, self._reload_failed)

    def stop(self) -> None:
        """Safe in a signal handler and on any thread."""
        self._stopping = True
        self._queue.put(None)

    def reload(self) -> None:
        """Read the roster and the other lists again. Safe in a signal handler."""
        self._reloader.request()

    def run(self) -> None:
        with ExitStack() as stack:
            self._start(stack)
            with closing(self._bank), self._reloader:
                self._bank.start()
                self._loop()
            self._drain()
            self._handle(Message(i.Stopping(), "station"))

    def _start(self, stack: ExitStack) -> None:
        station = self._config.station
        broker = endpoint(self._config)
        stack.enter_context(lock.hold(station.data_dir))
        self._journal = stack.enter_context(closing(Journal(station.data_dir, station.id)))
        self._keeper = Keeper(self._settings.rules, self._journal)
        state = self._keeper.state
        self._clock = Clock(Machine(), state.anchor, state.at, trust=station.trust_clock)
        if self._config.mqtt.embedded:
            broker = self._embed(stack, broker)
        accept, wake = partial(self._command, "mqtt"), partial(self._queue.put, None)
        self._link = stack.enter_context(
            closing(Link(broker, self._journal, accept, self._alive, wake))
        )
        at = self._clock.now().at
        self._exchange = Exchange(self._keeper.rules, self._journal, self._link.mailbox, at)
        pressed = partial(self._submit, "button")
        self._panel = stack.enter_context(
            closing(Panel(self._config, pressed, self._alive, self._pin_factory))
        )
        self._displays: list[Display] = [self._panel, self._link]
        if self._config.web:
            self._displays.append(stack.enter_context(closing(self._page())))
        self._bank = Bank(self._config, state, self._reader_report)
        lost = bool(self._journal.damage or self._journal.fault)
        started = i.Started(__version__, self._clock.anchor, self._clock.gap_known, lost)
        self._decide(Message(started, "station"))
        self._handle(Message(i.Trouble("journal_damaged", self._journal.damage), "station"))
        self._beat = time.monotonic()
        for display in self._displays:
            display.start()

    def _page(self) -> Display:
        from station.web.routes import Station  # a station with no page never loads the server
        from station.web.server import Page

        station = Station(
            rules=lambda: self._keeper.rules,
            accept=partial(self._command, "page"),
            alive=self._alive,
            wall=lambda: self._clock.now().wall,
            link_problem=lambda: self._link.problem,
            recent=self._recent,
        )
        return Page(self._config, station, partial(self._trouble, "page_fault"), self._extra_routes)

    def _recent(self) -> list[e.Record]:
        """For the page's timeline, with other boards' times as our clock has them."""
        now, journal = self._clock.now(), self._journal
        own = map(wire.decode_record, journal.latest(self._keeper.state.seq, TIMELINE))
        heard = (replace(r, time=now.iso(r.at)) for r in journal.history.heard(TIMELINE))
        return sorted((*own, *heard), key=lambda record: record.at)

    def _embed(self, stack: ExitStack, broker: Endpoint) -> Endpoint:
        port = stack.enter_context(embedded_broker(self._config.mqtt.port))
        with suppress(OSError):  # only `status` and `send` need it
            (self._config.station.data_dir / PORT_FILE).write_text(f"{port}\n")
        return replace(broker, port=port)

    def _submit(self, source: e.Source, given: i.Input) -> None:
        self._queue.put(Message(given, source))

    def _reader_report(self, report: i.Input) -> None:
        self._submit("station" if isinstance(report, i.ReaderHealth) else "tag", report)

    def _trouble(self, kind: str, text: str | None) -> None:
        self._submit("station", i.Trouble(kind, text))

    def _command(self, source: e.Source, command_id: str, command: Command, reply: Reply) -> None:
        self._queue.put(Message(command, source, command_id, reply))

    def _alive(self) -> bool:
        return time.monotonic() - self._beat < STALLED_AFTER

    def _loop(self) -> None:
        tidied = 0.0
        while not self._stopping:
            self._beat = time.monotonic()
            if self._beat - tidied >= HOUSEKEEPING:
                tidied = self._beat
                self._housekeeping()
            if self._link.mailbox or self._clock.now().at >= self._exchange.wake_at:
                self._trade()
            wait = min(HOUSEKEEPING, (self._exchange.wake_at - self._clock.now().at) / 1000)
            wait = 0.001 if self._link.mailbox else max(0.001, wait)
            if self._wake_at is not None:
                wait = min(wait, (self._wake_at - self._clock.now().at) / 1000)
            if wait <= 0:  # a deadline goes before whatever is queued
                self._handle(Message(i.Tick(), "clock"))
                continue
            with suppress(Empty):
                if message := self._queue.get(timeout=wait):
                    self._handle(message)

    def _trade(self) -> None:
        """Read other stations' messages, for no longer than an alarm can wait."""
        until, records = time.monotonic() + MAIL_TIME, None
        try:
            while time.monotonic() < until and (mail := self._link.mailbox.collect()):
                self._exchange.receive(*mail, self._clock.now().at)
            now = self._clock.now()
            records = self._keeper.hear(self._exchange.turn(now.at), now)
        except Exception:  # the board must stand alone, whatever it is sent
            log.exception("could not take in another station's word")
            text = "The station failed to take in another's word. Check the boards by radio."
            self._trouble("software_fault", text)
        if records is not None:
            self._show(records, now)
            self._wake_at = next_moment(self._keeper.rules, self._keeper.state, now)
            self._report_journal()
        self._exchange.speak(self._clock.now().at)

    def _drain(self) -> None:
        """A press or placement made just before the stop still counts."""
        for _ in range(self._queue.qsize()):
            if message := self._queue.get():
                self._handle(message)

    def _housekeeping(self) -> None:
        if self._clock.follow_wall():
            self._handle(Message(i.ClockChanged(self._clock.anchor), "clock"))
        self._journal.save()
        self._report_journal()

    def _reload_failed(self, problem: str) -> None:
        text = f"The lists were not reloaded, and the old ones stay in use. {problem}"
        self._trouble("roster_fault", text)

    def _handle(self, message: Message | Directory) -> None:
        if isinstance(message, Directory):
            self._keeper.rules = replace(self._keeper.rules, directory=message)
            self._bank.report_again()  # a resting tag may be known now
            message = Message(i.ListsLoaded(), "station")
        self._decide(message)
        self._report_journal()

    def _report_journal(self) -> None:
        if self._journal.fault != self._keeper.state.troubles.get("journal_fault"):
            self._decide(Message(i.Trouble("journal_fault", self._journal.fault), "station"))

    def _decide(self, message: Message) -> None:
        command_id, digest = message.command_id, ""
        if command_id is not None and message.reply:
            digest = _digest(message.given)
            if earlier := self._journal.outcome(command_id):
                reused = "This id was already used for another command. Send a new id."
                message.reply(command_id, earlier.error if earlier.digest == digest else reused)
                return
        now = self._clock.now()
        try:
            result = _too_late(message) or self._keeper.decide(message.given, message.source, now)
        except Exception:
            if message.source in ("clock", "station"):
                raise  # the timers themselves are broken, so the station must not look alive
            # One input that meets a bug must not take everyone else off the board.
            log.exception("could not handle %r", message.given)
            text = "The station failed to handle a tag, button or command. Check the board by eye."
            self._trouble("software_fault", text)
            result = Refusal("The station failed to handle this command; see its log.")
        error, records = (str(result), []) if isinstance(result, Refusal) else (None, result)
        command = None if command_id is None else (command_id, Outcome(digest, error))
        self._keeper.commit(records, command)
        if records:
            self._show(records, now)
            self._exchange.speak(now.at)
        if heard := "failed" if error and message.source == "button" else cue(records):
            self._panel.cue(heard)
        if error is None:
            self._wake_at = next_moment(self._keeper.rules, self._keeper.state, now)
        if message.reply:
            message.reply(command_id, error)

    def _show(self, records: list[e.Record], now: Now) -> None:
        rules, state = self._keeper.rules, self._keeper.state
        self._link.nudge()
        picture = view(rules, state, now)
        if self._shown is None or replace(self._shown, time=picture.time) != picture:
            self._shown = picture
            for display in self._displays:
                display.show(picture)
        self._bank.write(orders(rules, state))
        _log(records)


def _too_late(message: Message) -> Refusal | None:
    """A PAR that waited out a stall would answer what fell due meanwhile, and run on too long."""
    match message.given:
        case AnswerPar() | AnswerForSelf() | i.SlotButton(down=True) | i.IncidentButton(held=False):
            if time.monotonic() - message.made > STALLED_AFTER:
                return Refusal("The station had stalled. Give that PAR again, with a new id.")
    return None


def _digest(command: i.Input) -> str:
    """Of what was given, so that it stays the same when a later release adds optional keys."""
    assert isinstance(command, Command)
    given = wire.adapter(type(command)).dump_json(command, exclude_defaults=True)
    return sha256(command.DO.encode() + given).hexdigest()[:16]


def _log(records: list[e.Record]) -> None:
    for record in records:
        if isinstance(record.event, e.AlertRaised):
            log.warning("%s", record.event.text)
        elif isinstance(record.event, e.CrewAssigned):
            log.info("%s is assigned to %s", record.event.crew, record.event.assignment)
        else:
            log.debug("%r", record.event)
