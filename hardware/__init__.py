"""Scripts that draw the wiring and the faceplates."""
