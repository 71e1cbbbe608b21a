"""The one loop that owns the state: decide, store, apply, show.

Every other thread only puts inputs on the queue and reads finished views.
"""

import logging
import time
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Protocol

from station import wire
from station.clock import Clock
from station.core import events as e
from station.core import inputs as i
from station.core.cues import cue
from station.core.dispatch import Command
from station.core.model import Now
from station.core.par.answers import AnswerForSelf, AnswerPar
from station.core.rig.passports import pending_writes
from station.core.rules import Directory
from station.core.transaction import Refusal
from station.core.view import View, view
from station.daemon.engine import Engine
from station.daemon.queue import InputQueue, QueuedInput
from station.distress import CALLS_FOR_HELP
from station.host.notify import Notifier
from station.mqtt.link import MqttLink
from station.panel.panel import Panel
from station.peers.exchange import PeerExchange
from station.readers.pool import ReaderPool
from station.records.journal import Journal
from station.records.store import CommandOutcome

HOUSEKEEPING = 0.5
MAIL_TIME = 0.05
log = logging.getLogger(__name__)


class Display(Protocol):
    def start(self) -> None: ...
    def show(self, view: View) -> None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Components:
    engine: Engine
    journal: Journal
    clock: Clock
    link: MqttLink
    panel: Panel
    pool: ReaderPool
    notifier: Notifier
    displays: list[Display]


class MainLoop:
    def __init__(self, queue: InputQueue, parts: Components) -> None:
        self._queue, self._parts = queue, parts
        self._engine, self._journal, self._clock = parts.engine, parts.journal, parts.clock
        self._mailbox = parts.link.mailbox
        self._exchange = PeerExchange(parts.engine.rules, parts.journal, self._mailbox, self._at)
        self._shown: View | None = None

    @property
    def _at(self) -> int:
        return self._clock.now().at

    def run(self) -> None:
        tidied = 0.0
        while not self._queue.stopping:
            if time.monotonic() - tidied >= HOUSEKEEPING:
                tidied = time.monotonic()
                self.beat()
                self._housekeeping()
            if self._mailbox or self._at >= self._exchange.wake_at:
                self._trade()
            wait = min(
                tidied + HOUSEKEEPING - time.monotonic(), (self._exchange.wake_at - self._at) / 1000
            )
            wait = 0.001 if self._mailbox else max(0.001, wait)
            if self._engine.wake_at is not None:
                wait = min(wait, (self._engine.wake_at - self._at) / 1000)
            if wait <= 0:  # a deadline goes before whatever is queued
                self.handle(QueuedInput(i.Tick(), "clock"))
            elif message := self._queue.take(wait):
                began = time.monotonic()
                self.handle(message)
                self._queue.took(time.monotonic() - began)

    def beat(self) -> None:
        """Only this loop feeds the three watchdogs: ours, systemd's and the lights' timer."""
        self._queue.beat = time.monotonic()
        self._parts.notifier.say("WATCHDOG=1")
        self._parts.panel.pulse()

    def finish(self) -> None:
        """A press or placement made just before the stop still counts."""
        for _ in range(len(self._queue)):
            if message := self._queue.take(0):
                self.handle(message)
        self.handle(QueuedInput(i.Stopping(), "station"))

    def _trade(self) -> None:
        """Read other stations' messages, for no longer than an alarm can wait."""
        until, records = time.monotonic() + MAIL_TIME, None
        try:
            while time.monotonic() < until and (mail := self._mailbox.collect()):
                self._exchange.receive(*mail, self._at)
            now = self._clock.now()
            records = self._engine.hear(self._exchange.turn(now.at), now)
        except Exception:  # the board must stand alone, whatever it is sent
            log.exception("could not take in another station's word")
            text = "The station failed to take in another's word. Check the boards by radio."
            self._queue.trouble("software_fault", text)
        if records is not None:
            self._show(records, now)
            self._report_journal()
        self._exchange.speak(self._at)

    def _housekeeping(self) -> None:
        if self._clock.follow_wall():
            self.handle(QueuedInput(i.ClockChanged(self._clock.anchor), "clock"))
        self._journal.save()
        self._report_journal()

    def handle(self, message: QueuedInput | Directory) -> None:
        if isinstance(message, Directory):
            self._engine.rules = replace(self._engine.rules, directory=message)
            self._parts.pool.report_again()  # a resting tag may be known now
            message = QueuedInput(i.ListsLoaded(), "station")
        self._decide(message)
        self._report_journal()

    def _report_journal(self) -> None:
        if self._journal.fault != self._engine.state.troubles.get("journal_fault"):
            self._decide(QueuedInput(i.Trouble("journal_fault", self._journal.fault), "station"))

    def _decide(self, message: QueuedInput) -> None:
        command_id = stored_as = message.command_id
        digest = ""
        if command_id is not None and message.reply:
            digest = _digest(message.given)
            earlier = self._journal.outcome(command_id)
            if earlier and earlier.digest != digest and isinstance(message.given, CALLS_FOR_HELP):
                # It is raised under the used id, and a repeat of it still acts only once.
                earlier = self._journal.outcome(stored_as := f"{command_id}\n{digest}")
            if earlier:
                reused = "This id was already used for another command. Send a new id."
                message.reply(command_id, earlier.error if earlier.digest == digest else reused)
                return
        now = self._clock.now()
        try:
            result = _too_late(message) or self._engine.decide(message.given, message.source, now)
        except Exception:
            if message.source in ("clock", "station"):
                raise  # the timers themselves are broken, so the station must not look alive
            # One input that meets a bug must not take everyone else off the board.
            log.exception("could not handle %r", message.given)
            text = "The station failed to handle a tag, button or command. Check the board by eye."
            self._queue.trouble("software_fault", text)
            result = Refusal("The station failed to handle this command; see its log.")
        error, records = (str(result), []) if isinstance(result, Refusal) else (None, result)
        command = None if stored_as is None else (stored_as, CommandOutcome(digest, error))
        self._engine.commit(records, command)
        if records:
            self._show(records, now)
            self._exchange.speak(now.at)
        if heard := "failed" if error and message.source == "button" else cue(records):
            self._parts.panel.cue(heard)
        if message.reply:
            message.reply(command_id, error)

    def _show(self, records: list[e.Record], now: Now) -> None:
        rules, state = self._engine.rules, self._engine.state
        self._parts.link.stored(records)
        picture = view(rules, state, now)
        if self._shown is None or replace(self._shown, time=picture.time) != picture:
            self._shown = picture
            for display in self._parts.displays:
                display.show(picture)
        self._parts.pool.write(pending_writes(rules, state))
        _log(records)


def _too_late(message: QueuedInput) -> Refusal | None:
    """A PAR that waited out a stall would answer what fell due meanwhile, and run on too long."""
    match message.given:
        case AnswerPar() | AnswerForSelf() | i.SlotButton(down=True) | i.IncidentButton(held=False):
            if message.stale:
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
