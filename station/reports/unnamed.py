"""Where a tag lay before anyone knew whose it was. Naming it does not start its time afresh."""

from collections import defaultdict
from dataclasses import dataclass

from station.core import events as e
from station.core.model import SOLO
from station.reports.replay import Step

AT_ONCE = 1_000  # the events of one decision, as another board's may be dated


@dataclass
class Spell:
    assignment: str
    hazard: bool
    began: int
    ended: int | None = None


class Unnamed:
    def __init__(self) -> None:
        self._spells: dict[str, list[Spell]] = defaultdict(list)  # by UID
        self._named: dict[str, tuple[int, list[Spell]]] = {}  # by crew or person

    def follow(self, step: Step) -> None:
        event = step.record.event
        if not isinstance(event, e.TagFlagged | e.TagCleared | e.TagDismissed | e.TagBound):
            return
        spells = self._spells[event.uid]
        if spells and spells[-1].ended is None:
            spells[-1].ended = step.wall
        if spells and step.wall - (spells[-1].ended or 0) > AT_ONCE:
            spells.clear()  # it was dismissed, and is back
        if isinstance(event, e.TagFlagged) and event.person is None:
            spells.append(Spell(event.assignment, event.hazard, step.wall))
        elif isinstance(event, e.TagBound):
            holders = (event.person and event.person.id, event.passport and event.passport.crew)
            self._named |= {str(one): (step.wall, [*spells]) for one in holders if one}

    def before(self, holder: str, wall: int) -> list[Spell]:
        """Of a crew or person who appears at this moment."""
        at, spells = self._named.get(holder.removeprefix(SOLO), (wall, []))
        return spells if wall - at <= AT_ONCE else []
