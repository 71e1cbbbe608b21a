"""Builds the views of the other stations that a board knows of: other boards, and rigs.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. A board is identified by the id of its journal (its file of events). `rules.neighbours`
holds what other stations have announced of themselves on the network, and to be heard is to have
announced.
"""

from dataclasses import dataclass
from typing import Literal

from station.core.model import Now
from station.core.rules import Rules
from station.core.sharing.joining import has_new_journal
from station.core.sharing.neighbours import BoardContact
from station.core.state import State

# A board is "live" while it is heard, and otherwise "silent". "left" means that it has left the
# incident, and "replaced" that the same station is in the incident again, with a new journal.
Status = Literal["live", "silent", "left", "replaced"]


@dataclass(frozen=True)
class PeerView:
    """Another board in this incident."""

    station: str
    journal: str  # the id of its journal
    status: Status
    last_heard: str | None  # in ISO 8601; None while it is live
    divisions: tuple[str, ...]  # it receives the crews that are sent to these assignments
    faults: tuple[str, ...]  # the ids of its tag readers that have failed


@dataclass(frozen=True)
class NearbyView:
    """A board that is heard on the network, but is not in this incident."""

    station: str
    incident: str | None  # the id of its own open incident


@dataclass(frozen=True)
class HeardRigView:
    """A rig that has been heard on the network, with the crew that it announced."""

    crew: str
    station: str
    online: bool
    revision: int  # the version number of its crew list
    members: tuple[str, ...]  # person ids


def peer_views(rules: Rules, state: State, now: Now) -> tuple[PeerView, ...]:
    views = []
    for journal, board in state.other_boards.items():
        # A board that has never been heard counts as silent since the incident started.
        never_heard = BoardContact(board.station, silent_since=state.incident.started_at)
        silent_since = rules.neighbours.boards.get(journal, never_heard).silent_since
        status: Status = "live" if silent_since is None else "silent"
        if board.left or has_new_journal(state, rules, journal):
            status = "left" if board.left else "replaced"
        last_heard = None if silent_since is None else now.iso(silent_since)
        views.append(
            PeerView(board.station, journal, status, last_heard, board.divisions, board.faults)
        )
    return tuple(views)


def nearby_views(rules: Rules, state: State) -> tuple[NearbyView, ...]:
    boards = rules.neighbours.boards.items()
    not_joined = (contact for journal, contact in boards if journal not in state.incident.boards)
    live = (contact for contact in not_joined if contact.live)
    return tuple(NearbyView(contact.station, contact.announcement.incident) for contact in live)


def rig_views(rules: Rules) -> tuple[HeardRigView, ...]:
    return tuple(
        HeardRigView(
            crew=crew_id,
            station=rig.station,
            online=rig.online,
            revision=rig.announcement.revision,
            members=tuple(member.person.id for member in rig.announcement.members),
        )
        for crew_id, rig in rules.neighbours.rigs.items()
    )
