"""This package lets a station (a running copy of this program) exchange events with its peers.

Its peers are the other stations on the same MQTT broker. The package does no I/O and reads no
clock: its caller passes in the messages and the time.
"""
