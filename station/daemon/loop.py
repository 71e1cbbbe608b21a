"""This module is the main loop, the only thread that changes the station's state.

For each input the loop decides which events follow, stores them in the journal, applies them to the
state, and shows the new view (the state as people see it). Other threads only put inputs on the
queue and read finished views. A record is an event with its time and origin. Station time, which is
`now.at` and every `wake_at` (when something next needs attention), is in monotonic milliseconds.

A station is one running copy of this program: a board, which tracks crews at the command post, or a
rig, which rides in a fire engine. Its peers are the other stations. A passport is an NFC card that
stands for a crew. A trouble is a fault of the station itself, which is shown as an alert.
"""

import logging
import time
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Protocol

from station import wire
from station.calls_for_help import CALLS_FOR_HELP
from station.clock import Clock
from station.core import events as e, inputs as i
from station.core.cues import choose_cue
from station.core.dispatch import Command
from station.core.model import Now
from station.core.par.answers import AnswerForSelf, AnswerPar
from station.core.par.relay import RelayPar
from station.core.rig.passports import pending_writes
from station.core.rules import Directory
from station.core.transaction import Refusal
from station.core.view import View
from station.daemon.engine import Engine
from station.daemon.queue import InputQueue, QueuedInput, Task
from station.host.notify import Notifier
from station.mqtt.link import MqttLink
from station.panel.panel import Panel
from station.peers.exchange import PeerExchange
from station.readers.pool import ReaderPool
from station.records.journal import Journal
from station.records.store import CommandOutcome

HOUSEKEEPING_SECONDS = 0.5
PEER_READ_SECONDS = 0.05  # the longest that one pass of the loop spends reading peers' messages
log = logging.getLogger(__name__)


class Display(Protocol):
    """A display is anything that shows views: the panel, the MQTT link or the web page."""

    def start(self) -> None: ...
    def show(self, view: View) -> None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Components:
    """These are the pieces of a running station that the main loop drives."""

    engine: Engine  # decides inputs, and holds the state and the rules (the settings)
    journal: Journal  # the file of events
    clock: Clock
    link: MqttLink  # the connection to the MQTT broker
    panel: Panel  # the lights, buttons and sounder
    pool: ReaderPool  # the NFC tag readers
    notifier: Notifier  # talks to systemd
    displays: list[Display]


