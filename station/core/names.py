"""Finds the surname in a person's name.

`Person.name` is the whole name. `Person.surname` is its end, if the department's roster or the
person's NFC name tag says which part that is. Otherwise the surname is guessed from the words.
"""

import re

from station.core.model import Person

SUFFIX = r"(?:Jr|Sr|II|III|IV)\.?"  # counts as part of the surname
# These words begin a surname, as in "Jo De La Fake" and "Lee St. Bogus", unless they come first.
SURNAME_PARTICLE = (
    r"(?:d[aeiou]|d[ao]s|de[lnr]|dell[ao]|l[ae]|l[ao]s|v[ao]n|vander|te[nr]|ste?\.?|mac|mc)"
)
# Group 1 is the given names, if any. Group 2 is the surname: any particles, a word and any suffix.
_NAME = re.compile(
    rf"(?:(.+?) )??((?:(?<= ){SURNAME_PARTICLE} )*[^ ]+(?: {SUFFIX})?)", re.IGNORECASE | re.DOTALL
)


def split_name(name: str) -> tuple[str, str]:
    """Return the given names and the surname of a name that is written with its surname last."""
    match = _NAME.fullmatch(" ".join(name.split()))
    return (match[1] or "", match[2]) if match else ("", name)


def name_parts(person: Person) -> tuple[str, str]:
    """Return a person's given names and surname."""
    if person.surname and person.name.endswith(person.surname):
        return person.name.removesuffix(person.surname).strip(), person.surname
    return split_name(person.name)
