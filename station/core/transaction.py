"""A decision in the making: each rule sees the state that the rules before it left."""

from dataclasses import fields

from station.core import assignments
from station.core import events as e
from station.core.apply import apply
from station.core.crew import Crew
from station.core.dispatch import HANDLERS
from station.core.inputs import Input
from station.core.model import Assignment, Now
from station.core.rules import RigRules, Rules
from station.core.sharing.stamps import Stamp
from station.core.state import Incident, Snapshot, State
from station.errors import suggest


class Refusal(Exception):
    """A command that cannot be carried out. The whole draft is thrown away."""


class Transaction:
    def __init__(self, rules: Rules, state: State, now: Now) -> None:
        self.rules = rules
        self.began = self.state = state
        self.now = now
        self.source: e.Source = "clock"
        self.records: list[e.Record] = []

    def dispatch(self, given: Input) -> None:
        """The one way to a rule. Cards and buttons give the same commands as the page and MQTT."""
        if (handler := HANDLERS[self.rules.role].get(type(given))) is None:
            rules = self.rules
            raise Refusal(f"{rules.station} is a {rules.role}, and does not take that command.")
        handler(self, given)

    def attempt(self, given: Input) -> str | None:
        """Dispatch it as one part of a decision. If it is refused, undo that part and say why."""
        state, done = self.state, len(self.records)
        try:
            self.dispatch(given)
        except Refusal as refusal:
            self.state = state
            del self.records[done:]
            return str(refusal)
        return None

    def emit(self, event: e.Event) -> None:
        rules, state = self.rules, self.state
        seq, part = state.seq + 1, state.part
        if isinstance(event, e.IncidentStarted) or (part and not part.startswith(f"{rules.run}-")):
            part = f"{rules.run}-{seq}"
        seen = state.seen if isinstance(event, e.SharedEvent) else {}
        stamp = Stamp(rules.station, rules.journal, seq, state.tick + 1, part, seen)
        record = e.Record(stamp, self.now.at, self.now.iso(), self.source, event)
        self.state = apply(state, record)
        self.records.append(record)

    def new_id(self) -> str:
        """For what the next event makes. No other station, nor this one's earlier self, has it."""
        return f"{self.rules.run[:4]}-{self.state.seq + 1}"

    @property
    def rig(self) -> RigRules:
        assert self.rules.rig is not None
        return self.rules.rig

    def crew(self, crew_id: str) -> Crew:
        """The crew that a command names, which must be on scene."""
        if crew_id not in self.state.crews:
            hint = suggest(crew_id, self.state.crews)
            raise Refusal(f'Crew "{crew_id}" is not on scene. {hint}')
        return self.state.crews[crew_id]

    def crews_of(self, person: str, crew_id: str | None = None) -> list[Crew]:
        """The crews of a person whom a command names, who must be on scene, or on that crew."""
        crews = self.state.crews.values() if crew_id is None else [self.crew(crew_id)]
        if found := [crew for crew in crews if crew.has(person)]:
            return found
        hint = suggest(person, (member.person.id for crew in crews for member in crew.members))
        raise Refusal(f'"{person}" is not on {crew_id or "scene"}. {hint}')

    def assignment(self, name: str) -> Assignment:
        known = assignments.all_known(self.rules, self.state)
        if name not in known:
            raise Refusal(f'There is no assignment "{name}". {suggest(name, known)}')
        return known[name]

    @property
    def slots(self) -> dict[str, str]:
        return assignments.by_slot(self.rules, self.state)

    @property
    def incident(self) -> Incident:
        if not self.state.incident.is_open:
            raise Refusal("No incident is open.")
        return self.state.incident

    def open_incident(self, name: str | None = None, drill: bool | None = False) -> None:
        """Unless one is open already."""
        if not self.state.incident.is_open:
            if self.state.part:
                self.summarise()
            # The sequence number keeps ids apart when the wall clock repeats itself.
            stamp = "".join(c for c in self.now.iso()[:16] if c not in "-:")
            incident = f"{self.rules.station}-{stamp}-{self.state.seq + 1}"
            level = 1 if self.rules.rig else 2
            self.emit(e.IncidentStarted(incident, name, level, drill, self.now.trusted))

    def summarise(self) -> None:
        """Close the books between incidents. Nothing from before this is read again at a start."""
        if self.state.seen and not any(isinstance(r.event, e.IncidentLeft) for r in self.records):
            self.emit(e.IncidentLeft(self.state.closed or "", None))
        lasting = {field.name: getattr(self.state, field.name) for field in fields(Snapshot)}
        self.emit(e.StationSummary(Snapshot(**lasting)))
