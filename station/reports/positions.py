"""This module finds the positions that people held in an incident's command system (ICS).

It reads the steps of a replayed incident, each of which has one event and the crews that it
changed. People and crews are referred to by id.
"""

from collections import defaultdict
from collections.abc import Iterable

from station.core import events as e
from station.reports.replay import ReplayStep

# A post is a job that one person holds. The only other post is supervisor of an assignment, which
# is a place or a job for crews, such as Division A.
POST_TITLES = {"command": "Incident Commander", "accountability": "Accountability Officer"}


def positions(steps: Iterable[ReplayStep]) -> dict[str, list[str]]:
    """Return, by person, each position that they held, in order. Crew members have none."""
    held: dict[str, dict[str, None]] = defaultdict(dict)  # by person: an ordered set of titles
    leaders: dict[str, str] = {}  # by crew
    for step in steps:
        if isinstance(event := step.record.event, e.PostFilled):
            title = POST_TITLES.get(event.post, f"{event.assignment} Supervisor")
            held[event.person.id][title] = None
        for _, crew in step.changed_crews:  # each crew before and after, or None
            # A crew's `leader` is the member who was made officer or, if none was, its ranking one.
            if crew and crew.leader and not crew.solo:  # `solo` is one person assigned alone
                leaders[crew.id] = crew.leader.person.id
    # Only the last leader counts, because members' NFC tags are read one by one, in no set order.
    for person in leaders.values():
        held[person]["Crew leader"] = None
    return {person: list(titles) for person, titles in held.items()}
