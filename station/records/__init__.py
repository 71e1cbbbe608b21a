"""This package is the journal, the SQLite file that holds a station's events.

A station is one running copy of this program. Its journal is the record of each incident, the queue
of events to publish, and the source of the state after a restart.
"""
