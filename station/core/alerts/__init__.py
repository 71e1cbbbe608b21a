"""Alerts: what the commander needs to know or do.

Each module's `causes` function looks at the state and yields what calls for an alert. `update` then
raises and clears alerts to match after every input, so an alert lasts exactly as long as its cause.
"""
