"""This package assembles the running program and holds its main loop, which owns the state."""
