"""Crews on their way from one supervisor to another."""

from station.core.crew import Crew, LastKnown
from station.core.state import State


def heading(state: State, crew: Crew) -> LastKnown | None:
    """Where it was sent and when, if nobody there has placed its passport yet.

    Putting a crew under a division that has its own board sends it there, with nothing to press.
    """
    if crew.heading or crew.solo or not state.others:
        return crew.heading
    receivers = {
        journal: board
        for journal, board in state.incident.boards.items()
        if crew.assignment in board.divisions and not board.left
    }
    stations = {board.station for board in receivers.values()}
    if not receivers or any(placement.stamp.station in stations for placement in crew.placements):
        return None
    since = max(crew.stay.since, min(board.joined_at for board in receivers.values()))
    return LastKnown(crew.assignment, None, since, crew.hazard)
