"""This module holds the one exception that is meant for users to read, and a helper to word it."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """The user gave a bad command or file. The message names the place, cause and remedy."""


def suggest(given: str, choices: Iterable[str]) -> str:
    """Return a sentence that points to the nearest choice, or lists the choices if none is near."""
    by_casefold = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(given.casefold(), by_casefold, n=1, cutoff=0.6)
    if nearest:
        return f'Did you mean "{by_casefold[nearest[0]]}"?'
    if not by_casefold:
        return "There are none to choose from."
    names = sorted(by_casefold.values())
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
