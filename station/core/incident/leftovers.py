"""Leftovers: tags that lie on the board but are not in the incident, as after a release."""

from station.core.model import Tag
from station.core.state import State


def leftovers(state: State, slot: str) -> list[Tag]:
    """Give the passports and name tags on this slot that a press of its button would take in.

    An empty spare passport lives on the board, so it is no leftover. Nor is a name tag on a
    working crew's passport: there it must not get between the button and that crew's PAR.
    """
    tags = state.tags_on(slot)
    passports = [tag for tag in tags if tag.passport]
    off_scene = [tag for tag in passports if tag.crew not in state.crews]
    if passports and not off_scene:
        return []
    names = [tag for tag in tags if tag.person and not state.crews_of(tag.person.id)]
    if not names or len(off_scene) < len(passports):
        off_scene = [tag for tag in off_scene if not tag.empty_spare]
    return off_scene + names if off_scene or not passports else []
