"""Passport Station. No Python name in this package is public except `__version__`."""

__version__ = "0.1.0"
