"""One decision while it is being made: the events so far, and the state that they lead to.

A rule is a function that turns an input into events, while `Rules` holds the station's settings. A
station is one running copy of this program: a board at the command post, or a rig in a fire engine.
Several boards can share one incident. A snapshot is an event that holds all that outlives an
incident.

An assignment is a place or a job for crews. `rules.journal_id` is the id of this station's file of
events. `now.at` is monotonic time in milliseconds, and `now.iso()` the wall-clock time as text.
"""

from dataclasses import fields

from station.core import assignments, events as e
from station.core.apply import apply
from station.core.crew import Crew
from station.core.dispatch import HANDLERS
from station.core.incident_state import Incident
from station.core.inputs import Input
from station.core.model import Assignment, Now
from station.core.rules import RigRules, Rules
from station.core.sharing.stamps import Stamp
from station.core.state import Snapshot, State
from station.errors import suggest


class Refusal(Exception):
    """A command cannot be carried out, so none of its events is kept. The message is for users."""


class Transaction:
    """What every rule is given, to read the state and to emit events.

    Each event is applied at once, so a rule sees the state that the rules before it left.
    `state_before` is the state before the decision, `state` the current one, `records` the events
    emitted so far, and `source` what the next event is recorded as coming from.
    """

    def __init__(self, rules: Rules, state: State, now: Now) -> None:
        self.rules = rules
        self.state_before = self.state = state
        self.now = now
        self.source: e.Source = "clock"
        self.records: list[e.Record] = []

    def dispatch(self, given: Input) -> None:
        """Run the rule for the given input, or refuse if this kind of station has none."""
        # `HANDLERS` has the rule for each type of input, by the station's role: board or rig.
        if (handler := HANDLERS[self.rules.role].get(type(given))) is None:
            rules = self.rules
            raise Refusal(f"{rules.station} is a {rules.role}, and does not take that command.")
        handler(self, given)

    def attempt(self, given: Input) -> str | None:
        """Dispatch an input. If it is refused, undo only its own events and return the reason."""
        saved_state, saved_count = self.state, len(self.records)
        try:
            self.dispatch(given)
        except Refusal as refusal:
            self.state = saved_state
            del self.records[saved_count:]
            return str(refusal)
        return None

    def emit(self, event: e.Event) -> None:
        """Stamp the event, apply it to the state, and add it to the decision's records."""
        rules, state = self.rules, self.state
        # `seq` is the event's number in this station's file. `part` is the id of a stretch of the
        # file: the events of one incident in one run of the program, which `run_id` identifies.
        seq, part = state.seq + 1, state.part
        restarted = part and not part.startswith(f"{rules.run_id}-")
        if isinstance(event, e.IncidentStarted) or restarted:
            part = f"{rules.run_id}-{seq}"
        # A `SharedEvent` goes to the other boards, so its stamp says which of their events had been
        # seen here. `tick` is a Lamport clock, which puts all boards' events in one order.
        seen = state.seen if isinstance(event, e.SharedEvent) else {}
        stamp = Stamp(rules.station, rules.journal_id, seq, state.tick + 1, part, seen)
        record = e.Record(stamp, self.now.at, self.now.iso(), self.source, event)
        self.state = apply(state, record)
        self.records.append(record)

    def new_id(self) -> str:
        """Return an id for something that the next event creates.

        No other station, and no earlier run of this one, has the same id.
        """
        return f"{self.rules.run_id[:4]}-{self.state.seq + 1}"

    @property
    def rig(self) -> RigRules:
        """The rig's settings. Only a rig's rules may ask for them."""
        assert self.rules.rig is not None
        return self.rules.rig

    def crew(self, crew_id: str) -> Crew:
        """Return the crew that a command names, or refuse if it is not on scene."""
        if crew_id not in self.state.crews:
            # `suggest` gives a sentence such as 'Did you mean "E91"?', or lists the choices.
            hint = suggest(crew_id, self.state.crews)
            raise Refusal(f'Crew "{crew_id}" is not on scene. {hint}')
        return self.state.crews[crew_id]

    def require_crews_of(self, person: str, crew_id: str | None = None) -> list[Crew]:
        """Return a person's crews, or only the crew given. Refuse if the person is on none."""
        crews = self.state.crews.values() if crew_id is None else [self.crew(crew_id)]
        if found := [crew for crew in crews if crew.has(person)]:
            return found
        hint = suggest(person, (member.person.id for crew in crews for member in crew.members))
        raise Refusal(f'"{person}" is not on {crew_id or "scene"}. {hint}')

    def assignment(self, name: str) -> Assignment:
        """Return the assignment that a command names, or refuse if there is none."""
        known = assignments.all_known(self.rules, self.state)
        if name not in known:
            raise Refusal(f'There is no assignment "{name}". {suggest(name, known)}')
        return known[name]

    @property
    def slots(self) -> dict[str, str]:
        """The name of the assignment that each slot (a board's tag reader) stands for now."""
        return assignments.by_slot(self.rules, self.state)

    def require_incident(self) -> Incident:
        """Return the open incident, or refuse the command if none is open."""
        if not self.state.incident.is_open:
            raise Refusal("No incident is open.")
        return self.state.incident

    def open_incident(self, name: str | None = None, drill: bool | None = False) -> None:
        """Open an incident, unless one is open already.

        `drill` is None if it opens only so that boards can join, and another board decides that.
        """
        if not self.state.incident.is_open:
            if self.state.part:  # the last incident has had no snapshot yet
                self.write_snapshot()
            # The sequence number keeps ids apart when the wall clock repeats itself.
            minute = "".join(c for c in self.now.iso()[:16] if c not in "-:")  # as in 20240131T0945
            incident_id = f"{self.rules.station}-{minute}-{self.state.seq + 1}"
            level = 1 if self.rules.rig else 2  # Level I is tracking by a rig alone, II by a board
            trusted = self.now.wall_trusted  # whether the wall clock is known to be right
            self.emit(e.IncidentStarted(incident_id, name, level, drill, clock_trusted=trusted))
            self.record_air_settings()

    def record_air_settings(self) -> None:
        """Record what this station assumes about air cylinders, unless the open incident has it."""
        incident = self.state.incident
        if incident.is_open and incident.air_settings.get(self.rules.journal_id) != self.rules.air:
            self.emit(e.AirConfigured(self.rules.air))

    def write_snapshot(self) -> None:
        """Write a snapshot, so that start-up need not replay earlier incidents."""
        # If events were `seen` from other boards, first tell those boards that this one has left
        # the last incident, whose id is `closed`.
        if self.state.seen and not any(isinstance(r.event, e.IncidentLeft) for r in self.records):
            self.emit(e.IncidentLeft(self.state.closed or "", reason=None))
        lasting = {field.name: getattr(self.state, field.name) for field in fields(Snapshot)}
        self.emit(e.StationSummary(Snapshot(**lasting)))
