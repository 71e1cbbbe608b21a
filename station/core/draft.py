"""A decision in the making: each rule sees the state that the rules before it left."""

from station.core.apply import apply
from station.core.events import Event, Record, Source
from station.core.model import Crew, Now, State
from station.core.rules import RigRules, Rules
from station.errors import suggest


class Refusal(Exception):
    """A command that cannot be carried out. The whole draft is thrown away."""


class Draft:
    def __init__(self, rules: Rules, state: State, now: Now) -> None:
        self.rules = rules
        self.state = state
        self.now = now
        self.source: Source = "clock"
        self.records: list[Record] = []

    def emit(self, event: Event) -> None:
        record = Record(self.state.seq + 1, self.now.at, self.now.iso(), self.source, event)
        self.state = apply(self.state, record)
        self.records.append(record)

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

    def check_assignment(self, name: str) -> None:
        if name not in self.rules.hazard:
            raise Refusal(f'There is no assignment "{name}". {suggest(name, self.rules.hazard)}')
