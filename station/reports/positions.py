"""This module finds the positions that people held in an incident's command system (ICS)."""

from collections import defaultdict
from collections.abc import Iterable

from station.core import events as e
from station.reports.replay import ReplayStep

POSTS = {"command": "Incident Commander", "accountability": "Accountability Officer"}


def positions(steps: Iterable[ReplayStep]) -> dict[str, list[str]]:
    """Return, by person, each position that they held, in order. Crew members have none."""
    held: dict[str, dict[str, None]] = defaultdict(dict)
    leaders: dict[str, str] = {}  # by crew
    for step in steps:
        if isinstance(event := step.record.event, e.PostFilled):
            held[event.person.id][POSTS.get(event.post, f"{event.assignment} Supervisor")] = None
        for _, crew in step.changed_crews:
            if crew and crew.leader and not crew.solo:
                leaders[crew.id] = crew.leader.person.id
    # Only the last leader counts, because a crew's tags are read one by one, in no set order.
    for person in leaders.values():
        held[person]["Crew leader"] = None
    return {person: list(titles) for person, titles in held.items()}