class MainLoop:
    """The main loop handles queued inputs, deadlines and peers' messages, one at a time."""

    def __init__(self, queue: InputQueue, components: Components) -> None:
        self._queue, self._components = queue, components
        self._engine = components.engine
        self._journal = components.journal
        self._clock = components.clock
        self._mailbox = components.link.mailbox  # true while a peer's message is waiting
        # The exchange fetches peers' events, and announces this station to them.
        self._exchange = PeerExchange(
            components.engine.rules, components.journal, self._mailbox, self._station_time
        )
        self._shown_view: View | None = None

    @property
    def _station_time(self) -> int:
        return self._clock.now().at

    def run(self) -> None:
        """Serve inputs and deadlines until the queue is told to stop."""
        last_housekeeping = 0.0
        while not self._queue.stopping:
            if time.monotonic() - last_housekeeping >= HOUSEKEEPING_SECONDS:
                last_housekeeping = time.monotonic()
                self.feed_watchdogs()
                self._housekeeping()
            if self._mailbox or self._station_time >= self._exchange.wake_at:
                self._exchange_with_peers()
            wait_seconds = min(
                last_housekeeping + HOUSEKEEPING_SECONDS - time.monotonic(),
                (self._exchange.wake_at - self._station_time) / 1000,
            )
            wait_seconds = 0.001 if self._mailbox else max(0.001, wait_seconds)
            if self._engine.wake_at is not None:
                wait_seconds = min(wait_seconds, (self._engine.wake_at - self._station_time) / 1000)
            if wait_seconds <= 0:  # A deadline goes before whatever is queued.
                self.handle(QueuedInput(i.Tick(), source="clock"))  # Time has passed.
            elif message := self._queue.take(wait_seconds):
                began = time.monotonic()
                self.handle(message)
                self._queue.record_handling_time(time.monotonic() - began)

    def feed_watchdogs(self) -> None:
        """Feed the three watchdogs: the queue's heartbeat, systemd's and the panel's.

        The panel's is a hardware timer that turns the lights off when it is no longer pulsed.
        Only this loop feeds them, so that they all notice if it stalls.
        """
        self._queue.last_heartbeat = time.monotonic()
        self._components.notifier.say("WATCHDOG=1")
        self._components.panel.pulse()

    def finish(self) -> None:
        """Handle what is still queued, so that a last press or tap counts, and record the stop."""
        for _ in range(len(self._queue)):
            if message := self._queue.take(timeout=0):
                self.handle(message)
        self.handle(QueuedInput(i.Stopping(), source="station"))

    def _exchange_with_peers(self) -> None:
        """Take in peers' messages and answer them, for no longer than an alarm can wait."""
        deadline, records = time.monotonic() + PEER_READ_SECONDS, None
        try:
            while time.monotonic() < deadline and (incoming := self._mailbox.take_incoming()):
                topic, payload = incoming
                self._exchange.receive(topic, payload, self._station_time)
            now = self._clock.now()
            # The records are this station's own resulting events, or None if nothing was new.
            records = self._engine.take_in(self._exchange, now)
        except Exception:  # The board must keep working, whatever it is sent.
            log.exception("could not take in another station's word")
            text = "The station failed to take in another's word. Check the boards by radio."
            self._queue.report_trouble("software_fault", text)
        if records is not None:
            self._show(records, now)
            self._report_journal_fault()
        self._exchange.announce(self._station_time)

    def _housekeeping(self) -> None:
        """Record any change of the wall clock, and save whatever the journal has not yet stored."""
        if self._clock.follow_wall_clock():  # The anchor ties station time to the wall clock.
            self.handle(QueuedInput(i.ClockChanged(self._clock.anchor), source="clock"))
        self._journal.save()
        # The mark is the last event's number, kept in another file so that a lost end is noticed.
        self._journal.sync_mark()
        self._report_journal_fault()

    def handle(self, message: QueuedInput | Directory | Task) -> None:
        """Handle one input, a newly loaded directory of people and passports, or a task."""
        if isinstance(message, Task):
            message.run()
            self._show([], self._clock.now())
            return
        if isinstance(message, Directory):
            self._engine.rules = replace(self._engine.rules, directory=message)
            # Readers report their tags again, because the new directory may name an unknown one.
            self._components.pool.report_again()
            message = QueuedInput(i.ListsLoaded(), source="station")
        self._process_input(message)
        self._report_journal_fault()

    def _report_journal_fault(self) -> None:
        """Raise or clear the trouble that says why the journal cannot store events."""
        if self._journal.fault != self._engine.state.troubles.get("journal_fault"):
            self._process_input(
                QueuedInput(i.Trouble("journal_fault", self._journal.fault), source="station")
            )

    def _process_input(self, message: QueuedInput) -> None:
        """Decide, store, show and reply to one input. A repeated command gets its first reply.

        `message.given` is the input itself. The journal keeps each command's outcome under its id:
        the digest (hash) of the command, and the error if it was refused.
        """
        command_id = outcome_key = message.command_id
        digest = ""
        if command_id is not None and message.reply:
            digest = _digest(message.given)
            earlier = self._journal.command_outcome(command_id)
            if earlier and earlier.digest != digest and isinstance(message.given, CALLS_FOR_HELP):
                # A call for help (a mayday, an evacuation or a missing person) is carried out even
                # if its id was used for another command. It is stored under the id and the digest,
                # so that a repeat still acts only once.
                earlier = self._journal.command_outcome(outcome_key := f"{command_id}\n{digest}")
            if earlier:
                reused = "This id was already used for another command. Send a new id."
                message.reply(command_id, earlier.error if earlier.digest == digest else reused)
                return
        now = self._clock.now()
        try:
            result = _refuse_stale_answer(message) or self._engine.decide(
                message.given, message.source, now
            )
        except Exception:
            if message.source in ("clock", "station"):
                raise  # The timers themselves are broken, so the station must not look alive.
            # One input that meets a bug must not take everyone else off the board.
            log.exception("could not handle %r", message.given)
            text = "The station failed to handle a tag, button or command. Check the board by eye."
            self._queue.report_trouble("software_fault", text)
            result = Refusal("The station failed to handle this command; see its log.")
        error, records = (str(result), []) if isinstance(result, Refusal) else (None, result)
        command = None if outcome_key is None else (outcome_key, CommandOutcome(digest, error))
        self._engine.commit(records, command)
        if records:
            self._show(records, now)
            self._exchange.announce(now.at)
        # A cue is the one-off beep and flash that answers a tap or a press.
        if cue_name := "failed" if error and message.source == "button" else choose_cue(records):
            self._components.panel.cue(cue_name)
        if message.reply:
            message.reply(command_id, error)

    def _show(self, records: list[e.Record], now: Now) -> None:
        """Pass new events and any changed view to the displays, the readers and the log."""
        rules, state = self._engine.rules, self._engine.state
        self._components.link.events_stored(records)
        new_view = self._engine.view(now)
        if self._shown_view is None or replace(self._shown_view, time=new_view.time) != new_view:
            self._shown_view = new_view
            for display in self._components.displays:
                display.show(new_view)
        # A rig writes its present crew list to any out-of-date passport on its readers.
        self._components.pool.write(pending_writes(rules, state))
        _log_events(records)


def _refuse_stale_answer(message: QueuedInput) -> Refusal | None:
    """Refuse a PAR answer that waited in the queue while the station was stalled.

    A PAR (personnel accountability report) is a leader's word, due at intervals, that the whole
    crew is accounted for. A stale answer would also cover a PAR that fell due meanwhile, and would
    set the next deadline too late.
    """
    # A PAR is answered by pressing the button of a crew's slot (its position on a board), by a
    # short press of a rig's incident button, or by a command: for a crew, for one person, or
    # relayed by a supervisor.
    match message.given:
        case i.SlotButton(down=True) | i.IncidentButton(held=False):
            answers = True
        case given:
            answers = isinstance(given, AnswerPar | AnswerForSelf | RelayPar)
    if answers and message.stale:
        return Refusal("The station had stalled. Give that PAR again, with a new id.")
    return None


def _digest(command: i.Input) -> str:
    """Return a hash that tells a repeated command from a different one with the same id.

    Default values are left out, so the hash stays the same when a later release adds optional keys.
    """
    assert isinstance(command, Command)
    command_name = command.DO
    fields_json = wire.adapter(type(command)).dump_json(command, exclude_defaults=True)
    return sha256(command_name.encode() + fields_json).hexdigest()[:16]


def _log_events(records: list[e.Record]) -> None:
    for record in records:
        if isinstance(record.event, e.AlertRaised):
            log.warning("%s", record.event.text)
        elif isinstance(record.event, e.CrewAssigned):
            log.info("%s is assigned to %s", record.event.crew, record.event.assignment)
        else:
            log.debug("%r", record.event)
