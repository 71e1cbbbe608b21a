"""This package lets a station find its peers (other stations) and exchange events with them.

It does no I/O and reads no clock: its caller passes in the messages and the time.
"""
