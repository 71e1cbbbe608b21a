"""Leftovers: tags that lie on the board but are not in the incident, as after a crew is sent home.

The board is the panel at the command post, and each of its slots has a tag reader and a button. A
passport is the card that stands for a crew, and a name tag, which may be stuck on it, stands for
one person. A spare is a passport of a kind that is not in everyday use, and it is empty if no
members are written on it. A slot's button normally gives its crew's PAR (personnel accountability
report).
"""

from station.core.model import Tag
from station.core.state import State


def leftovers(state: State, slot: str) -> list[Tag]:
    """Give the passports and name tags on this slot that a press of its button would bring in.

    An empty spare passport lives on the board, so it is no leftover. Nor is a name tag on a
    working crew's passport: there it must not get between the button and that crew's PAR.
    """
    tags = state.tags_on(slot)
    passports = [tag for tag in tags if tag.passport]
    # `crew_or_solo_id` is the id of the passport's crew, and `state.crews` holds the incident's
    # crews.
    leftover_passports = [tag for tag in passports if tag.crew_or_solo_id not in state.crews]
    if passports and not leftover_passports:
        return []
    leftover_name_tags = [tag for tag in tags if tag.person and not state.crews_of(tag.person.id)]
    # Empty spares count only if name tags came with them, and no working crew's passport is here.
    if not leftover_name_tags or len(leftover_passports) < len(passports):
        leftover_passports = [tag for tag in leftover_passports if not tag.empty_spare]
    return leftover_passports + leftover_name_tags if leftover_passports or not passports else []
