"""This module turns inputs into events, stores the events and applies them to the state.

An input, such as an NFC tag's tap or a command, is first decided, which gives events. The events
are then stored in the journal (the file of events), and only then applied to the state, which the
journal's `history` keeps. A record is an event with its time and origin.

A station is one running copy of this program, and its peers are the other stations. `rules` holds
the settings that decisions consult, and its `neighbours` is what peers last said of themselves.
"""

import sqlite3
from dataclasses import replace

from station.core import events as e, inputs as i
from station.core.decide import Decision, decide
from station.core.model import Now
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Refusal
from station.core.view import View, view
from station.peers.exchange import PeerExchange, PeerUpdate
from station.records.journal import Journal
from station.records.store import CommandOutcome, new_id


class Engine:
    """The engine turns inputs and peers' events into stored events and a new state."""

    def __init__(self, rules: Rules, journal: Journal) -> None:
        # `run_id` is an id that is new at each start of the program.
        self.rules = replace(rules, journal_id=journal.id, run_id=new_id())
        self._journal = journal
        # This is the next deadline, in monotonic milliseconds, at which the caller must tell the
        # engine that time has passed.
        self.wake_at: int | None = None
        self._last_decision: Decision | None = None
        self._last_view: tuple[Rules, State, Now, View] | None = None

    @property
    def state(self) -> State:
        return self._journal.history.state

    def view(self, now: Now) -> View:
        """Return the state as it is shown. Asking again with nothing changed costs nothing."""
        match self._last_view:
            case (rules, state, then, built) if (
                rules is self.rules and state is self.state and then == now
            ):
                return built
        built = view(self.rules, self.state, now)
        self._last_view = (self.rules, self.state, now, built)
        return built

    def decide(self, given: i.Input, source: e.Source, now: Now) -> list[e.Record] | Refusal:
        """Return the events that an input causes, or the reason for refusing the input.

        `given` is the input, and `source` is where it came from, such as "tag" or "button". The
        caller must `commit` the events before it uses the engine for anything else.
        """
        if isinstance(result := decide(self.rules, self.state, given, source, now), Refusal):
            return result
        self.wake_at, self._last_decision = result.wake_at, result
        return result.records

    def commit(
        self, records: list[e.Record], command: tuple[str, CommandOutcome] | None = None
    ) -> None:
        """Store the events, with the id and outcome of any command, and apply them to the state."""
        self._journal.append(records, command)
        # Deciding has applied these events once, and worked out everyone's status from the result.
        decision, self._last_decision = self._last_decision, None
        applied = decision.state if decision and decision.records is records else None
        self._journal.history.append(records, applied)

    def take_in(self, exchange: PeerExchange, now: Now) -> list[e.Record] | None:
        """Apply what the exchange with other stations has gathered, as `apply_peer_update` does."""
        try:
            return self.apply_peer_update(exchange.poll(now.at), now)
        except (sqlite3.Error, OSError):  # The disk is at fault, and not the events.
            exchange.fetch_again()
            raise

    def apply_peer_update(self, update: PeerUpdate, now: Now) -> list[e.Record] | None:
        """Apply and store what has arrived from other stations.

        Return this station's own resulting events, or None if nothing was new. Peers' events are
        tried out before they are stored, because a stored event that met a bug would meet it at
        every start.
        """
        if not update.events and update.neighbours == self.rules.neighbours:
            return None
        # Peers' events are filed under the number of the last snapshot, the summary event that is
        # written between incidents.
        old_rules, snapshot_seq = self.rules, self.state.snapshot_seq
        self.rules = replace(old_rules, neighbours=update.neighbours)
        try:
            # `hear` applies peers' events. The view is built here to see that building it works.
            self._journal.history.hear([received.record for received in update.events])
            self.view(now)
            # The ids are of the crews and people whose timers a peer set at an unknown time.
            peers_changed = i.PeersChanged(update.unknown_age_ids)
            records = self.decide(peers_changed, source="station", now=now)
            assert not isinstance(records, Refusal)
        except Exception:
            self.rules = old_rules
            if update.events:
                self._journal.rebuild()  # This undoes `hear`, from the events held before it.
            raise
        self._journal.add_peer_events(snapshot_seq, update.events)
        self.commit(records)
        return records
