"""A running station: its parts, and the one loop that owns the state."""
