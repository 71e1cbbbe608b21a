"""Working out whether a crew is in transit from one supervisor to another.

A *board* is a copy of this program at a command post, and the supervisor of a *division* (an area
of the fire) may keep one of their own. A board receives a crew when the crew's *passport*, an NFC
card, is laid on it. That makes a *placement*, whose `stamp.station` names the board.
"""

from station.core.crew import Crew, LastKnown
from station.core.state import State


def heading(state: State, crew: Crew) -> LastKnown | None:
    """Give where the crew was sent and when, if nobody there has placed its passport yet.

    A crew is sent by being relieved (told to leave its job for another), which sets `sent_to`. It
    is also sent just by being assigned to one of the `divisions` that a board supervises, unless
    that board has `left` the incident or the crew is a `solo`: one person assigned alone.
    """
    if crew.sent_to or crew.solo or not state.other_boards:
        return crew.sent_to
    boards = state.incident.boards.values()
    receivers = [board for board in boards if crew.assignment in board.divisions and not board.left]
    stations = {board.station for board in receivers}
    if not receivers or any(placement.stamp.station in stations for placement in crew.placements):
        return None
    # `stay.since` is when the crew was given its present assignment, and `joined_at` is when a
    # board came into the incident. `LastKnown` is a place with a time, and `hazard` means that the
    # place is in the hazard zone. The crew has no slot (position on a board) there yet.
    sent_at = max(crew.stay.since, min(board.joined_at for board in receivers))
    return LastKnown(crew.assignment, slot=None, at=sent_at, hazard=crew.hazard)
