"""This package holds the scripts that draw the wiring diagrams and the faceplates."""
