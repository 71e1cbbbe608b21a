"""Builds the views of victims: everyone who is missing or in a mayday, where they were lost.

A mayday is a firefighter's call for help. A slot is a tag reader with a light on a board, the
station at a command post. `rules` is this station's settings.
"""

from dataclasses import dataclass

from station.core.model import Now
from station.core.person_status import Status
from station.core.rules import Rules
from station.core.state import State
from station.core.view.incident import Named
from station.core.view.slots import slot_of


@dataclass(frozen=True)
class VictimView:
    """One victim, or several with no names who were lost together. Times are in ISO 8601."""

    member: Named | None  # None for people whose names are not known
    crew: str | None  # the id of their crew; None if they are on none, as for an unknown caller
    count: int  # how many people this is
    status: Status  # "missing" or "mayday"
    assignment: str  # the place or job in which they were lost
    slot: str | None  # the slot of this board that stands for that place
    in_hazard: bool  # whether that place is in the hazard zone
    since: str  # when they were lost
    last_known: str  # when they were last known to be there


def victim_views(rules: Rules, state: State, now: Now) -> tuple[VictimView, ...]:
    return tuple(
        VictimView(
            member=Named(victim.id, victim.person.name) if victim.person else None,
            crew=victim.crews[0].id if victim.crews else None,
            count=victim.number,
            status=victim.status,
            assignment=victim.place.assignment,
            slot=slot_of(rules, state, victim),
            in_hazard=victim.in_hazard,
            since=now.iso(victim.lost_at),
            last_known=now.iso(victim.place.at),
        )
        for victim in state.personnel.victims
    )
