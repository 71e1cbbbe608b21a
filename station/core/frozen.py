"""A faster `dataclasses.replace`, for the frozen dataclasses that make up the state.

Applying one event copies several large dataclasses. The standard function passes every field
through `__init__` again, which took nearly half the time of replaying an incident.
"""

import dataclasses
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

__all__ = ["replace"]


@cache
def _names_in(cls: type) -> tuple[frozenset[str], tuple[str, ...]]:
    """Return the names of a dataclass's fields, and of its cached properties."""
    cached = (name for name in dir(cls) if isinstance(getattr(cls, name), cached_property))
    return frozenset(field.name for field in dataclasses.fields(cls)), tuple(cached)


def _copy_with_changes(original: Any, /, **changes: Any) -> Any:
    """Return a copy of a dataclass instance, in which the named fields have new values."""
    cls: type = type(original)
    field_names, cached_names = _names_in(cls)
    # The standard function runs `__post_init__`, and raises the error for a field that is unknown.
    if hasattr(cls, "__post_init__") or not field_names.issuperset(changes):
        return dataclasses.replace(original, **changes)
    values = original.__dict__ | changes
    for name in cached_names:  # each was worked out from the old values
        values.pop(name, None)
    copy: Any = object.__new__(cls)
    object.__setattr__(copy, "__dict__", values)
    return copy


if TYPE_CHECKING:
    from dataclasses import replace  # mypy checks the fields only in calls of the standard function
else:
    replace = _copy_with_changes
