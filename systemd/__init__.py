"""This package holds the systemd service's unit file, user definition and installer."""
