"""Working out where a crew is when several boards have placed it.

A *board* is a copy of this program at a command post, identified by the id of its `journal` (its
event log). It puts crews in *assignments*, which form a tree: a *task* such as Search may be under
a *division*, an area of the fire.

A *placement* is one board's record of where a crew is, and each board has at most one for a crew.
Its `stay` holds the assignment, and whether that is in the hazard zone. Its `stamp` says which
board made it, which events that board had heard (`saw`), and its `order` among all boards' events.
A new placement replaces conflicting ones that its board already knew about. A task on one board and
that task's division on another do not conflict: the task *refines* the division.

Two placements *crossed* if each board made its own before hearing the other's. Crossed placements
both stay even if they conflict, and the one in the hazard zone counts.
"""

from collections.abc import Sequence

from station.core.crew import Placement
from station.core.incident_state import Incident
from station.core.model import Assignment, chain_of_command


def known_assignments(incident: Incident, preferred_board: str = "") -> dict[str, Assignment]:
    """Give every board's assignments. If two share a name, the `preferred_board` decides.

    `added_assignments` are those that were added by command during the incident.
    """
    boards = sorted(incident.boards.items(), key=lambda row: (row[0] == preferred_board, row[0]))
    known = {name: place for _, board in boards for name, place in board.assignments.items()}
    return known | dict(incident.added_assignments)


def _chain(incident: Incident, placement: Placement) -> tuple[str, ...]:
    """Give the placement's assignment, then each that it reports to, as its board knows them."""
    known = known_assignments(incident, placement.stamp.journal)
    return tuple(chain_of_command(known, placement.stay.assignment))


def same_place(incident: Incident, one: Placement, other: Placement) -> bool:
    """Whether both have the same assignment, with the same ones above it and the same hazard."""
    return one.stay.hazard == other.stay.hazard and _chain(incident, one) == _chain(incident, other)


def _refines(incident: Incident, task: Placement, division: Placement) -> bool:
    """Whether `task` is under `division`, and so says more exactly where the crew is.

    A task outside the hazard zone refines a division inside it only if the task's board had
    already heard of the placement in the division.
    """
    inner, outer = _chain(incident, task), _chain(incident, division)
    is_under = len(inner) > len(outer) and inner[-len(outer) :] == outer
    safe = task.stay.hazard or not division.stay.hazard or task.stamp.saw(division.stamp)
    return is_under and safe


def _confirms(incident: Incident, one: Placement, other: Placement) -> bool:
    """Whether `one` has the crew in the same place as `other`, or in a task under it."""
    return same_place(incident, one, other) or _refines(incident, one, other)


def with_placement(
    incident: Incident, placements: Sequence[Placement], new: Placement
) -> tuple[Placement, ...]:
    """Add a placement to a crew's, drop those that it replaces, and rank what is left."""

    def survives(old: Placement) -> bool:
        agrees = _confirms(incident, old, new) or _refines(incident, new, old)
        return agrees or not new.stamp.saw(old.stamp)

    others = (old for old in placements if old.stamp.journal != new.stamp.journal)
    return ranked(incident, [*filter(survives, others), new])


def ranked(incident: Incident, placements: Sequence[Placement]) -> tuple[Placement, ...]:
    """Sort a crew's placements so that the one that counts comes first.

    A task beats its division, then the hazard zone beats outside, then the later beats the earlier.
    """

    def rank(placement: Placement) -> tuple[object, ...]:
        others = (other for other in placements if other is not placement)
        refined = any(_refines(incident, other, placement) for other in others)
        return not refined, placement.stay.hazard, placement.stamp.order

    return tuple(sorted(placements, key=rank, reverse=True) if len(placements) > 1 else placements)


def contradicted(incident: Incident, placements: Sequence[Placement]) -> list[Placement]:
    """Give those of a crew's ranked placements that conflict with the one that counts."""
    counting, *rest = placements
    return [other for other in rest if not _confirms(incident, counting, other)]
