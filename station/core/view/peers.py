"""What a board shows of other boards and of rigs."""

from dataclasses import dataclass
from typing import Literal

from station.core.model import Now
from station.core.rules import Rules
from station.core.sharing.joining import replaced
from station.core.sharing.neighbours import BoardContact
from station.core.state import State

Status = Literal["live", "silent", "left", "replaced"]


@dataclass(frozen=True)
class PeerView:
    station: str
    journal: str
    status: Status
    last_heard: str | None  # None while it is live
    divisions: tuple[str, ...]
    faults: tuple[str, ...]


@dataclass(frozen=True)
class NearbyView:
    station: str
    incident: str | None


@dataclass(frozen=True)
class HeardRigView:
    crew: str
    station: str
    online: bool
    revision: int
    members: tuple[str, ...]


def peer_views(rules: Rules, state: State, now: Now) -> tuple[PeerView, ...]:
    views = []
    for journal, board in state.others.items():
        unheard = BoardContact(board.station, silent_since=state.incident.started_at)
        since = rules.neighbours.boards.get(journal, unheard).silent_since
        status: Status = "live" if since is None else "silent"
        if board.left or replaced(state, rules, journal):
            status = "left" if board.left else "replaced"
        last = None if since is None else now.iso(since)
        views.append(PeerView(board.station, journal, status, last, board.divisions, board.faults))
    return tuple(views)


def nearby_views(rules: Rules, state: State) -> tuple[NearbyView, ...]:
    return tuple(
        NearbyView(contact.station, contact.announcement.incident)
        for journal, contact in rules.neighbours.boards.items()
        if contact.live and journal not in state.incident.boards
    )


def rig_views(rules: Rules) -> tuple[HeardRigView, ...]:
    return tuple(
        HeardRigView(
            crew=unit,
            station=rig.station,
            online=rig.online,
            revision=rig.announcement.revision,
            members=tuple(member.person.id for member in rig.announcement.members),
        )
        for unit, rig in rules.neighbours.rigs.items()
    )
