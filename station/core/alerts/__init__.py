"""Alerts: what the commander needs to know or do.

Each module's `causes` function looks at the state and yields what calls for an alert. After every
command, tag read or timer, the module `update` raises and clears alerts to match, so an alert lasts
exactly as long as its cause.
"""
