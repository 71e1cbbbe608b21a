"""Where a crew is, when several boards have placed it.

Each board has one spot for a crew. A placement ends the spots that it contradicts, if it was made
with word of them. A task on one board and its division on another do not contradict each other.
Spots that contradict and were made with no word of each other both stay, and the one in the
hazard zone counts.
"""

from collections.abc import Mapping, Sequence

from station.core.crew import Spot
from station.core.model import Place, chain
from station.core.state import Incident


def places(fire: Incident, journal: str | None = None) -> dict[str, Place]:
    """Every board's assignments. Two may use one name, so the given board's meaning comes first."""
    boards = sorted(fire.boards.items(), key=lambda one: (one[0] == journal, one[0]))
    known = {name: place for _, board in boards for name, place in board.places.items()}
    return known | dict(fire.places)


def path(known: Mapping[str, Place], spot: Spot) -> tuple[str, ...]:
    return tuple(chain(known, spot.stay.assignment))


def _path(fire: Incident, spot: Spot) -> tuple[str, ...]:
    return path(places(fire, spot.stamp.journal), spot)


def alike(fire: Incident, one: Spot, other: Spot) -> bool:
    return one.stay.hazard == other.stay.hazard and _path(fire, one) == _path(fire, other)


def _refines(fire: Incident, task: Spot, division: Spot) -> bool:
    """A task outside the hazard zone speaks for a division inside it only as the later word."""
    inner, outer = _path(fire, task), _path(fire, division)
    within = len(inner) > len(outer) and inner[-len(outer) :] == outer
    safe = task.stay.hazard or not division.stay.hazard or task.stamp.saw(division.stamp)
    return within and safe


def placed(fire: Incident, spots: Sequence[Spot], new: Spot) -> tuple[Spot, ...]:
    def stays(old: Spot) -> bool:
        agrees = alike(fire, old, new) or _refines(fire, old, new) or _refines(fire, new, old)
        return agrees or not new.stamp.saw(old.stamp)

    others = (old for old in spots if old.stamp.journal != new.stamp.journal)
    return ranked(fire, [*filter(stays, others), new])


def ranked(fire: Incident, spots: Sequence[Spot]) -> tuple[Spot, ...]:
    """The one that counts comes first."""

    def rank(spot: Spot) -> tuple[object, ...]:
        refined = any(_refines(fire, other, spot) for other in spots if other is not spot)
        return not refined, spot.stay.hazard, spot.stamp.order

    return tuple(sorted(spots, key=rank, reverse=True) if len(spots) > 1 else spots)


def contradicted(fire: Incident, spots: Sequence[Spot]) -> list[Spot]:
    """Those that disagree with the one that counts."""
    first, *rest = spots
    return [s for s in rest if not (alike(fire, first, s) or _refines(fire, first, s))]
