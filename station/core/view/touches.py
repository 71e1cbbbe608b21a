"""Says which crews the commander's web page should offer to assign.

This is for a board (the station at a command post) with a single tag reader, which has the setting
`rules.assign_on_page`. The first touch of a crew's passport (its NFC card) to the reader brings the
crew on scene, where it waits as `UNASSIGNED`. Any later touch only selects the crew on the page.
"""

from dataclasses import dataclass

from station.core.model import UNASSIGNED, Now
from station.core.rules import Rules
from station.core.state import State


@dataclass(frozen=True)
class TouchView:
    """The tag that was touched last, unless its crew has been assigned since."""

    uid: str  # its serial number
    crew: str | None  # None if it stands for no crew on scene, as when nobody knows the tag
    time: str  # when it was touched, in ISO 8601


def touch_view(rules: Rules, state: State, now: Now) -> TouchView | None:
    if not (rules.assign_on_page and state.last_touch):
        return None
    tag, touched_at = state.last_touch
    # `resolve` allows for a tag that is lent to another crew for this incident. The
    # `crew_or_solo_id` of a person's name tag is the one-person crew that they are when assigned
    # alone.
    if crew := state.crews.get(state.resolve(tag).crew_or_solo_id or ""):
        # `moved_at` is when this board last placed the crew. Another board's move does not count.
        needs_assignment = crew.moved_at < touched_at or crew.assignment == UNASSIGNED.name
        return TouchView(tag.uid, crew.id, now.iso(touched_at)) if needs_assignment else None
    flagged = tag.uid in state.flagged_tags  # it assigned nobody, and has yet to be dealt with
    return TouchView(tag.uid, crew=None, time=now.iso(touched_at)) if flagged else None


def waiting_crews(rules: Rules, state: State) -> tuple[str, ...]:
    """Return the crews that are on scene and have been given no assignment."""
    crews = state.crews.values() if rules.assign_on_page else ()
    return tuple(crew.id for crew in crews if crew.assignment == UNASSIGNED.name)
