"""Everyone who is missing or in a mayday, each where they were lost."""

from dataclasses import dataclass

from station.core.model import Now
from station.core.personnel import Status
from station.core.rules import Rules
from station.core.state import State
from station.core.view.incident import Named
from station.core.view.slots import slot_of


@dataclass(frozen=True)
class VictimView:
    member: Named | None  # None for people whose names are not known
    crew: str | None
    count: int
    status: Status
    assignment: str
    slot: str | None
    in_hazard: bool
    since: str
    last_known: str  # when they were last known to be there


def victim_views(rules: Rules, state: State, now: Now) -> tuple[VictimView, ...]:
    return tuple(
        VictimView(
            member=Named(one.id, one.person.name) if one.person else None,
            crew=one.crews[0].id if one.crews else None,
            count=one.number,
            status=one.status,
            assignment=one.place.assignment,
            slot=slot_of(rules, state, one),
            in_hazard=one.in_hazard,
            since=now.iso(one.lost_at),
            last_known=now.iso(one.place.at),
        )
        for one in state.personnel.victims
    )
