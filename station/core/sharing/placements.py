"""Where a crew is, when several boards have placed it.

Each board has one spot for a crew. A placement ends the spots that it contradicts, if it was made
with word of them. A task on one board and its division on another do not contradict each other.
Spots that contradict and were made with no word of each other both stay, and the one in the
hazard zone counts.
"""

from collections.abc import Mapping, Sequence

from station.core.crew import Placement
from station.core.model import Assignment, chain_of_command
from station.core.state import Incident


def known_assignments(incident: Incident, journal: str | None = None) -> dict[str, Assignment]:
    """Every board's assignments. Two may use one name, so the given board's meaning comes first."""
    boards = sorted(incident.boards.items(), key=lambda one: (one[0] == journal, one[0]))
    known = {name: place for _, board in boards for name, place in board.assignments.items()}
    return known | dict(incident.added_assignments)


def path(known: Mapping[str, Assignment], placement: Placement) -> tuple[str, ...]:
    return tuple(chain_of_command(known, placement.stay.assignment))


def _path(incident: Incident, placement: Placement) -> tuple[str, ...]:
    return path(known_assignments(incident, placement.stamp.journal), placement)


def same_place(incident: Incident, one: Placement, other: Placement) -> bool:
    return one.stay.hazard == other.stay.hazard and _path(incident, one) == _path(incident, other)


def _refines(incident: Incident, task: Placement, division: Placement) -> bool:
    """A task outside the hazard zone speaks for a division inside it only as the later word."""
    inner, outer = _path(incident, task), _path(incident, division)
    within = len(inner) > len(outer) and inner[-len(outer) :] == outer
    safe = task.stay.hazard or not division.stay.hazard or task.stamp.saw(division.stamp)
    return within and safe


def with_placement(
    incident: Incident, placements: Sequence[Placement], new: Placement
) -> tuple[Placement, ...]:
    def stays(old: Placement) -> bool:
        agrees = (
            same_place(incident, old, new)
            or _refines(incident, old, new)
            or _refines(incident, new, old)
        )
        return agrees or not new.stamp.saw(old.stamp)

    others = (old for old in placements if old.stamp.journal != new.stamp.journal)
    return ranked(incident, [*filter(stays, others), new])


def ranked(incident: Incident, placements: Sequence[Placement]) -> tuple[Placement, ...]:
    """The one that counts comes first."""

    def rank(placement: Placement) -> tuple[object, ...]:
        refined = any(
            _refines(incident, other, placement) for other in placements if other is not placement
        )
        return not refined, placement.stay.hazard, placement.stamp.order

    return tuple(sorted(placements, key=rank, reverse=True) if len(placements) > 1 else placements)


def contradicted(incident: Incident, placements: Sequence[Placement]) -> list[Placement]:
    """Those that disagree with the one that counts."""
    first, *rest = placements
    return [s for s in rest if not (same_place(incident, first, s) or _refines(incident, first, s))]
