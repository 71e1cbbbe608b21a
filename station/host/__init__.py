"""The machine that the station runs on: its power, its health and its service manager."""
