"""A decision in the making: each rule sees the state that the rules before it left."""

from station.core import places
from station.core.apply import apply
from station.core.crew import Crew
from station.core.events import Event, IncidentStarted, Record, Source
from station.core.model import Now, Place
from station.core.rules import RigRules, Rules
from station.core.state import Incident, State
from station.errors import suggest


class Refusal(Exception):
    """A command that cannot be carried out. The whole draft is thrown away."""


class Draft:
    def __init__(self, rules: Rules, state: State, now: Now) -> None:
        self.rules = rules
        self.began = self.state = state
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

    def crews_of(self, person: str, crew_id: str | None = None) -> list[Crew]:
        """The crews of a person whom a command names, who must be on scene, or on that crew."""
        crews = self.state.crews.values() if crew_id is None else [self.crew(crew_id)]
        if found := [crew for crew in crews if crew.has(person)]:
            return found
        hint = suggest(person, (member.person.id for crew in crews for member in crew.members))
        raise Refusal(f'"{person}" is not on {crew_id or "scene"}. {hint}')

    def place(self, name: str) -> Place:
        known = places.everywhere(self.rules, self.state)
        if name not in known:
            raise Refusal(f'There is no assignment "{name}". {suggest(name, known)}')
        return known[name]

    @property
    def slots(self) -> dict[str, str]:
        return places.slots(self.rules, self.state)

    @property
    def incident(self) -> Incident:
        if self.state.incident is None:
            raise Refusal("No incident is open.")
        return self.state.incident

    def open_incident(self, name: str | None = None, drill: bool = False) -> None:
        """Unless one is open already."""
        if self.state.incident is None:
            # The sequence number keeps ids apart when the wall clock repeats itself.
            stamp = "".join(c for c in self.now.iso()[:16] if c not in "-:")
            incident = f"{self.rules.station}-{stamp}-{self.state.seq + 1}"
            self.emit(IncidentStarted(incident, name, 1 if self.rules.rig else 2, drill))
