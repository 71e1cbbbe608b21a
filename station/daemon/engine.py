"""The rules, the journal and the state, kept in step: decide, store, apply."""

from dataclasses import replace

from station.core import events as e
from station.core import inputs as i
from station.core.decide import decide
from station.core.model import Now
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Refusal
from station.core.view import view
from station.peers.exchange import PeerNews
from station.records.journal import Journal
from station.records.store import CommandOutcome, new_id


class Engine:
    def __init__(self, rules: Rules, journal: Journal) -> None:
        self.rules = replace(rules, journal=journal.id, run=new_id())
        self._journal = journal
        self.wake_at: int | None = None

    @property
    def state(self) -> State:
        return self._journal.history.state

    def decide(self, given: i.Input, source: e.Source, now: Now) -> list[e.Record] | Refusal:
        """Commit what it gives, before anything else."""
        if isinstance(result := decide(self.rules, self.state, given, source, now), Refusal):
            return result
        self.wake_at = result.wake_at
        return result.records

    def commit(
        self, records: list[e.Record], command: tuple[str, CommandOutcome] | None = None
    ) -> None:
        self._journal.append(records, command)
        self._journal.history.append(records)

    def hear(self, news: PeerNews, now: Now) -> list[e.Record] | None:
        """Gives this station's own events that follow from the news, or None if there was none.

        It is tried out before it is stored: an event that met a bug would meet it at every start.
        """
        if not news.events and news.neighbours == self.rules.neighbours:
            return None
        rules, log_start = self.rules, self.state.summary_seq
        self.rules = replace(rules, neighbours=news.neighbours)
        try:
            self._journal.history.hear([received.record for received in news.events])
            view(self.rules, self.state, now)
            records = self.decide(i.PeersChanged(news.unaged), "station", now)
            assert not isinstance(records, Refusal)
        except Exception:
            self.rules = rules
            if news.events:
                self._journal.rebuild()
            raise
        self._journal.add_heard(log_start, news.events)
        self.commit(records)
        return records
