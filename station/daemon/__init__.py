"""This package assembles a running station and holds the main loop, which owns the state."""
