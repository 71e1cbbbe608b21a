"""This package watches the power and health of the station's computer, and talks to systemd."""
