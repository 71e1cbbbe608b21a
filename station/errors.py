"""The one error that users are meant to read, and help for wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """A bad call or file. The message names the place, the cause and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that points to the nearest choice, or lists them when none is near."""
    by_fold = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), by_fold, n=1, cutoff=0.6)
    if near:
        return f'Did you mean "{by_fold[near[0]]}"?'
    if not by_fold:
        return "There are none to choose from."
    names = sorted(by_fold.values())
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
