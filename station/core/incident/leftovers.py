"""What lies on the board without being part of the incident."""

from station.core.model import Tag
from station.core.state import State


def leftovers(state: State, slot: str) -> list[Tag]:
    """Known tags that rest on a slot and are no part of the open incident.

    An empty spare passport lives on the board, so it is not one of them. Nor is a name tag on a
    working crew's passport: there it must not get between the button and that crew's PAR.
    """
    tags = state.tags_on(slot)
    passports = [tag for tag in tags if tag.passport]
    idle = [tag for tag in passports if tag.crew not in state.crews]
    if passports and not idle:
        return []
    names = [tag for tag in tags if tag.person and not state.crews_of(tag.person.id)]
    if not names or len(idle) < len(passports):
        idle = [tag for tag in idle if not tag.empty_spare]
    return idle + names if idle or not passports else []
