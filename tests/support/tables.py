"""Picking columns out of a report."""


def rows(found, *keys):
    """Times as the time of day."""

    def short(value):
        return value[11:19] if isinstance(value, str) and value.startswith("2026-") else value

    return [tuple(short(row[key]) for key in keys) for row in found]
