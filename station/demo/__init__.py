"""This package is the demo: a fire played on simulated hardware, with real daemons and MQTT."""
